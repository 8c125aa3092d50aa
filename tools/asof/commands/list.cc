// `asof list`
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/asof/change_view.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

class ListCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "List a model's resources, and their changes over a span of time",
        Cat("With --start it lists the state then, and each change after it.\n", kTimeDetails,
            "\n\n", R"(Example: asof list data Device --where 'site = "oslo"' --start '1h ago')"));
    model_.Declare(arguments);
    model_.output.DeclareFormat(arguments);
    at_.Declare(arguments, "--at", "List the state then, if not now");
    start_.Declare(arguments, "--start", "Where the changes start");
    end_.Declare(arguments, "--end", "Where they end, if not now");
    query_.Declare(arguments);
    arguments.Add("--order-by FIELDS", order_by_,
                  "The order, if not that of the keys: cores desc, site");
    arguments.Add("--limit N", limit_, "At most this many resources");
    arguments.Add("--resume POSITION", resume_,
                  "The next page, after the line that had this position");
    arguments.Add("--explain", explain_, "Only say which indexes it would use");
    arguments.Add("--count", count_, "Print only how many resources match, now or --at a time");
  }

  absl::Status Run() override {
    GetAllOptions options;
    ASOF_ASSIGN_OR_RETURN(options.start, start_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(options.end, end_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> at, at_.Get(model_.store));
    if (at && (options.start || options.end)) return Invalid("--at cannot have --start or --end");
    if (at) options.end = at;
    if (resume_ == "") return Invalid("--resume has no position");
    options.order_by = order_by_.value_or("");
    ASOF_ASSIGN_OR_RETURN(options.limit, ReadLimit(limit_, "resources"));
    options.resume = resume_.value_or("");
    if (model_.output.csv() && (count_ || explain_ || query_.as_written))
      return Invalid("--format csv cannot have --count, --explain or --as-written");
    if (count_ && (order_by_ || limit_ || resume_))
      return Invalid("--count cannot have --order-by, --limit or --resume");
    ASOF_ASSIGN_OR_RETURN(OpenModel open, OpenModel::Open(model_, Access::kRead));
    ASOF_RETURN_IF_ERROR(open.ReadQuery(query_, options));
    if (explain_) return Explain(open, options);
    if (count_) return Count(open, options);
    ASOF_ASSIGN_OR_RETURN(auto stream, open.store().GetAll(open.name(), options));
    ASOF_RETURN_IF_ERROR(open.KeepUpWith(stream.read_time()));
    if (model_.output.csv()) return open.PrintCsv(stream, options.mask, options.start.has_value());
    if (open.json() || options.as_written) return open.PrintJsonLines(stream);
    ChangeView view(open, options.mask);
    std::string position;
    ASOF_RETURN_IF_ERROR(stream.ForEach([&](const Change<std::string>& change) {
      position = change.position;
      return view.Add(change);
    }));
    if (view.empty()) return PrintLine(Cat("Found no ", open.name(), "."));
    ASOF_RETURN_IF_ERROR(view.EndInitial());
    if (position.empty()) return absl::OkStatus();
    return PrintLine(Paint(Style::kDim, Cat("For the next page: --resume=", position)));
  }

 private:
  static absl::Status Explain(const OpenModel& open, const GetAllOptions& options) {
    ASOF_ASSIGN_OR_RETURN(const Explanation explanation,
                          open.store().Explain(open.name(), options));
    if (open.json())
      return JsonLine()
          .Add("indexes", explanation.indexes)
          .Add("steps", explanation.steps)
          .To(PrintLine);
    for (const std::string& step : explanation.steps)
      ASOF_RETURN_IF_ERROR(PrintLine(core::Printable(step)));
    return absl::OkStatus();
  }

  static absl::Status Count(const OpenModel& open, const GetAllOptions& options) {
    if (options.start || options.mask || options.as_written) {
      return Invalid("--count cannot have --start, --mask or --as-written");
    }
    ASOF_ASSIGN_OR_RETURN(const Counted counted,
                          open.store().Count(open.name(), {options.end, options.filters,
                                                           options.parent, options.where}));
    if (!open.json()) return PrintLine(WithCommas(counted.count));
    return JsonLine()
        .AddJson("count", Cat(counted.count))
        .Add("time", counted.read_time)
        .To(PrintLine);
  }

  ModelArguments model_;
  TimeFlag at_;
  TimeFlag start_;
  TimeFlag end_;
  QueryArguments query_;
  std::optional<std::string> order_by_;
  std::optional<std::string> limit_;
  std::optional<std::string> resume_;
  bool explain_ = false;
  bool count_ = false;
};

}  // namespace

std::unique_ptr<Command> NewListCommand() { return std::make_unique<ListCommand>(); }

}  // namespace asof::tools
