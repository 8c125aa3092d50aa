// The journal: every commit, in time order. It is the truth from which all else is rebuilt.
#ifndef ASOF_LOG_JOURNAL_H_
#define ASOF_LOG_JOURNAL_H_

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "log/encoded_key.h"
#include "log/lmdb.h"
#include "log/types.h"

namespace asof::log {

// One update of a commit.
struct Entry {
  KeyView key;
  UpdateKind kind = UpdateKind::kSet;
  std::string_view payload;
  // How it was asked for. The state does not depend on this, so only the journal keeps it.
  uint8_t manner = 0;
};

// A commit, as views of bytes that something else owns.
struct Commit {
  Mark mark;
  uint32_t schema_version = 0;
  std::string_view author;
  std::string_view comment;
  std::vector<Entry> entries;

  Update UpdateOf(const Entry& entry) const {
    return {mark.time, entry.payload, schema_version, entry.kind};
  }
};

// Commits on their way to the journal, which will share one sync.
class Group {
 public:
  // `commit` must follow the one before it, in time and in sequence.
  void Add(const Commit& commit);

  // Stores a schema version, along with the commit that is the first to carry its number.
  void AddSchema(uint32_t version, std::string bytes);

  bool empty() const { return blocks_.empty(); }

 private:
  friend class Journal;

  struct Block {
    Time last_time;
    std::string bytes;
  };

  uint64_t first_sequence_ = 0;
  std::vector<Block> blocks_;
  std::vector<std::pair<uint32_t, std::string>> schemas_;
  std::string body_;
};

// Thread-safe, with one thread appending.
class Journal {
 public:
  // With `create`, a journal that is missing or blank is made. Without, that is DATA_LOSS.
  static absl::StatusOr<std::unique_ptr<Journal>> Open(const std::filesystem::path& path,
                                                       const FileOptions& options, bool create);

  // Random bytes that tell this store from others.
  const std::string& store_id() const { return store_id_; }

  // Returns once the whole group is on stable storage. After a failure that leaves the file in
  // doubt, such as a failed sync, every later call fails too.
  absl::Status Append(const Group& group);

  // A number that changes whenever any process appends. It is cheap to ask for.
  absl::StatusOr<uint64_t> Revision() const;

  // The newest commit. Commits and schema versions count from 1, so an empty journal has zeros.
  struct End {
    Mark mark;
    uint32_t schema_version = 0;
  };
  absl::StatusOr<End> ReadEnd() const;

  absl::StatusOr<std::string> ReadSchema(uint32_t version) const;

 private:
  friend class JournalReader;

  explicit Journal(std::shared_ptr<LmdbFile> file) : file_(std::move(file)) {}

  absl::Status ReadIdentity(bool create);
  absl::StatusOr<End> ReadEnd(Transaction& transaction) const;
  absl::Status Write(const Group& group);

  const std::shared_ptr<LmdbFile> file_;
  std::string store_id_;
  absl::Status in_doubt_;
};

// Reads commits. It holds a copy of one block and no transaction, so it may be left for any length
// of time. What it returns is valid until its next call. For one thread at a time.
class JournalReader {
 public:
  explicit JournalReader(const Journal& journal) : file_(*journal.file_) {}

  // The commit that follows `mark`. The caller knows that there is one, so a gap is DATA_LOSS.
  absl::StatusOr<const Commit*> Next(Mark mark);

  // The first commit later than `time`, or null.
  absl::StatusOr<const Commit*> FirstAfter(Time time);

  // The commit at exactly `time`. The caller knows that there is one.
  absl::StatusOr<const Commit*> At(Time time);

  // Lets go of a block that has a large commit, which ends what was returned.
  void Shrink();
  size_t held_bytes() const { return block_.capacity(); }

 private:
  struct Slot {
    Mark mark;
    std::string_view body;
  };

  absl::Status LoadBlockAfter(Time time);

  LmdbFile& file_;
  std::string block_;
  std::vector<Slot> slots_;
  Commit commit_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_H_
