// Appending to many heads, in as many transactions as that takes.
#ifndef ASOF_INDEX_HEAD_WRITER_H_
#define ASOF_INDEX_HEAD_WRITER_H_

#include <array>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "index/head_batch.h"
#include "index/replay.h"
#include "log/journal/reserve.h"
#include "log/lmdb/lmdb.h"
#include "log/updates/update_log.h"

namespace asof::index {

// LMDB keeps a transaction's dirty pages on the heap, and the journal's syncs wait behind them. So
// a large run is written in several transactions of at most this size. Reads cannot tell, because
// they take from the update log only what precedes the tail.
inline constexpr size_t kDirtyBytesMax = 32 << 20;
inline constexpr size_t kPageBytes = 4096;

// Each transaction also stores `progress`, in which the writer notes the sizes of the heads.
class HeadWriter {
 public:
  // While `is_awaited` returns true, a second thread shares the editing.
  HeadWriter(const Rules& rules, log::LmdbFile& file, log::BacklogCache& backlogs,
             log::Progress& progress, std::function<bool()> is_awaited, log::Pace pace)
      : file_(file),
        backlogs_(backlogs),
        progress_(progress),
        is_awaited_(std::move(is_awaited)),
        pace_(pace),
        batches_{HeadBatch(rules), HeadBatch(rules)} {}

  // Returns the open transaction, beginning one if need be. Append and MakeRoom may end it.
  absl::StatusOr<log::UpdateLog*> Log();

  // Appends updates to a resource's head. Call it once for each resource, with arguments as for
  // HeadBatch::Add. The bytes that it does not copy must belong to the open transaction, or stay
  // valid until the next Flush.
  absl::Status Append(log::KeyView key, std::span<const log::Update> deferred,
                      std::span<const log::Update> recent);
  // Writes all that was appended into the open transaction.
  absl::Status Flush();

  // Commits, unless the transaction has room for `page_count` more dirty pages.
  absl::Status MakeRoom(size_t page_count);
  absl::Status Commit();

 private:
  // Swaps the two batches: finishes and writes the one that was being edited, while the editing of
  // the other may start.
  absl::Status Turn();
  absl::Status Put(std::span<HeadBatch::Head> heads);
  void CountWrite(log::KeyView key, std::string_view chunk);

  log::LmdbFile& file_;
  log::BacklogCache& backlogs_;
  log::Progress& progress_;
  const std::function<bool()> is_awaited_;
  const log::Pace pace_;
  std::optional<log::UpdateLog> log_;
  size_t dirty_bytes_ = 0;
  // These point into `log_`, so they are declared after it, to be destroyed first.
  std::array<HeadBatch, 2> batches_;
  HeadBatch* filling_ = &batches_.front();
  HeadBatch* editing_ = &batches_.back();
};

}  // namespace asof::index

#endif  // ASOF_INDEX_HEAD_WRITER_H_
