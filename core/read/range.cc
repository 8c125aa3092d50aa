#include "core/read/range.h"

#include <utility>

#include "core/query/state_scan.h"

namespace asof::core {
namespace {

class RangeSource : public internal::Source<Item> {
 public:
  RangeSource(Query query, Time start, Time end)
      : query_(std::move(query)),
        initial_(query_.engine->index(), *query_.selector, start),
        start_(start),
        end_(end) {}

  absl::StatusOr<std::optional<Item>> Next() override {
    if (!changes_) {
      ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state, initial_.Next());
      if (state) return query_.Initial(*std::move(state));
      ASOF_RETURN_IF_ERROR(changes_.emplace(query_).Open(start_, end_));
    }
    return changes_->Next();
  }

  Time read_time() const override { return end_; }
  size_t held_bytes() const override { return changes_ ? changes_->held_bytes() : 0; }

 private:
  const Query query_;
  StateScan initial_;
  std::optional<ChangeFeed> changes_;
  const Time start_;
  const Time end_;
};

}  // namespace

Stream<Item> StreamRange(Query query, Time start, Time end) {
  return Stream<Item>(std::make_unique<RangeSource>(std::move(query), start, end));
}

Counter::Counter(const index::Index& index, std::shared_ptr<const Selector> selector, Time at)
    : index_(index),
      selector_(std::move(selector)),
      passing_(index, *selector_, at),
      keys_(index, selector_->ranges(), at),
      counted_{0, at} {}

absl::StatusOr<Counted> Counter::Finish() {
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const bool more, CountOne());
    if (!more) return counted_;
    ASOF_RETURN_IF_ERROR(TimeSlice::Check());
  }
}

absl::StatusOr<bool> Counter::CountOne() {
  if (!selector_->passes_all()) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> state, passing_.Next());
    counted_.count += state ? 1 : 0;
    return state.has_value();
  }
  // With nothing to judge, nothing is merged.
  ASOF_ASSIGN_OR_RETURN(const log::EncodedKey* key, keys_.Next());
  if (key == nullptr) return false;
  ASOF_RETURN_IF_ERROR(index_.Gather(*key, counted_.read_time, [&](const index::Replay& replay) {
    counted_.count += replay.exists() ? 1 : 0;
    return absl::OkStatus();
  }));
  return true;
}

}  // namespace asof::core
