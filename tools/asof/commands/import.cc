// `asof import`
#include "core/limits.h"
#include "log/util/status.h"
#include "tools/asof/import_check.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

// Writes a batch at a time, each with one sync, and stops at the first batch that fails. So after a
// full disk, what was written is a prefix of the file.
class Importer {
 public:
  Importer(const OpenModel& open, const WriteOptions& options)
      : open_(open),
        options_(options),
        request_id_(options.request_id),
        own_time_(options.time),
        newest_(open.read_time()) {}

  absl::Status WriteAll(const core::Spool& spool) {
    Progress progress("Writing", "values");
    ASOF_RETURN_IF_ERROR(spool.ForEach([&](const core::SpooledRow& row) {
      if (values_.size() == kValuesPerCall ||
          bytes_ + row.value.size() > core::kResourceLimit.bytes) {
        ASOF_RETURN_IF_ERROR(Flush());
        progress.Show(written_, static_cast<double>(written_) / static_cast<double>(spool.count()));
      }
      bytes_ += values_.emplace_back(row.value).size();
      lines_.push_back(row.line);
      return absl::OkStatus();
    }));
    return Flush();
  }

  size_t written() const { return written_; }

  absl::Status PrintSummary() const {
    if (open_.json()) {
      JsonLine line;
      line.AddJson("count", Cat(written_));
      if (options_.skip_unchanged) line.AddNumber("unchanged", unchanged_);
      return line.Add("firstTime", first_time_).Add("time", last_time_).To(PrintLine);
    }
    if (!last_time_)
      return PrintLine(unchanged_ > 0 ? "Nothing differs, so nothing was written."
                                      : "There was nothing to import.");
    return PrintLine(
        Cat("Imported ", Counting(written_ - unchanged_, "value"), ", the last at ",
            Paint(Style::kYellow, FormatTime(*last_time_)),
            unchanged_ > 0 ? Cat(", and skipped ", WithCommas(unchanged_), " unchanged") : ""));
  }

 private:
  // Each call waits for a sync and, in a cluster, for etcd. With fewer, most time goes on that.
  static constexpr size_t kValuesPerCall = 5000;

  absl::Status Flush() {
    if (values_.empty()) return absl::OkStatus();
    // Each batch gets a request id of its own, so that a retry of an interrupted import writes only
    // the rest.
    if (!request_id_.empty() && written_ > 0) options_.request_id = Cat(request_id_, "#", written_);
    if (own_time_) options_.time = *own_time_ + std::chrono::microseconds(written_);
    const auto outcomes = open_.store().SetSome(open_.name(), values_, options_);
    ASOF_RETURN_IF_ERROR(core::AtLine(lines_.front(), outcomes.status()));
    for (const Time time : outcomes->times) {
      ++written_;
      // A value that is skipped gets the time of an earlier commit.
      if (options_.skip_unchanged && time <= newest_) {
        ++unchanged_;
        continue;
      }
      first_time_ = first_time_.value_or(time);
      last_time_ = newest_ = time;
    }
    if (!outcomes->failures.empty()) {
      const Failure<std::string>& first = outcomes->failures.front();
      return core::AtLine(lines_[first.index], first.status);
    }
    values_.clear();
    lines_.clear();
    bytes_ = 0;
    return absl::OkStatus();
  }

  const OpenModel& open_;
  WriteOptions options_;
  const std::string request_id_;
  const std::optional<Time> own_time_;
  Time newest_;
  std::vector<std::string> values_;
  std::vector<size_t> lines_;
  size_t bytes_ = 0;
  size_t written_ = 0;
  size_t unchanged_ = 0;  // Of those.
  std::optional<Time> first_time_;
  std::optional<Time> last_time_;
};

class ImportCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Set each value of a file, in order, each with its own time",
                       "The whole file is checked first: after a bad line, nothing is written.\n\n"
                       "Example: asof import data Device devices.jsonl");
    model_.Declare(arguments);
    arguments.Add("FILE", file_, kRowsHelp);
    reading_.Declare(arguments);
    write_.Declare(arguments);
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(reading_.Parse());
    ASOF_ASSIGN_OR_RETURN(const WriteOptions options, write_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(const OpenModel open, OpenModel::Open(model_, Access::kWrite));
    ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(file_));
    std::string warning;
    const absl::StatusOr<core::Spool> spool = CheckImport(open, options, reading_, input, warning);
    ASOF_RETURN_IF_ERROR(Within(input.name(), spool.status()));
    reading_.WarnOfUnusedRenames();
    Importer importer(open, options);
    const absl::Status status = importer.WriteAll(*spool);
    if (status.ok()) {
      PrintWarning(warning);
      return importer.PrintSummary();
    }
    return Within(Cat(input.name(), ": ", WithCommas(importer.written()), " of ",
                      Counting(spool->count(), "value"), " written"),
                  status);
  }

 private:
  ModelArguments model_;
  std::string file_;
  FileFlags reading_;
  WriteFlags write_;
};

}  // namespace

std::unique_ptr<Command> NewImportCommand() { return std::make_unique<ImportCommand>(); }

}  // namespace asof::tools
