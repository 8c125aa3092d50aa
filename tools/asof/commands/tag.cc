// `asof tag add`, `list` and `remove`
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/table.h"

namespace asof::tools {
namespace {

absl::Status PrintTags(const std::vector<Tag>& tags, bool json) {
  std::vector<std::vector<std::string>> rows;
  for (const Tag& tag : tags) {
    if (json)
      ASOF_RETURN_IF_ERROR(JsonLine().Add("name", tag.name).Add("time", tag.time).To(PrintLine));
    rows.push_back({core::Printable(tag.name), FormatTime(tag.time)});
  }
  if (json) return absl::OkStatus();
  if (tags.empty()) return PrintLine("There are no tags.");
  return PrintTable({{"tag", Style::kCyan, true}, {"time", Style::kYellow, true}}, rows);
}

class TagAddCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Give a time a name, so that tag:NAME stands for it",
                       Cat("A prune does not pass a tag unless it is forced.\n", kTimeDetails,
                           "\n\nExample: asof tag add data q3-close"));
    arguments.Add("STORE", store_, kStoreHelp);
    arguments.Add("NAME", name_, "Any printable text");
    at_.Declare(arguments, "--at", "The time, if not that of the last commit");
    note_.Declare(arguments);
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> at, at_.Get(store_));
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(const Tag tag, store->AddTag(name_, at, note_.Get()));
    return PrintTags({tag}, output_.json());
  }

 private:
  std::string store_;
  std::string name_;
  TimeFlag at_;
  NoteFlags note_;
  OutputFlags output_;
};

class TagListCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("List a store's tags, by name", "Example: asof tag list data");
    arguments.Add("STORE", store_, kStoreHelp);
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const std::vector<Tag> tags, store->ListTags());
    return PrintTags(tags, output_.json());
  }

 private:
  std::string store_;
  OutputFlags output_;
};

class TagRemoveCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Remove a tag, and leave the history as it is",
                       "Example: asof tag remove data q3-close");
    arguments.Add("STORE", store_, kStoreHelp);
    arguments.Add("NAME", name_, "The tag's name");
    note_.Declare(arguments);
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kWrite));
    ASOF_RETURN_IF_ERROR(store->RemoveTag(name_, note_.Get()));
    if (output_.json()) return JsonLine().Add("removed", name_).To(PrintLine);
    return PrintLine(Cat("Removed the tag ", core::Quoted(name_), "."));
  }

 private:
  std::string store_;
  std::string name_;
  NoteFlags note_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewTagAddCommand() { return std::make_unique<TagAddCommand>(); }
std::unique_ptr<Command> NewTagListCommand() { return std::make_unique<TagListCommand>(); }
std::unique_ptr<Command> NewTagRemoveCommand() { return std::make_unique<TagRemoveCommand>(); }

}  // namespace asof::tools
