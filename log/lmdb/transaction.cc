#include <lmdb.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "log/lmdb/lmdb.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

// A file grows ahead by a sixteenth of its size, provided that this is enough for several commits.
constexpr uint64_t kGrowthShare = 16;
constexpr uint64_t kGrowthBytesMax = 2 << 20;
constexpr uint64_t kGrowthCommitsMin = 4;
// The zeros are written in pieces. The kernel may cache what one call writes as a unit, and a large
// unit slows every later write within it.
constexpr size_t kGrowthPieceBytes = 64 << 10;

MDB_val ToVal(std::string_view bytes) { return {bytes.size(), const_cast<char*>(bytes.data())}; }

}  // namespace

Transaction::Transaction(Transaction&& other) noexcept
    : TreeCursor(*other.file_.pages_, other.start_.version.root),
      file_(other.file_),
      start_(other.start_),
      is_pinned_(std::exchange(other.is_pinned_, false)),
      writer_(std::exchange(other.writer_, nullptr)),
      cursor_(other.cursor_) {}

Transaction::~Transaction() {
  if (is_pinned_) file_.readers_->Unpin(start_);
  if (writer_ != nullptr) mdb_txn_abort(writer_);
}

std::optional<FileVersion> Transaction::version() const {
  if (file_.has_given_up_.load(std::memory_order_relaxed)) return std::nullopt;
  return start_.version;
}

absl::Status Transaction::Remove(std::string_view key) {
  ASOF_RETURN_IF_ERROR(CheckWayTo(key, true));
  MDB_val row_key = ToVal(key);
  const int code = mdb_del(writer_, mdb_cursor_dbi(cursor_), &row_key, nullptr);
  return file_.Error(code == MDB_NOTFOUND ? 0 : code);
}

absl::Status Transaction::Put(std::string_view key, std::string_view value) {
  return Write(key, value, 0);
}

absl::Status Transaction::Append(std::string_view key, std::string_view value) {
  return Write(key, value, MDB_APPEND);
}

absl::Status Transaction::Write(std::string_view key, std::string_view value, unsigned flags) {
  ASOF_RETURN_IF_ERROR(CheckWayTo(key, false));
  MDB_val row_key = ToVal(key);
  MDB_val room{kChecksumBytes + value.size(), nullptr};
  const int code = mdb_cursor_put(cursor_, &row_key, &room, flags | MDB_RESERVE);
  if (code != 0) return file_.Error(code);
  const uint64_t checksum = RowChecksum(key, value);
  std::memcpy(room.mv_data, &checksum, kChecksumBytes);
  value.copy(static_cast<char*>(room.mv_data) + kChecksumBytes, value.size());
  return absl::OkStatus();
}

void Transaction::GrowAhead(size_t bytes) {
  const uint64_t page_bytes = pages().page_bytes();
  const uint64_t used = (pages().ReadMeta(id() - 1).last_page + 1) * page_bytes;
  const uint64_t step = std::min(used / kGrowthShare, kGrowthBytesMax);
  if (step < kGrowthCommitsMin * bytes || used + step > pages().map_bytes()) return;
  // The zeros start after both the end of the file and the last page in use, so that they cannot
  // land on data even if the file's size is wrong.
  uint64_t size = std::max(pages().Count() * page_bytes, used);
  if (size >= used + 2 * bytes + page_bytes) return;
  const std::string zeros(kGrowthPieceBytes, '\0');
  while (size + zeros.size() <= used + step && file_.WriteAt(size, zeros).ok())
    size += zeros.size();
}

absl::Status Transaction::Commit() {
  const uint64_t commit = id();
  const Meta replaced = file_.pages_->ReadMeta(commit);
  errno = 0;
  // LMDB frees the transaction even when the commit fails.
  int code = mdb_txn_commit(std::exchange(writer_, nullptr));
  // No system call failed, so a write was cut short, which means a full disk. Asking the disk would
  // not do, since it may have room again by now.
  if (code == EIO && errno == 0) code = ENOSPC;
  if (code != 0) file_.AfterFailedCommit(commit, replaced);
  return file_.Error(code);
}

}  // namespace asof::log
