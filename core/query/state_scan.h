// The resources that pass a selector at one time, in key order.
#ifndef ASOF_CORE_QUERY_STATE_SCAN_H_
#define ASOF_CORE_QUERY_STATE_SCAN_H_

#include <cstddef>
#include <optional>
#include <vector>

#include "core/query/call_context.h"
#include "core/query/cursors.h"
#include "core/query/selector.h"

namespace asof::core {

class StateScan {
 public:
  // `at` is a time that the clock has settled. `context` and `selector` must outlive the scan.
  StateScan(const CallContext& context, const index::Index& index, const Selector& selector,
            Time at)
      : context_(context), index_(index), selector_(selector), rest_(selector.ranges()), at_(at) {}

  // Starts after this key. To be called before Next.
  void SkipPast(log::KeyView key) { rest_.SkipPast(key); }

  absl::StatusOr<std::optional<index::State>> Next();

  // Of the resource that Next last returned.
  log::KeyView key() const { return page_[position_ - 1].key; }

  size_t held_bytes() const { return page_bytes_; }

 private:
  struct Row {
    explicit Row(log::KeyView its_key) : key(its_key) {}

    log::EncodedKey key;
    index::State state;
  };

  absl::Status ReadPage();

  const CallContext& context_;
  const index::Index& index_;
  const Selector& selector_;
  RangeList rest_;
  const Time at_;
  std::vector<Row> page_;
  size_t position_ = 0;
  size_t page_bytes_ = 0;  // Of the states that Next has yet to return.
  absl::Status failure_;   // It is reported after the page.
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_STATE_SCAN_H_
