#include "core/query/candidates.h"

#include <algorithm>
#include <functional>
#include <map>

#include "log/util/status.h"

namespace asof::core {

absl::Status Candidates::Add(log::KeyView key) {
  return range_.Contains(key) ? sorter_.Add({0, key.bytes, {}}) : absl::OkStatus();
}

absl::Status Candidates::GatherFromTail() {
  // The tail is gone through once for each index, with a range that has all its lookups' terms.
  std::map<const PathExtractor*, TermRange> by_index;
  for (const auto& [index, terms] : lookups_) {
    TermRange& all = by_index.try_emplace(index.get(), terms).first->second;
    all = {std::min(all.begin, terms.begin), std::max(all.end, terms.end)};
  }
  for (const auto& [index, terms] : by_index) {
    ASOF_RETURN_IF_ERROR(
        index_.FindInTail(*index, terms, range_, at_, std::bind_front(&Candidates::Add, this)));
  }
  return absl::OkStatus();
}

absl::StatusOr<bool> Candidates::Gather(const CallContext& context) {
  if (cursor_) return true;
  if (begun_ == 0) ASOF_RETURN_IF_ERROR(GatherFromTail());
  while (!rest_.terms.empty() || begun_ < lookups_.size()) {
    if (rest_.terms.empty()) rest_ = {log::StoredTerms(lookups_[begun_++].terms)};
    ASOF_ASSIGN_OR_RETURN(const bool is_there,
                          index_.FindSome(*lookups_[begun_ - 1].index, rest_, at_,
                                          std::bind_front(&Candidates::Add, this)));
    if (!is_there) return false;
    ASOF_RETURN_IF_ERROR(context.Check());
  }
  ASOF_RETURN_IF_ERROR(sorter_.Finish());
  cursor_.emplace(sorter_);
  return true;
}

absl::StatusOr<std::optional<log::KeyView>> Candidates::Next() {
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const SpooledRow* row, cursor_->Next());
    if (row == nullptr) return std::nullopt;
    if (row->key != last_) return log::KeyView{last_ = row->key};
  }
}

}  // namespace asof::core
