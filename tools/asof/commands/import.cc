// `asof import`
#include <condition_variable>
#include <mutex>

#include "log/status.h"
#include "tools/asof/import_check.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

struct Outcome {
  size_t written = 0;
  Time first_time;
  Time last_time;
  absl::Status status;
};

// Writes without waiting for each value, so that thousands share a sync.
Outcome WriteAll(const OpenModel& open, const WriteOptions& options, Spool& spool) {
  std::mutex mutex;
  std::condition_variable answered;
  size_t waiting = 0;
  Outcome outcome;
  const auto note = [&](size_t line, const absl::StatusOr<Versioned<std::string>>& set) {
    const std::lock_guard lock(mutex);
    outcome.status.Update(core::AtLine(line, set.status()));
    if (set.ok()) {
      if (outcome.written++ == 0) outcome.first_time = set->time;
      outcome.last_time = set->time;
    }
    if (--waiting == 0) answered.notify_one();
  };
  Progress progress("Writing", "values");
  const absl::Status status = spool.ForEach([&](size_t line, std::string_view value) {
    {
      const std::lock_guard lock(mutex);
      ASOF_RETURN_IF_ERROR(outcome.status);
      progress.Show(outcome.written,
                    static_cast<double>(outcome.written) / static_cast<double>(spool.count()));
      ++waiting;
    }
    open.store().SetAsync(open.name(), value, options,
                          [&note, line](const auto& set) { note(line, set); });
    return absl::OkStatus();
  });
  std::unique_lock lock(mutex);
  answered.wait(lock, [&] { return waiting == 0; });
  outcome.status.Update(status);
  return outcome;
}

class ImportCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Set each value of a file, in order, each with its own time",
                       "The whole file is checked first: after a bad line, nothing is written.\n\n"
                       "Example: asof import data Device devices.jsonl");
    model_.Declare(arguments);
    arguments.Add("FILE", file_, "JSON Lines or a JSON array; - is standard input");
    write_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const WriteOptions options, write_.Get());
    ASOF_ASSIGN_OR_RETURN(const OpenModel open, OpenModel::Open(model_, Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(Input input, Input::Open(file_));
    absl::StatusOr<Spool> spool = CheckImport(open, options, input);
    ASOF_RETURN_IF_ERROR(Within(input.name(), spool.status()));
    const Outcome outcome = WriteAll(open, options, *spool);
    const std::string count = WithCommas(outcome.written);
    ASOF_RETURN_IF_ERROR(Within(
        Cat(input.name(), ": ", count, " of ", WithCommas(spool->count()), " values written"),
        outcome.status));
    if (open.json()) {
      JsonLine line;
      line.AddJson("count", Cat(outcome.written));
      if (outcome.written > 0)
        line.Add("firstTime", outcome.first_time).Add("time", outcome.last_time);
      return line.Print();
    }
    if (outcome.written == 0) return PrintLine("There was nothing to import.");
    return PrintLine(Cat("Imported ", count, outcome.written == 1 ? " value" : " values",
                         ", the last at ", Paint(Style::kYellow, FormatTime(outcome.last_time))));
  }

 private:
  ModelArguments model_;
  std::string file_;
  WriteFlags write_;
};

}  // namespace

std::unique_ptr<Command> NewImportCommand() { return std::make_unique<ImportCommand>(); }

}  // namespace asof::tools
