// `asof activity`
#include <algorithm>
#include <utility>

#include "absl/strings/numbers.h"
#include "core/limits.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/csv.h"
#include "tools/asof/view/table.h"

namespace asof::tools {
namespace {

absl::Status PrintPeriodLines(const ActivityOptions& options, const std::vector<Period>& periods,
                              bool csv) {
  if (csv) {
    ASOF_RETURN_IF_ERROR(
        CsvLine().AddAll({"since", "until", "commits", "writes", "isEstimate"}).Print());
  }
  Time until = options.since;
  for (const Period& period : periods) {
    const Time since = std::exchange(until, until + options.step);
    if (csv) {
      ASOF_RETURN_IF_ERROR(CsvLine()
                               .AddAll({FormatTime(since), FormatTime(until), Cat(period.commits),
                                        Cat(period.writes), period.is_estimate ? "true" : "false"})
                               .Print());
      continue;
    }
    JsonLine line;
    line.Add("since", since).Add("until", until);
    line.AddNumber("commits", period.commits).AddNumber("writes", period.writes);
    ASOF_RETURN_IF_ERROR(line.AddIfTrue("isEstimate", period.is_estimate).To(PrintLine));
  }
  return absl::OkStatus();
}

absl::Status PrintPeriodTable(const ActivityOptions& options, const std::vector<Period>& periods) {
  constexpr uint64_t kBarWidthMax = 24;
  const uint64_t most = std::ranges::max(periods, {}, &Period::writes).writes;
  if (most == 0) return PrintLine("Found no commits.");
  std::vector<std::vector<std::string>> rows;
  rows.reserve(periods.size());
  Time since = options.since;
  for (const Period& period : periods) {
    const std::string_view about = period.is_estimate ? "~" : "";
    rows.push_back({FormatTime(since), Cat(about, WithCommas(period.commits)),
                    Cat(about, WithCommas(period.writes)),
                    std::string((period.writes * kBarWidthMax + most - 1) / most, '#')});
    since += options.step;
  }
  return PrintTable({{"since", Style::kYellow, true},
                     {"commits", Style::kPlain, true},
                     {"writes", Style::kPlain, true},
                     {"chart", Style::kCyan, false, true}},
                    rows);
}

class ActivityCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Count the commits and writes in each of some equal periods",
        Cat("A figure that is marked ~ is scaled up from a sample of its period's commits.\n",
            kTimeDetails, "\n\nExample: asof activity data --since '1d ago' --step 1h"));
    arguments.Add("STORE", store_, kStoreHelp);
    arguments.Add("--model MODEL", model_, "Only the changes to this model");
    since_.Declare(arguments, "--since", "When the first period starts; or else the last ends now");
    arguments.Add("--step LENGTH", step_, "The length of each period, if not 1d");
    arguments.Add("--periods N", periods_,
                  "How many there are, if not 30, or as many as reach from --since to now");
    output_.Declare(arguments);
    output_.DeclareFormat(arguments);
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(output_.Check());
    ASOF_ASSIGN_OR_RETURN(const ActivityOptions options, ChoosePeriods());
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(store_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const std::vector<Period> periods, store->GetActivity(options));
    return output_.json() || output_.csv() ? PrintPeriodLines(options, periods, output_.csv())
                                           : PrintPeriodTable(options, periods);
  }

 private:
  static constexpr uint32_t kDefaultPeriods = 30;

  absl::StatusOr<ActivityOptions> ChoosePeriods() const {
    const Time now = std::chrono::system_clock::now();
    ASOF_ASSIGN_OR_RETURN(const auto since, since_.Read(store_, now));
    ASOF_ASSIGN_OR_RETURN(const auto step, ReadStep(step_));
    ActivityOptions options{.model = model_.value_or(""),
                            .step = step.value_or(std::chrono::days(1)),
                            .periods = kDefaultPeriods};
    if (periods_ && !absl::SimpleAtoi(*periods_, &options.periods))
      return Invalid("--periods: ", core::Quoted(*periods_), " is not a number of periods");
    if (!since) {
      if (options.periods > now.time_since_epoch() / options.step)
        return Invalid("the periods would start before 1970: give fewer, or a shorter --step");
      options.since = now - options.step * options.periods;
      return options;
    }
    options.since = since->time;
    if (periods_) return options;
    // The distance between two times may not fit in a signed number.
    const uint64_t span =
        static_cast<uint64_t>(std::max(now, since->time).time_since_epoch().count()) -
        static_cast<uint64_t>(since->time.time_since_epoch().count());
    const uint64_t needed =
        (std::max<uint64_t>(span, 1) - 1) / static_cast<uint64_t>(options.step.count()) + 1;
    if (needed > core::kPeriodsMax) {
      return Invalid("it takes ", needed, " periods to reach now, over the limit of ",
                     core::kPeriodsMax, ": give a longer --step, or --periods");
    }
    options.periods = static_cast<uint32_t>(needed);
    return options;
  }

  std::string store_;
  std::optional<std::string> model_;
  TimeFlag since_;
  std::optional<std::string> step_;
  std::optional<std::string> periods_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewActivityCommand() { return std::make_unique<ActivityCommand>(); }

}  // namespace asof::tools
