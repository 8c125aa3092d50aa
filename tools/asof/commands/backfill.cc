// `asof backfill`
#include "asof/backfill.h"

#include "log/util/status.h"
#include "tools/asof/file_flags.h"
#include "tools/asof/io/git.h"
#include "tools/asof/io/manifest.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/counts.h"
#include "tools/asof/view/progress.h"

namespace asof::tools {
namespace {

class BackfillCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Give a model its past: sync each snapshot of a file at its own time, with its author",
        "The model must have no history, and nothing else may have the store open. After an error "
        "or\n"
        "a crash, the store has all of the snapshots or none. Earlier checkpoints no longer hold.\n"
        "The log gets a record of it. --author and --comment are for that, and not for the "
        "snapshots.\n\n"
        "Example: asof backfill data Company --git . --path companies.csv");
    model_.Declare(arguments);
    arguments.Add("--manifest FILE", manifest_,
                  "A table of snapshots, oldest first: file,time,author,comment");
    arguments.Add("--git REPO", git_, "A git repository, in place of a manifest");
    arguments.Add("--path FILE", path_, "The file within that repository");
    arguments.Add("--skip-bad", options_.skip_bad,
                  "Pass over snapshots that do not parse, or whose times do not rise");
    arguments.Add("--allow-empty", options_.allow_empty, "Accept a snapshot that has no rows");
    arguments.Add("--yes", options_.rewrite_history,
                  "Go ahead although the store has other history");
    record_.Declare(arguments, "the backfill");
    reading_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(
        DirectoryArguments{model_.store, {}}.Check("stop the server, and give its directory"));
    if (manifest_.has_value() == git_.has_value() || git_.has_value() != path_.has_value())
      return Invalid("give either --manifest, or --git and --path");
    ASOF_RETURN_IF_ERROR(reading_.Parse());
    // The store is closed again at once, since the backfill needs it to itself.
    ASOF_ASSIGN_OR_RETURN(const auto models,
                          [&]() -> absl::StatusOr<std::shared_ptr<const core::SchemaCopy>> {
                            ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store,
                                                  OpenStore(model_.store, Access::kRead));
                            return ReadModels(*store);
                          }());
    ASOF_ASSIGN_OR_RETURN(const core::Model* model, models->FindModel(model_.model));
    ASOF_ASSIGN_OR_RETURN(
        const std::vector<DatedFile> files,
        git_ ? ReadGitHistory(*git_, *path_) : ReadManifest(*manifest_, reading_.options()));
    std::vector<Snapshot> snapshots;
    bool has_last = false;  // Whether the last snapshot has been read, and has not been refused.
    snapshots.reserve(files.size());
    for (const DatedFile& file : files) {
      snapshots.push_back({file.name, file.time, file.author, file.comment, [&](const AddRow& add) {
                             has_last = &file == &files.back();
                             return file.read([&](core::Input& input) {
                               return reading_.ReadRows(*model, input, add);
                             });
                           }});
    }
    options_.author = record_.author();
    options_.comment = record_.comment();
    options_.on_progress = ShowStages();
    options_.on_bad = [&](const absl::Status& why) {
      has_last = false;
      PrintWarning(Cat(options_.skip_bad ? "skipped " : "", why.message()));
    };
    const absl::StatusOr<Backfilled> result =
        Backfill(model_.store, model->name(), snapshots, options_);
    options_.on_progress = nullptr;  // That erases the bar.
    ASOF_RETURN_IF_ERROR(result.status());
    if (!has_last)
      PrintWarning(
          "the last snapshot was skipped, so the model may not be up to date: `asof sync` it");
    reading_.WarnOfUnusedRenames();
    return Print(*result, snapshots.size());
  }

 private:
  absl::Status Print(const Backfilled& result, size_t snapshots) const {
    if (model_.output.json()) {
      JsonLine line;
      line.AddNumber("snapshots", snapshots)
          .AddNumber("commits", result.commits)
          .AddNumber("skipped", result.skipped);
      return AddCounts(result, line)
          .Add("firstTime", result.first_time)
          .Add("time", result.last_time)
          .To(PrintLine);
    }
    if (!result.first_time || !result.last_time) return PrintLine("There was nothing to write.");
    return PrintLine(
        Cat("Made ", Counting(result.commits, "commit"), " of ", Counting(snapshots, "snapshot"),
            result.skipped > 0 ? Cat(", and skipped ", WithCommas(result.skipped)) : "", ": ",
            CountsText(result), ".\nThey are from ",
            Paint(Style::kYellow, FormatTime(*result.first_time)), UpTo(*result.last_time)));
  }

  ModelArguments model_;
  std::optional<std::string> manifest_;
  std::optional<std::string> git_;
  std::optional<std::string> path_;
  BackfillOptions options_;
  RecordFlags record_;
  FileFlags reading_;
};

}  // namespace

std::unique_ptr<Command> NewBackfillCommand() { return std::make_unique<BackfillCommand>(); }

}  // namespace asof::tools
