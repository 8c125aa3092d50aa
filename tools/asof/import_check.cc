#include "tools/asof/import_check.h"

#include <map>
#include <vector>

#include "core/json/blanks.h"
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
    size_t& sum = SumOf(target.key);
    sum += target.value.size();
    if (suspects_.contains(target.key)) return absl::OkStatus();
    const auto known = large_sizes_.find(target.key);
    if (known != large_sizes_.end() && known->second + sum <= core::kResourceLimit.bytes)
      return absl::OkStatus();
    unread_.try_emplace(target.key, open_.model().key.Extract(target.value));
    return unread_.size() < batch_ ? absl::OkStatus() : ReadStored();
  }

  absl::Status Check(const core::Spool& spool) {
    ASOF_RETURN_IF_ERROR(ReadStored());
    if (suspects_.empty()) return absl::OkStatus();
    return spool.ForEach([&](const core::SpooledRow& row) -> absl::Status {
      ASOF_ASSIGN_OR_RETURN(const auto target, core::Target::FromValue(open_.model(), row.value));
      const auto suspect = suspects_.find(target.key);
      if (suspect == suspects_.end()) return absl::OkStatus();
      const log::Update update{Time(), row.value};
      std::string merged;
      core::MergeUpdates(open_.model(), suspect->second, {&update, 1}, merged);
      suspect->second = std::move(merged);
      return core::AtLine(row.line, core::CheckMergedSize(target, suspect->second.size()));
    });
  }

 private:
  static constexpr size_t kBuckets = 1 << 18;
  static constexpr size_t kLargeBytes = 4 << 10;
  static constexpr size_t kBatchMin = 8;
  static constexpr size_t kBatchMax = 2048;

  size_t& SumOf(const log::EncodedKey& key) {
    return sums_[std::hash<std::string_view>()(key.bytes()) % kBuckets];
  }

  // Reads many resources with each call, since a call to a server takes a round trip. The batch
  // grows while the resources are small.
  absl::Status ReadStored() {
    if (unread_.empty()) return absl::OkStatus();
    std::vector<std::string> keys;
    keys.reserve(unread_.size());
    for (auto& [key, value] : unread_) keys.push_back(std::move(value));
    ASOF_ASSIGN_OR_RETURN(Lookups<std::string> found, open_.store().GetSome(open_.name(), keys));
    size_t bytes = 0;
    for (size_t i = 0; const auto& [key, value] : unread_) {
      absl::StatusOr<Versioned<std::string>>& stored = found[i++];
      if (absl::IsNotFound(stored.status())) stored.emplace();
      ASOF_RETURN_IF_ERROR(stored.status());
      const size_t size = stored->value.size();
      bytes += size;
      if (size + SumOf(key) > core::kResourceLimit.bytes) {
        suspects_[key] = std::move(stored->value);
      } else if (size > kLargeBytes && large_sizes_.size() < kBuckets) {
        large_sizes_[key] = size;
      }
    }
    batch_ = bytes < core::kResourceLimit.bytes ? std::min(4 * batch_, kBatchMax) : kBatchMin;
    unread_.clear();
    return absl::OkStatus();
  }

  const OpenModel& open_;
  std::map<log::EncodedKey, std::string> unread_;  // With the key fields of each.
  size_t batch_ = kBatchMin;
  std::vector<size_t> sums_;
  // The sizes of stored resources that are large, and so slow to read again.
  std::map<log::EncodedKey, size_t> large_sizes_;
  std::map<log::EncodedKey, std::string> suspects_;
};

}  // namespace

absl::StatusOr<core::Spool> CheckImport(const OpenModel& open, const WriteOptions& options,
                                        const FileFlags& flags, core::Input& input,
                                        std::string& warning) {
  core::Spool spool;
  MergedSizes sizes(open);
  const auto check = [&](const std::string& value, size_t line) -> absl::Status {
    ASOF_RETURN_IF_ERROR(core::CheckRequest(options, value.size()));
    ASOF_ASSIGN_OR_RETURN(const core::PreparedWrite write,
                          core::Prepare(open.model(), log::UpdateKind::kSet, value));
    ASOF_RETURN_IF_ERROR(sizes.Add(write.target));
    return spool.Add({line, {}, write.target.value});
  };
  core::UnusedBlanks blanks(open.model());
  size_t values_with_blanks = 0;
  size_t first_line_with_blanks = 0;
  Progress progress("Checking", "values");
  const auto take = [&](const std::string& value, const core::Json& json) -> absl::Status {
    progress.Show(spool.count(), input);
    ASOF_RETURN_IF_ERROR(core::AtLine(json.line, check(value, json.line)));
    if (!options.must_not_exist && blanks.AddSet(json) && values_with_blanks++ == 0)
      first_line_with_blanks = json.line;
    return absl::OkStatus();
  };
  ASOF_RETURN_IF_ERROR(flags.Read(open.model(), input, take));
  ASOF_RETURN_IF_ERROR(sizes.Check(spool));
  if (values_with_blanks > 0) {
    warning = Cat("in ", Counting(values_with_blanks, "value"),
                  values_with_blanks > 1 ? ", the first" : "", " on line ", first_line_with_blanks,
                  ", ", blanks.WarningForWrite(kMaskSyntax));
  }
  return spool;
}

}  // namespace asof::tools
