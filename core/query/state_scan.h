// The resources that pass a selector at one time, in key order.
#ifndef ASOF_CORE_QUERY_STATE_SCAN_H_
#define ASOF_CORE_QUERY_STATE_SCAN_H_

#include <optional>
#include <utility>

#include "core/query/call_context.h"
#include "core/query/cursors.h"
#include "core/query/selector.h"

namespace asof::core {

class StateScan {
 public:
  // `at` is a time that the clock has settled. `context` and `selector` must outlive the scan.
  StateScan(const CallContext& context, const index::Index& index, const Selector& selector,
            Time at)
      : context_(context),
        index_(index),
        selector_(selector),
        keys_(index, selector.ranges(), at),
        at_(at) {}

  // Starts after this key. To be called before Next.
  void SkipPast(log::KeyView key) { keys_.SkipPast(key); }

  absl::StatusOr<std::optional<index::State>> Next() {
    while (true) {
      ASOF_ASSIGN_OR_RETURN(key_, keys_.Next());
      if (key_ == nullptr) return std::nullopt;
      ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state, index_.ReadAt(*key_, at_));
      if (state && selector_.Passes(*key_, state->bytes)) return state;
      ASOF_RETURN_IF_ERROR(context_.Check());
    }
  }

  // Of the resource that Next last returned.
  log::KeyView key() const { return *key_; }

 private:
  const CallContext& context_;
  const index::Index& index_;
  const Selector& selector_;
  KeyCursor keys_;
  const log::EncodedKey* key_ = nullptr;
  const Time at_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_STATE_SCAN_H_
