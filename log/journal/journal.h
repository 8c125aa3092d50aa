// The journal: every commit, in time order. It is the truth from which all else is rebuilt.
#ifndef ASOF_LOG_JOURNAL_JOURNAL_H_
#define ASOF_LOG_JOURNAL_JOURNAL_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "log/encoded_key.h"
#include "log/journal/base.h"
#include "log/journal/block.h"
#include "log/journal/commit.h"
#include "log/journal/inline_wal.h"
#include "log/journal/reserve.h"
#include "log/lmdb/lmdb.h"
#include "log/types.h"
#include "log/util/mutex.h"

namespace asof::log {

inline constexpr std::string_view kJournalRemedy = "`asof dump` saves the part that is sound";

// What is on its way to the journal, and will share one sync.
class Group {
 public:
  // A compact group is a third of the size, and slower to write and to read at random.
  explicit Group(bool compact = false) : compact_(compact) {}

  // `commit` must follow the one before it, in time and in sequence.
  void Add(const Commit& commit);

  // Stores a schema version, along with the commit that is the first to carry its number.
  void AddSchema(uint32_t version, std::string bytes);

  void PutInBase(const BaseResource& resource);
  void RemoveFromBase(KeyView key);
  // Drops the commits up to the horizon, which the base must now stand for. Such a group has none
  // of its own.
  void MoveHorizon(const Horizon& horizon) { horizon_ = horizon; }

  bool has_commits() const { return !blocks_.empty(); }
  const std::vector<Block>& blocks() const { return blocks_; }
  size_t bytes() const { return bytes_; }

 private:
  friend class Journal;

  bool compact_;
  uint64_t first_sequence_ = 0;
  Mark last_;
  std::vector<Block> blocks_;
  std::map<std::string, std::optional<std::string>> rows_;  // With no value, a row is removed.
  std::optional<Horizon> horizon_;
  size_t bytes_ = 0;
  std::string body_;
};

// Thread-safe, with one thread adding commits.
class Journal {
 public:
  // With `create`, a journal that is missing or blank is made, with that id. Without, that is
  // DATA_LOSS.
  static absl::StatusOr<std::unique_ptr<Journal>> Open(
      const std::filesystem::path& path, const FileOptions& options,
      const std::optional<std::string>& create = std::nullopt);

  // Makes a journal at `to` of all that can still be read of a damaged one. It may have gaps.
  static absl::StatusOr<std::unique_ptr<Journal>> Salvage(const std::filesystem::path& from,
                                                          const std::filesystem::path& to);

  static constexpr size_t kStoreIdBytes = 16;
  static std::string NewStoreId();

  // Random bytes that tell this store from others.
  const std::string& store_id() const { return store_id_; }

  // Returns once the whole group is on stable storage. After a failure that leaves the file in
  // doubt, such as a failed sync, every later call fails too. Only a group with no commits, which
  // is a prune's, may use the reserve.
  absl::Status Append(const Group& group);

  uint64_t append_count() const { return append_count_; }

  // A number that rises whenever any process appends. It is cheap to ask for.
  absl::StatusOr<uint64_t> Revision() const;

  // The newest commit. Commits and schema versions count from 1, so an empty journal has zeros.
  struct End {
    Mark mark;
    uint32_t schema_version = 0;
  };
  absl::StatusOr<End> ReadEnd() const;

  absl::StatusOr<std::string> ReadSchema(uint32_t version) const;

  // Visits the commits in (after, until], which it has.
  absl::Status ForEachCommit(Mark after, Mark until, const OnProgress& on_progress,
                             absl::FunctionRef<absl::Status(const Commit&)> visit) const;
  // The same, with a few from one block at a time.
  absl::Status ForEachFew(Mark after, Mark until, const OnProgress& on_progress,
                          absl::FunctionRef<absl::Status(std::span<const Commit>)> visit) const;

  // The last commit at or before `time`, if need be the horizon's. OUT_OF_RANGE for an earlier one.
  absl::StatusOr<Seal> SealAt(Time time) const;

  absl::StatusOr<Horizon> ReadHorizon() const;

  // A resource in the base, if it is there, with the horizon of the same moment.
  struct Based {
    Horizon horizon;
    std::optional<BaseResource> resource;
  };
  absl::StatusOr<Based> ReadBase(KeyView key) const;

  // The next few of the base's resources in `range`, which it moves past them. None at the end.
  absl::StatusOr<std::vector<BaseResource>> ScanBase(KeyRange& range) const;
  absl::Status ForEachInBase(KeyRange range,
                             absl::FunctionRef<absl::Status(const BaseResource&)> visit) const;

  LmdbFile& file() const { return *file_; }
  Reserve& reserve() const { return reserve_; }

  // As LmdbFile's, in turn with appends.
  absl::Status GiveBackFreePages();

 private:
  friend class JournalReader;

  explicit Journal(std::shared_ptr<LmdbFile> file) : file_(std::move(file)) {}

  absl::Status ReadIdentity(const std::optional<std::string>& create);
  absl::Status Recover(bool read_only);
  absl::StatusOr<std::optional<InlineWal>> InlineWalIn(const std::optional<Row>& row) const;
  // It is quick, but damage can hide the intake from it.
  absl::StatusOr<std::optional<InlineWal>> FindInlineWal(Transaction& transaction) const;
  // Of the intake, it loads the commits around `time`.
  absl::Status Load(const Row& row, Time time, LoadedBlock& block) const;

  absl::Status AppendOnce(const Group& group);
  void RefuseWritesAfter(const absl::Status& failure) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::Status Write(const Group& group) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::Status WriteSmall(const Group& group) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::StatusOr<bool> WriteInPlace(const Block& block) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::Status Transact(const Group& group, bool starts_inline_wal)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::Status EmptyInlineWal(Transaction& transaction, const Group& group);
  absl::Status DropCommits(Transaction& transaction, Time until);

  const std::shared_ptr<LmdbFile> file_;
  mutable Reserve reserve_{*this};
  std::string store_id_;
  InlineWal::Recovered recovered_;
  std::atomic<uint64_t> append_count_ = 0;

  Mutex write_mutex_;
  absl::Status in_doubt_ ABSL_GUARDED_BY(write_mutex_);
  std::optional<Mark> appended_
      ABSL_GUARDED_BY(write_mutex_);  // Where the journal ends, if that is known.
  bool may_fill_inline_wal_ ABSL_GUARDED_BY(write_mutex_) = false;
  int groups_until_inline_wal_ ABSL_GUARDED_BY(write_mutex_) = 0;
};

// Reads commits, and gives OUT_OF_RANGE for those that were pruned. It holds a copy of one block
// and no transaction, so it may be left for any length of time. What it returns is valid until its
// next call. For one thread at a time.
class JournalReader {
 public:
  explicit JournalReader(const Journal& journal) : journal_(journal) {}

  // The commit that follows `mark`. The caller knows that there is one, so a gap is DATA_LOSS.
  absl::StatusOr<const Commit*> Next(Mark mark);

  // The first commit later than `time`, or null.
  absl::StatusOr<const Commit*> FirstAfter(Time time);

  // The commit at exactly `time`. The caller knows that there is one.
  absl::StatusOr<const Commit*> At(Time time);

  // Whether Next, from the commit that was last returned, leaves that commit's bytes in place.
  bool holds_next() const { return next_slot_ < block_.slots().size(); }

  // Lets go of a block that has a large commit, which ends what was returned.
  void Shrink();
  size_t held_bytes() const { return block_.held_bytes(); }

 private:
  absl::Status LoadBlockAfter(Time time);

  const Journal& journal_;
  LoadedBlock block_;
  size_t next_slot_ = 0;
  Commit commit_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_JOURNAL_H_
