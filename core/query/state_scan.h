// The resources that pass a selector at one time, in key order.
#ifndef ASOF_CORE_QUERY_STATE_SCAN_H_
#define ASOF_CORE_QUERY_STATE_SCAN_H_

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "core/query/call_context.h"
#include "core/query/candidates.h"
#include "core/query/cursors.h"
#include "core/query/selector.h"

namespace asof::core {

class StateScan {
 public:
  // `at` is a time that the clock has settled. `context` and `selector` must outlive the scan.
  // `wanted` is how many resources the caller may take, which only guides the choice of an index.
  StateScan(const CallContext& context, const index::Index& index, const Selector& selector,
            Time at, uint64_t wanted = UINT64_MAX)
      : context_(context),
        index_(index),
        selector_(selector),
        rest_(selector.ranges()),
        at_(at),
        wanted_(wanted) {}

  // Takes this way, and not the one that it would choose. To be called before Next.
  void Use(Access access) { access_ = std::move(access); }

  // Starts after this key. To be called before Next.
  void SkipPast(log::KeyView key) { rest_.SkipPast(key); }

  absl::StatusOr<std::optional<index::State>> Next();

  // Of the resource that Next last returned.
  log::KeyView key() const { return page_[position_ - 1].key; }

  size_t held_bytes() const { return page_bytes_ + (candidates_ ? candidates_->held_bytes() : 0); }

 private:
  struct Row {
    explicit Row(log::KeyView its_key) : key(its_key) {}

    log::EncodedKey key;
    index::State state;
  };

  absl::Status Prepare();
  absl::Status ReadPage();
  // Adds the resource to the page if it passes. Returns whether the page has room for more.
  absl::StatusOr<bool> Consider(log::KeyView key, const index::Replay& replay);

  const CallContext& context_;
  const index::Index& index_;
  const Selector& selector_;
  RangeList rest_;
  const Time at_;
  const uint64_t wanted_;
  std::optional<Access> access_;
  std::unique_ptr<Candidates> candidates_;  // Null for a scan.
  std::vector<std::string> keys_;           // The candidates that are next to be read.
  std::string state_;                       // Most resources fail a filter, and share this memory.
  size_t scanned_bytes_ = 0;                // For the current page.
  std::vector<Row> page_;
  size_t position_ = 0;
  size_t page_bytes_ = 0;  // Of the states that Next has yet to return.
  absl::Status failure_;   // It is reported after the page.
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_STATE_SCAN_H_
