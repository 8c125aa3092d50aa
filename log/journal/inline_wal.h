// The intake: the journal's last row, which takes small groups in place. See docs/format.md.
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

// A transaction of LMDB takes two syncs, and a record here takes one. Readers see it once the
// header counts it, which is written after that sync. The next transaction that adds commits moves
// all the records into the tree and removes the row, so one that began earlier keeps a row that no
// longer changes.
//
// This is a view of the row at one moment, and lasts as long as the transaction that found it.
class InlineWal {
 public:
  // With its headers, the row is 32 pages.
  static constexpr size_t kBytes = (128 << 10) - kPageHeaderBytes - kChecksumBytes;
  static constexpr size_t kRecordedBytesMax = 16 << 10;  // Of one record's block.

  // How far the row with this key was found to be sound, whatever its header says.
  struct Recovered {
    std::string key;
    size_t end = 0;
  };

  static bool Is(const Row& row) { return row.key.starts_with(kInPlaceTag); }
  static absl::StatusOr<InlineWal> Of(LmdbFile& file, const Row& row, const Recovered& recovered);

  // Appends a new one, which is never without a record.
  static absl::Status Start(Transaction& transaction, std::string_view block);

  // If one starts on that page, in use or not, the blocks of its records as far as they are sound.
  static std::vector<std::string_view> BlocksFrom(const Pages& pages, uint64_t number);

  size_t end() const { return end_; }

  // Loads the last record that starts by `time`, or else the first, and some of those that follow:
  // at least one, if there is any.
  absl::Status Load(Time time, LoadedBlock& block) const;
  absl::Status LoadAll(LoadedBlock& block) const;

  bool HasRoomFor(std::string_view block) const;
  // Returns once it is on stable storage. RESOURCE_EXHAUSTED means that it is not there, though a
  // part may be: nothing more can be added after any failure.
  absl::Status Add(std::string_view block) const;

  // For a store that is being opened. After a power cut the header can lack a record that was
  // acknowledged, and after a kill a record can lack its sync. What follows them may be torn, so
  // nothing can be added to an intake that was there before.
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
