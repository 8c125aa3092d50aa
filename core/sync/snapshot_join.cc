#include "core/sync/snapshot_join.h"

#include <utility>

#include "core/merge/canonical.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

std::string_view OrderedPart(std::string_view key) {
  return key.substr(0, log::EncodedKey::kOrderedBytesMax);
}

}  // namespace

absl::Status SnapshotJoin::Advance() {
  ASOF_ASSIGN_OR_RETURN(row_, rows_.Next());
  return absl::OkStatus();
}

absl::Status SnapshotJoin::Create(std::string_view row) {
  return plan_.Add({model_.name(), std::string(row)});
}

absl::Status SnapshotJoin::Compare(std::string_view resource, Time time, std::string_view row) {
  // A state that was merged under older schemas need not be canonical.
  if (resource != row &&
      Canonicalize(*model_.plan, resource).value_or(std::string(resource)) != row)
    return plan_.Add({model_.name(), std::string(row), time});
  plan_.AddUnchanged();
  return absl::OkStatus();
}

absl::Status SnapshotJoin::Match(std::string_view resource, Time time) {
  if (!std::exchange(has_started_, true)) ASOF_RETURN_IF_ERROR(Advance());
  ASOF_ASSIGN_OR_RETURN(const log::EncodedKey encoded, model_.KeyOf(resource));
  const std::string_view key = encoded.bytes();
  while (row_ != nullptr && OrderedPart(row_->key) <= OrderedPart(key)) {
    if (row_->key == key) {
      ASOF_RETURN_IF_ERROR(Compare(resource, time, row_->value));
      return Advance();
    }
    if (OrderedPart(row_->key) == OrderedPart(key)) {
      long_rows_.emplace(row_->key, row_->value);
    } else {
      ASOF_RETURN_IF_ERROR(Create(row_->value));
    }
    ASOF_RETURN_IF_ERROR(Advance());
  }
  if (const auto found = long_rows_.find(key); found != long_rows_.end())
    return Compare(resource, time, long_rows_.extract(found).mapped());
  if (keep_missing_) return absl::OkStatus();
  return plan_.Add({model_.name(), model_.key.Extract(resource), time, true});
}

absl::StatusOr<Applied> SnapshotJoin::Finish(Time read_time) {
  if (!std::exchange(has_started_, true)) ASOF_RETURN_IF_ERROR(Advance());
  for (const auto& [key, row] : long_rows_) ASOF_RETURN_IF_ERROR(Create(row));
  while (row_ != nullptr) {
    ASOF_RETURN_IF_ERROR(Create(row_->value));
    ASOF_RETURN_IF_ERROR(Advance());
  }
  return std::move(plan_).Take(read_time);
}

}  // namespace asof::core
