// A batch of heads that a materialization is bringing up to date.
#ifndef ASOF_INDEX_HEAD_BATCH_H_
#define ASOF_INDEX_HEAD_BATCH_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <future>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "index/head_editor.h"
#include "index/replay.h"
#include "log/encoded_key.h"
#include "log/journal/reserve.h"
#include "log/types.h"

namespace asof::index {

// Editing the heads takes most of a materialization's time, and needs no transaction. So a second
// thread can share that work, while the materializer's own thread writes the previous batch and
// reads the next.
class HeadBatch {
 public:
  struct Sealed {
    log::Time last_time;
    std::string chunk;
  };
  struct Head {
    log::KeyView key;
    std::optional<std::string_view> stored;
    size_t first_deferred = 0;
    size_t deferred_count = 0;
    std::span<const log::Update> recent;

    // The members below are the results of the editing.
    bool was_sound = true;
    std::vector<Sealed> sealed = {};
    std::string chunk = {};
    bool has_changed = false;
  };

  explicit HeadBatch(const Rules& rules) : rules_(rules) {}

  // Adds a resource. `deferred` followed by `recent` must hold every update that the `stored` head
  // lacks, up to the last of them. Only the array `deferred` is copied: everything else must stay
  // valid until the batch is cleared or destroyed.
  void Add(log::KeyView key, std::optional<std::string_view> stored,
           std::span<const log::Update> deferred, std::span<const log::Update> recent);
  bool full(log::Pace pace) const;

  // Starts a second thread on the editing. Nothing more may be added after this.
  void Share();
  // Does all the editing that is left, and waits for the second thread.
  absl::Status Finish();

  size_t size() const { return heads_.size(); }
  // Call it only after Finish.
  std::span<Head> heads() { return heads_; }
  void Clear();

 private:
  std::array<std::span<const log::Update>, 2> UpdatesOf(const Head& head) const {
    return {std::span(deferred_).subspan(head.first_deferred, head.deferred_count), head.recent};
  }
  absl::Status EditUntaken();
  absl::Status Edit(Head& head, HeadEditor& editor) const;

  const Rules& rules_;
  std::vector<Head> heads_;
  std::vector<log::Update> deferred_;
  size_t bytes_ = 0;
  std::atomic<size_t> taken_count_ = 0;
  // This is the last member, so that its destructor waits for the thread before the others go.
  std::future<absl::Status> shared_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_HEAD_BATCH_H_
