// `asof log`
#include "log/util/status.h"
#include "tools/asof/flags.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/counts.h"
#include "tools/asof/view/differences.h"
#include "tools/asof/view/fields.h"
#include "tools/asof/view/proofs.h"
#include "tools/common/proof_json.h"

namespace asof::tools {
namespace {

// A large commit comes in several items, and is printed as they come.
class LogPrinter {
 public:
  LogPrinter(const core::SchemaCopy& models, const OutputFlags& output, bool with_changes)
      : models_(models), json_(output.json()), csv_(output.csv()), with_changes_(with_changes) {}

  absl::Status Start() const {
    if (!csv_) return absl::OkStatus();
    if (with_changes_) return PrintCsvHeaderOfDifferences({"time", "author", "comment", "model"});
    return CsvLine()
        .AddAll({"time", "author", "comment", "created", "updated", "deleted", "rewrite"})
        .Print();
  }

  absl::Status Print(const LoggedCommit& commit) {
    if (!std::exchange(is_within_commit_, commit.continues))
      ASOF_RETURN_IF_ERROR(PrintHeading(commit));
    for (const LoggedChange& change : commit.changes) {
      ASOF_ASSIGN_OR_RETURN(const core::Model* model, models_.FindModel(change.model));
      ASOF_RETURN_IF_ERROR(PrintOneChange(commit, *model, change));
    }
    return json_ && with_changes_ && !commit.continues ? PrintLine("]}") : absl::OkStatus();
  }

  absl::Status Finish() const {
    return commits_ > 0 || json_ || csv_ ? absl::OkStatus() : PrintLine("Found no commits.");
  }

 private:
  static CsvLine CsvOf(const LoggedCommit& commit) {
    return CsvLine().AddAll({FormatTime(commit.time), commit.author, commit.comment});
  }

  absl::Status PrintCsvRow(const LoggedCommit& commit) const {
    const std::string record = commit.rewrite ? RewriteJson(*commit.rewrite).Text() : "";
    if (!with_changes_) {
      return CsvOf(commit)
          .AddAll({Cat(commit.created), Cat(commit.updated), Cat(commit.deleted), record})
          .Print();
    }
    if (!commit.rewrite) return absl::OkStatus();
    // Among the changes, a rewrite has no key, path or earlier value.
    return CsvOf(commit)
        .AddAll({commit.rewrite->model, "", TypeOfRewrite(*commit.rewrite), "", "", record})
        .Print();
  }

  absl::Status PrintHeading(const LoggedCommit& commit) {
    ++commits_;
    separator_ = "";
    if (csv_) return PrintCsvRow(commit);
    if (!json_) {
      return PrintLine(
          Cat(with_changes_ && commits_ > 1 ? "\n" : "",
              commit.rewrite && TotalOf(commit) == 0
                  ? CommitHeading(commit.time, RewriteText(*commit.rewrite), "", "")
                  : CommitHeading(commit.time, CountsText(commit), commit.author, commit.comment)));
    }
    JsonLine line;
    line.Add("time", commit.time).Add("author", commit.author).Add("comment", commit.comment);
    AddCounts(commit, line).Add("models", commit.models);
    if (commit.rewrite) line.Add("rewrite", RewriteJson(*commit.rewrite));
    if (!with_changes_) return line.To(PrintLine);
    std::string start = line.AddJson("changes", "[").Text();
    start.pop_back();  // The object ends after its last change.
    return PrintText(start);
  }

  absl::Status PrintOneChange(const LoggedCommit& commit, const core::Model& model,
                              const States& states) {
    if (csv_) return PrintCsvDifferences(model, states, CsvOf(commit).Add(model.name()));
    if (!json_) return PrintForTerminal(model, states, true);
    return ForEachJsonDifference(
        model, states, JsonLine().Add("model", model.name()), [&](const JsonLine& change) {
          return PrintText(Cat(std::exchange(separator_, ","), change.Text()));
        });
  }

  const core::SchemaCopy& models_;
  const bool json_;
  const bool csv_;
  const bool with_changes_;
  size_t commits_ = 0;
  bool is_within_commit_ = false;
  const char* separator_ = "";
};

class LogCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "List the commits that wrote resources, of any model, newest first",
        Cat("It also has the record of each erase, backfill and retime.\n", kTimeDetails,
            "\n\nExample: asof log data --author ana --since '1w ago' --changes"));
    arguments.Add("STORE", store_, kStoreHelp);
    arguments.Add("--model MODEL", model_, "Only the changes to this model");
    where_.Declare(arguments, "Only its resources that pass, before or after");
    arguments.Add("--author NAME", options_.author, "Only this author's commits");
    since_.Declare(arguments, "--since", "Only the commits after then");
    until_.Declare(arguments, "--until", "Only the commits up to then");
    arguments.Add("--limit N", limit_, "At most this many commits");
    arguments.Add("--oldest-first", options_.oldest_first, "List them the other way round");
    arguments.Add("--changes", options_.changes, "Show each field before and after");
    output_.Declare(arguments);
    output_.DeclareFormat(arguments);
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(output_.Check());
    ASOF_ASSIGN_OR_RETURN(options_.limit, ReadLimit(limit_, "commits"));
    if (where_.is_given() && !model_)
      return Invalid("--where needs --model, whose fields it names");
    options_.where = where_.text();
    options_.model = model_.value_or("");
    ASOF_ASSIGN_OR_RETURN(options_.since, since_.Get(store_));
    ASOF_ASSIGN_OR_RETURN(options_.until, until_.Get(store_));
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(Stream<LoggedCommit> commits, store->Log(options_));
    ASOF_ASSIGN_OR_RETURN(const auto models, ReadModels(*store));
    LogPrinter printer(*models, output_, options_.changes);
    ASOF_RETURN_IF_ERROR(printer.Start());
    ASOF_RETURN_IF_ERROR(
        commits.ForEach([&](const LoggedCommit& commit) { return printer.Print(commit); }));
    return printer.Finish();
  }

 private:
  std::string store_;
  std::optional<std::string> model_;
  WhereFlag where_;
  TimeFlag since_;
  TimeFlag until_;
  std::optional<std::string> limit_;
  LogOptions options_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewLogCommand() { return std::make_unique<LogCommand>(); }

}  // namespace asof::tools
