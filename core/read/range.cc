#include "core/read/range.h"

#include <utility>

#include "core/read/state_scan.h"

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

absl::StatusOr<uint64_t> CountPassing(const index::Index& index, const Selector& selector,
                                      Time at) {
  uint64_t count = 0;
  if (!selector.passes_all()) {
    ASOF_RETURN_IF_ERROR(StateScan(index, selector, at).ForEach([&](const auto&) { ++count; }));
    return count;
  }
  // With nothing to judge, nothing is folded.
  for (KeyCursor keys(index, selector.ranges());;) {
    ASOF_ASSIGN_OR_RETURN(const log::EncodedKey* key, keys.Next());
    if (key == nullptr) return count;
    ASOF_RETURN_IF_ERROR(index.Gather(*key, at, [&](const index::Replay& replay) {
      count += replay.exists() ? 1 : 0;
      return absl::OkStatus();
    }));
  }
}

}  // namespace asof::core
