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

// LMDB keeps a transaction's dirty pages on the heap, and the journal's syncs wait behind them, so
// a large run is written in several. Reads cannot tell: they take from the update log only what
// precedes the tail.
inline constexpr size_t kDirtyBytesMax = 32 << 20;
inline constexpr size_t kPageBytes = 4096;

// Each transaction also puts `progress`, in which it notes the heads' sizes.
class HeadWriter {
 public:
  // While `is_awaited`, it takes a second thread.
  HeadWriter(const Rules& rules, log::LmdbFile& file, log::BacklogCache& backlogs,
             log::Progress& progress, std::function<bool()> is_awaited, log::Pace pace)
      : file_(file),
        backlogs_(backlogs),
        progress_(progress),
        is_awaited_(std::move(is_awaited)),
        pace_(pace),
        batches_{HeadBatch(rules), HeadBatch(rules)} {}

  // The open transaction, which Append and MakeRoom may end.
  absl::StatusOr<log::UpdateLog*> Log();

  // Once for each resource, as HeadBatch::Add. What that does not copy must be the open
  // transaction's, or last until the next Flush.
  absl::Status Append(log::KeyView key, std::span<const log::Update> deferred,
                      std::span<const log::Update> recent);
  // Puts all that was appended.
  absl::Status Flush();

  // Commits, unless the transaction has room for so many more pages.
  absl::Status MakeRoom(size_t page_count);
  absl::Status Commit();

 private:
  // Finishes and puts one batch, while the editing of the other may start.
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
  std::array<HeadBatch, 2> batches_;  // They have views of `log_`, and so go first.
  HeadBatch* filling_ = &batches_.front();
  HeadBatch* editing_ = &batches_.back();
};

}  // namespace asof::index

#endif  // ASOF_INDEX_HEAD_WRITER_H_
