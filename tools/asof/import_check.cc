#include "tools/asof/import_check.h"

#include <map>
#include <vector>

#include "core/json/blanks.h"
#include "core/json/read.h"
#include "core/limits.h"
#include "core/merge/merge.h"
#include "core/write/prepare.h"
#include "log/util/status.h"
#include "tools/asof/update_advice.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

// Lines that are each within the limit can merge into a resource that is too large. Keeping every
// resource would take unbounded memory. So this sums the sizes by a hash of the key, which can only
// overestimate, and then really merges just the resources whose sums passed the limit.
class MergedSizes {
 public:
  explicit MergedSizes(const OpenModel& open) : open_(open), sums_(kBuckets) {}

  absl::Status Add(const core::Target& target) {
    size_t& sum = sums_[std::hash<std::string_view>()(target.key.bytes()) % kBuckets];
    sum += target.value.size();
    if (suspects_.contains(target.key)) return absl::OkStatus();
    const auto known = large_sizes_.find(target.key);
    if (known != large_sizes_.end() && known->second + sum <= core::kResourceLimit.bytes)
      return absl::OkStatus();
    absl::StatusOr<Versioned<std::string>> stored =
        open_.store().GetOne(open_.name(), target.value);
    if (absl::IsNotFound(stored.status())) stored.emplace();
    ASOF_RETURN_IF_ERROR(stored.status());
    const size_t size = stored->value.size();
    if (size + sum > core::kResourceLimit.bytes) {
      suspects_[target.key] = std::move(stored->value);
    } else if (size > kLargeBytes && large_sizes_.size() < kBuckets) {
      large_sizes_[target.key] = size;
    }
    return absl::OkStatus();
  }

  absl::Status Check(Spool& spool) {
    if (suspects_.empty()) return absl::OkStatus();
    return spool.ForEach([&](size_t line, std::string_view value) -> absl::Status {
      ASOF_ASSIGN_OR_RETURN(const auto target, core::Target::FromValue(open_.model(), value));
      const auto suspect = suspects_.find(target.key);
      if (suspect == suspects_.end()) return absl::OkStatus();
      const log::Update update{Time(), value};
      std::string merged;
      core::MergeUpdates(open_.model(), suspect->second, {&update, 1}, merged);
      suspect->second = std::move(merged);
      return core::AtLine(line, core::CheckMergedSize(target, suspect->second.size()));
    });
  }

 private:
  static constexpr size_t kBuckets = 1 << 18;
  static constexpr size_t kLargeBytes = 4 << 10;

  const OpenModel& open_;
  std::vector<size_t> sums_;
  // The sizes of stored resources that are large, and so slow to read again.
  std::map<log::EncodedKey, size_t> large_sizes_;
  std::map<log::EncodedKey, std::string> suspects_;
};

}  // namespace

absl::StatusOr<Spool> CheckImport(const OpenModel& open, const WriteOptions& options,
                                  core::Input& input, std::string& warning) {
  ASOF_ASSIGN_OR_RETURN(Spool spool, Spool::Create());
  MergedSizes sizes(open);
  const auto check = [&](const std::string& value, size_t line) -> absl::Status {
    ASOF_RETURN_IF_ERROR(core::CheckRequest(options, value.size()));
    ASOF_ASSIGN_OR_RETURN(const core::PreparedWrite write,
                          core::Prepare(open.model(), log::UpdateKind::kSet, value));
    ASOF_RETURN_IF_ERROR(sizes.Add(write.target));
    return spool.Add(line, write.target.value);
  };
  core::UnusedBlanks blanks(open.model());
  size_t values_with_blanks = 0;
  size_t first_line_with_blanks = 0;
  const auto take = [&](const core::Json& json) -> absl::Status {
    ASOF_ASSIGN_OR_RETURN(const std::string value, core::JsonToWire(*open.model().plan, json));
    ASOF_RETURN_IF_ERROR(core::AtLine(json.line, check(value, json.line)));
    if (!options.must_not_exist && blanks.AddSet(json) && values_with_blanks++ == 0)
      first_line_with_blanks = json.line;
    return absl::OkStatus();
  };
  core::JsonParser parser(true, take, core::JsonParser::Content::kRequest);
  Progress progress("Checking", "values");
  ASOF_RETURN_IF_ERROR(input.ReadText([&](std::string_view text) {
    const auto size = static_cast<double>(input.size().value_or(0));
    progress.Show(spool.count(), size > 0 ? static_cast<double>(input.bytes_read()) / size : 0);
    return parser.Feed(text);
  }));
  ASOF_RETURN_IF_ERROR(parser.Finish());
  ASOF_RETURN_IF_ERROR(sizes.Check(spool));
  if (values_with_blanks > 0) {
    warning = Cat("in ", Counting(values_with_blanks, "value"),
                  values_with_blanks > 1 ? ", the first" : "", " on line ", first_line_with_blanks,
                  ", ", blanks.WarningForWrite(kMaskSyntax));
  }
  return spool;
}

}  // namespace asof::tools
