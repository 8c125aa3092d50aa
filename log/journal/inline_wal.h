// The inline WAL: a write-ahead log inside the journal's last row. See docs/format.md.
#ifndef ASOF_LOG_JOURNAL_INLINE_WAL_H_
#define ASOF_LOG_JOURNAL_INLINE_WAL_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "log/journal/block.h"
#include "log/lmdb/lmdb.h"

namespace asof::log {

// A transaction of LMDB takes two syncs. So a small group of commits is instead written in place,
// as a record in a row of zeros that was allocated earlier, which takes one sync. Readers see the
// record once the row's header counts it, and the header is written only after that sync:
//
//   at first               | end = A | record 1 | zeros               |
//   write, then sync       | end = A | record 1 | record 2 | zeros    |   record 2 is durable
//   write the header       | end = B | record 1 | record 2 | zeros    |   readers see record 2
//                                               A          B
//
// The header itself is synced along with the next record, so after a power cut it can be one record
// behind. The next transaction that adds commits moves all the records into ordinary blocks and
// removes the row. A reader that began earlier then keeps a row that no longer changes.
//
// An InlineWal is a view of the row at one moment. It is valid for as long as the transaction that
// found the row.
class InlineWal {
 public:
  // The size of the row's value. With its headers, the row fills 32 pages.
  static constexpr size_t kBytes = (128 << 10) - kPageHeaderBytes - kChecksumBytes;
  static constexpr size_t kRecordedBytesMax = 16 << 10;  // The largest block that one record holds.

  // Where the sound records of the row with this key were found to end, which can be past what its
  // header says.
  struct Recovered {
    std::string key;
    size_t end = 0;
  };

  static bool Is(const Row& row) { return row.key.starts_with(kInPlaceTag); }
  static absl::StatusOr<InlineWal> Of(LmdbFile& file, const Row& row, const Recovered& recovered);

  // Appends a new inline WAL to the file, with `block` as its first record. An inline WAL is never
  // empty.
  static absl::Status Start(Transaction& transaction, std::string_view block);

  // For salvage. If an inline WAL starts on the page with this number, whether or not it is still
  // in use, returns the blocks of its records up to the first damaged one.
  static std::vector<std::string_view> BlocksFrom(const Pages& pages, uint64_t number);

  size_t end() const { return end_; }

  // Loads the last record that starts at or before `time`, or else the first record. If more
  // records follow that one, it loads at least one of those too.
  absl::Status Load(Time time, LoadedBlock& block) const;
  absl::Status LoadAll(LoadedBlock& block) const;

  bool HasRoomFor(std::string_view block) const;
  // Adds a record, and returns once it is on stable storage. RESOURCE_EXHAUSTED means that the
  // record was not stored. A failed call may leave part of a record behind, so nothing more may be
  // added after any failure.
  absl::Status Add(std::string_view block) const;

  // Finds the records that follow the header's end, when a store is opened. After a power cut the
  // header can lack a record that was acknowledged, and after a kill a record can still lack its
  // sync. A writer syncs such records and moves the header past them. The bytes after them may be
  // torn, so no process adds to an inline WAL that it did not start.
  absl::StatusOr<Recovered> Recover(bool read_only) const;

 private:
  InlineWal(LmdbFile& file, const Row& row, size_t end) : file_(file), row_(row), end_(end) {}

  absl::Status LoadFrom(size_t begin, size_t bytes_wanted, LoadedBlock& block) const;
  absl::Status BadRecord(size_t offset) const;
  absl::Status Write(size_t offset, std::string_view bytes) const;
  absl::Status SyncAndPublish(size_t end) const;

  LmdbFile& file_;
  Row row_;
  size_t end_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_INLINE_WAL_H_
