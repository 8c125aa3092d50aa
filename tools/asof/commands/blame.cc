// `asof blame`
#include <map>

#include "core/merge/diff.h"
#include "log/util/status.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/fields.h"

namespace asof::tools {
namespace {

using Values = std::map<std::string, core::FieldDifference>;

absl::Status PrintJson(const std::vector<FieldBlame>& fields, const Values& values) {
  for (const FieldBlame& field : fields) {
    const core::FieldDifference& value = values.at(field.path);
    ASOF_RETURN_IF_ERROR(JsonLine()
                             .Add("path", field.path)
                             .AddField("value", *value.field, value.after)
                             .Add("time", field.time)
                             .AddUnlessEmpty("author", field.author)
                             .AddUnlessEmpty("comment", field.comment)
                             .To(PrintLine));
  }
  return absl::OkStatus();
}

// Prints each commit, oldest first, above the fields that it was the last to change.
absl::Status PrintByCommit(const std::vector<FieldBlame>& fields, const Values& values) {
  std::map<Time, FieldGroup> groups;
  for (const FieldBlame& field : fields) {
    FieldGroup& group = groups[field.time];
    if (group.fields.empty())
      group.heading = CommitHeading(field.time, "", field.author, field.comment);
    group.whole_lists = true;  // A commit may have changed only part of a list.
    group.fields.push_back(values.at(field.path));
  }
  std::vector<FieldGroup> ordered;
  ordered.reserve(groups.size());
  for (auto& [time, group] : groups) ordered.push_back(std::move(group));
  return PrintFieldGroups(ordered);
}

class BlameCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Show when each field of a resource last changed, by whom and why",
                       Cat(kTimeDetails, "\n\nExample: asof blame data Device edge-1"));
    model_.Declare(arguments);
    arguments.Add("KEY", key_, kKeyHelp);
    at_.Declare(arguments, "--at", "Take the resource as it was then");
    arguments.Add("--mask PATHS", options_.mask, kReadMaskHelp);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(options_.at, at_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const std::string key, open.ReadKey(key_));
    Blamed<std::string> blamed;
    // The paths are text, so they must come from the same schema version that the values are
    // printed with. If the schema changed meanwhile, this asks again.
    for (uint32_t version = 0; version != open.schema_version();) {
      version = open.schema_version();
      ASOF_ASSIGN_OR_RETURN(blamed, open.store().Blame(open.name(), key, options_));
      ASOF_RETURN_IF_ERROR(open.KeepUpWith(Time::max()));
    }
    Values values;
    for (const core::FieldDifference& each :
         core::Flatten(*open.model().plan, blamed.resource.value))
      values.emplace(each.path, each);
    return open.json() ? PrintJson(blamed.fields, values) : PrintByCommit(blamed.fields, values);
  }

 private:
  ModelArguments model_;
  std::string key_;
  TimeFlag at_;
  ReadOptions options_;
};

}  // namespace

std::unique_ptr<Command> NewBlameCommand() { return std::make_unique<BlameCommand>(); }

}  // namespace asof::tools
