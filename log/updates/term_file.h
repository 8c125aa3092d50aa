// A file of a secondary index. It is written once and never changes. See docs/format.md.
//
// A term stands for a value, and a row says when a resource had a term. For example:
//
//   term     key   from   until
//   "lon"    a     10     30
//   "oslo"   a     30     none     a still had it when the file was written
//   "oslo"   b     none   20       b has had it since a time that an older file gives
//
// The rows are sorted by term, key and time. They are stored in blocks, and the file ends with a
// table of where each block ends.
#ifndef ASOF_LOG_UPDATES_TERM_FILE_H_
#define ASOF_LOG_UPDATES_TERM_FILE_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "log/encoded_key.h"
#include "log/types.h"
#include "log/updates/layer_io.h"

namespace asof::log {

// It does not own its bytes.
struct TermRow {
  std::string_view term;
  std::string_view key;
  Time from = {};            // It is Time() if an older file has the start.
  Time until = Time::max();  // The first time without the term.
};

struct TermShape {
  uint64_t id = 0;
  Time after;  // It has nothing for a read at this time or earlier.
  uint64_t row_count = 0;
  uint64_t block_count = 0;
  uint64_t block_bytes = 0;  // Of all the blocks.

  uint64_t bytes() const { return block_bytes + block_count * sizeof(uint64_t); }
};

// Damage on the way to a row is DATA_LOSS. Thread-safe.
class TermFile {
 public:
  // It reads nothing yet. `file` need not stay open, and `path` is only for messages.
  static absl::StatusOr<std::shared_ptr<const TermFile>> Map(const FileDescriptor& file,
                                                             const std::string& path,
                                                             const TermShape& shape);
  TermFile(const TermFile&) = delete;
  TermFile& operator=(const TermFile&) = delete;
  ~TermFile();

  const TermShape& shape() const { return shape_; }

  // How many blocks start before this term and key. It checks none, so damage can mislead it.
  uint64_t CountBlocksBefore(std::string_view term, std::string_view key = {}) const;

  // Returns a block's rows, once they have passed their check.
  absl::StatusOr<std::string_view> ReadBlock(uint64_t number) const;
  absl::StatusOr<std::string_view> FirstTermOf(uint64_t block) const;

  // Checks every byte.
  absl::Status Verify() const;

  // Returns a DATA_LOSS error that names this file.
  absl::Status Damaged(std::string_view what) const;
  // Whether any read has returned such an error.
  bool is_damaged() const { return is_damaged_; }

 private:
  TermFile(std::string path, const TermShape& shape, const char* map)
      : path_(std::move(path)), shape_(shape), map_(map) {}

  // The block with its check, or nothing if its ends are out of bounds.
  std::string_view StoredBlock(uint64_t number) const;

  const std::string path_;
  const TermShape shape_;
  const char* const map_;
  mutable std::atomic<bool> is_damaged_ = false;
};

// Goes through a file's rows in order. The file must outlive it.
class TermFileCursor {
 public:
  explicit TermFileCursor(const TermFile& file) : file_(&file) {}

  // Moves to the first row at or after this term and key.
  absl::Status Seek(std::string_view term, std::string_view key);
  absl::Status Next();

  bool done() const { return done_; }
  // It lasts until the cursor moves.
  TermRow row() const { return {term_, key_, from_, until_}; }

 private:
  const TermFile* file_;
  uint64_t next_block_ = 0;
  std::string_view rest_;  // Of the current block.
  bool done_ = false;
  std::string term_;
  std::string key_;
  Time from_;
  Time until_;
};

// Writes a file from start to end.
class TermWriter {
 public:
  // The times of the rows must be later than `after`.
  TermWriter(NewFile file, Time after) : file_(std::move(file)), shape_{file_.id, after} {}

  // Rows must come in order.
  absl::Status Add(const TermRow& row);

  // Writes the rest, and syncs the file but not its directory. There must be a row.
  absl::StatusOr<std::shared_ptr<const TermFile>> Finish() &&;

 private:
  void EndBlock();

  NewFile file_;
  TermShape shape_;
  std::string unwritten_;
  size_t block_begin_ = 0;  // Within `unwritten_`.
  std::string block_ends_;
  std::string last_term_;
  std::string last_key_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_TERM_FILE_H_
