// The journal: every commit, in time order. Everything else can be rebuilt from it.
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
#include "log/journal/tree_rows.h"
#include "log/lmdb/lmdb.h"
#include "log/types.h"
#include "log/util/memo.h"
#include "log/util/mutex.h"

namespace asof::log {

inline constexpr std::string_view kJournalRemedy = "`asof dump` saves the part that is sound";

// Changes that are on their way to the journal, and will be stored atomically with one sync.
class Group {
 public:
  // A compact group is compressed harder, in larger blocks. It is slower to write, and to read at
  // random.
  explicit Group(bool compact = false) : compact_(compact) {}

  // `commit` must follow the one before it, in time and in sequence.
  void Add(const Commit& commit);

  // Stores a schema version. It belongs in the group of the first commit that carries its number.
  void AddSchema(uint32_t version, std::string bytes);

  void PutInBase(const BaseResource& resource);
  void RemoveFromBase(KeyView key);
  // Drops the commits up to `horizon`, whose effects the base must now hold. A group that does this
  // may not also add commits.
  void MoveHorizon(const Horizon& horizon) { horizon_ = horizon; }

  // The horizon must always lie within a tile, unless no prune has stored one yet.
  void PutTile(const Tile& tile);
  void RemoveTile(uint64_t number);
  void PutMilestone(const Milestone& milestone);

  // Writers wait while a group is stored. So a prune that changes much of the base first drafts its
  // rows, in several groups that change nothing yet, and then adopts them all as it moves the
  // horizon. Journal::TidyDraft must have finished before a prune's first group, and after that
  // one.
  //
  // Turns the group's changes to the base into a draft of them.
  void MakeDraft();
  void AdoptDraft();

  bool has_commits() const { return !blocks_.empty(); }
  uint64_t commit_count() const { return has_commits() ? last_.sequence - first_sequence_ + 1 : 0; }
  const std::vector<Block>& blocks() const { return blocks_; }
  size_t bytes() const { return bytes_; }

 private:
  friend class Journal;

  bool compact_;
  uint64_t first_sequence_ = 0;
  Mark last_;
  std::vector<Block> blocks_;
  std::map<uint32_t, std::string> schemas_;
  // The rows of the base and of the tree. An entry with no value removes its row.
  std::map<std::string, std::optional<std::string>> rows_;
  std::optional<Horizon> horizon_;
  size_t bytes_ = 0;
  std::string body_;
};

// Thread-safe, with one thread adding commits.
class Journal {
 public:
  // If `create` is given, a journal that is missing or blank is created with that store id.
  // Otherwise a missing or blank journal is DATA_LOSS.
  static absl::StatusOr<std::unique_ptr<Journal>> Open(
      const std::filesystem::path& path, const FileOptions& options,
      const std::optional<std::string>& create = std::nullopt);

  // Makes a journal at `to` from all that can still be read of the damaged one at `from`. The
  // result may have gaps.
  static absl::StatusOr<std::unique_ptr<Journal>> Salvage(const std::filesystem::path& from,
                                                          const std::filesystem::path& to);

  static constexpr size_t kStoreIdBytes = 16;
  static constexpr size_t kLineageBytes = 8;
  static std::string NewStoreId();

  // Random bytes that tell this store from others.
  const std::string& store_id() const { return store_id_; }
  // The first half of the id, which a rewrite of the history keeps.
  std::string_view lineage() const { return std::string_view(store_id_).substr(0, kLineageBytes); }
  // Returns an id for a rewritten history.
  std::string NextStoreId() const { return NewStoreId().replace(0, kLineageBytes, lineage()); }

  // Returns once the whole group is on stable storage. After a failure that leaves the file in
  // doubt, such as a failed sync, every later call fails too. Only a prune's group, which has no
  // commits, may use the disk reserve.
  absl::Status Append(const Group& group);

  uint64_t append_count() const { return append_count_; }

  // A number that rises whenever any process appends to the journal. It is cheap to ask for.
  absl::StatusOr<uint64_t> Revision() const;

  // The newest commit. Commits and schema versions count from 1, so an empty journal has zeros.
  struct End {
    Mark mark;
    uint32_t schema_version = 0;
  };
  absl::StatusOr<End> ReadEnd() const;

  absl::StatusOr<std::string> ReadSchema(uint32_t version) const;

  // Visits the commits in (after, until], oldest first. The journal must hold them all.
  absl::Status ForEachCommit(Mark after, Mark until, const OnProgress& on_progress,
                             absl::FunctionRef<absl::Status(const Commit&)> visit) const;
  // Like ForEachCommit, but passes several consecutive commits of one block at a time.
  absl::Status ForEachFew(Mark after, Mark until, const OnProgress& on_progress,
                          absl::FunctionRef<absl::Status(std::span<const Commit>)> visit) const;

  // Returns the last commit at or before `time`, which may be the last one that was pruned.
  // OUT_OF_RANGE if `time` is earlier than that one.
  absl::StatusOr<Seal> SealAt(Time time) const;
  // Likewise, without the work of hashing a commit that may be large.
  absl::StatusOr<Mark> MarkAt(Time time) const;

  absl::StatusOr<Horizon> ReadHorizon() const;

  // A resource's row in the base, if it has one, and the horizon as read in the same transaction.
  struct Based {
    Horizon horizon;
    std::optional<BaseResource> resource;
  };
  absl::StatusOr<Based> ReadBase(KeyView key) const;

  // Returns the first few of the base's resources in `range`, and moves `range` past them. The
  // result is empty at the end.
  absl::StatusOr<std::vector<BaseResource>> ScanBase(KeyRange& range) const;
  absl::Status ForEachInBase(KeyRange range,
                             absl::FunctionRef<absl::Status(const BaseResource&)> visit) const;

  // A tile, up to the horizon, and the horizon as read in the same transaction.
  struct Tiled {
    Horizon horizon;
    Tile tile;

    // Whether the tree has no pruned commit.
    bool is_blank() const { return tile.before.skipped == horizon.last.mark.sequence; }
  };
  // Returns the first tile that reaches past the commit `sequence`, or else the horizon's.
  absl::StatusOr<Tiled> ReadTile(uint64_t sequence = UINT64_MAX) const;
  // Nothing may prune meanwhile.
  absl::Status ForEachTile(absl::FunctionRef<absl::Status(const Tile&)> visit) const;

  // Returns the last milestone at or before the commit `sequence`. It may have been pruned since.
  absl::StatusOr<std::optional<Milestone>> MilestoneUpTo(uint64_t sequence) const;

  // Moves about `bytes_max` of an adopted draft into the base, or removes as much of one that was
  // abandoned. Neither changes what the journal holds. Returns whether any is left.
  absl::StatusOr<bool> TidyDraft(size_t bytes_max);

  LmdbFile& file() const { return *file_; }
  Reserve& reserve() const { return reserve_; }

  // Calls LmdbFile::GiveBackFreePages, at a moment when no append is running.
  absl::Status GiveBackFreePages();

 private:
  friend class JournalReader;

  explicit Journal(std::shared_ptr<LmdbFile> file) : file_(std::move(file)) {}

  absl::Status ReadIdentity(const std::optional<std::string>& create);
  absl::Status Recover(bool read_only);
  absl::StatusOr<std::optional<InlineWal>> InlineWalIn(const std::optional<Row>& row) const;
  // A quick search, with no proof: in a damaged file it can miss an inline WAL that is there.
  absl::StatusOr<std::optional<InlineWal>> FindInlineWal(Transaction& transaction) const;
  // Loads the commits of a row. If the row is the inline WAL, it loads those around `time`.
  absl::Status Load(const Row& row, Time time, LoadedBlock& block) const;
  // Like Load, for a row that `transaction` has found under `large`. With LargeRows::kSkip, it
  // loads only the outline of a large commit.
  absl::Status LoadFound(Transaction& transaction, const Row& row, Time time, LargeRows large,
                         LoadedBlock& block) const;
  // Loads the block that has the last commit at or before `time`, or leaves `block` empty if the
  // journal holds no such commit. Returns the horizon, as read in the same transaction.
  absl::StatusOr<Horizon> LoadUpTo(Time time, LargeRows large, LoadedBlock& block) const;

  absl::Status AppendOnce(const Group& group);
  void RefuseWritesAfter(const absl::Status& failure) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::Status Write(const Group& group) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::Status WriteSmall(const Group& group) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::StatusOr<bool> WriteInPlace(const Block& block) ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  absl::Status Transact(const Group& group, bool starts_inline_wal)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(write_mutex_);
  // Returns the value of the row for one of the group's schemas.
  absl::StatusOr<std::string> SchemaRow(const Group& group, uint32_t version) const;
  absl::Status EmptyInlineWal(Transaction& transaction, const Group& group);
  absl::Status DropCommits(Transaction& transaction, Time until);
  static absl::Status DropMilestones(Transaction& transaction, uint64_t until);

  const std::shared_ptr<LmdbFile> file_;
  mutable Reserve reserve_{*this};
  std::string store_id_;
  InlineWal::Recovered recovered_;
  std::atomic<uint64_t> append_count_ = 0;
  // By the keys of their rows.
  mutable Memo<std::string, std::shared_ptr<const Outline>> outlines_{kRememberedCommitsMax};

  Mutex write_mutex_;
  // The error that every write gets, once a failure has left the file in doubt.
  absl::Status in_doubt_ ABSL_GUARDED_BY(write_mutex_);
  std::optional<Mark> appended_
      ABSL_GUARDED_BY(write_mutex_);  // Where the journal ends, if that is known.
  // Whether this process started the current inline WAL, and no write to it has failed.
  bool may_fill_inline_wal_ ABSL_GUARDED_BY(write_mutex_) = false;
  int groups_until_inline_wal_ ABSL_GUARDED_BY(write_mutex_) = 0;
};

// Reads commits in order or by time. Reading one that was pruned is OUT_OF_RANGE. The reader holds
// a copy of one block and no transaction, so it may stay idle for any length of time. A commit that
// it returns is valid until the next call. For one thread at a time.
class JournalReader {
 public:
  explicit JournalReader(const Journal& journal) : journal_(journal) {}

  // Returns a reader that gives a large commit with no entries, and with an outline in their place.
  static JournalReader Skimming(const Journal& journal) {
    JournalReader reader(journal);
    reader.large_ = LargeRows::kSkip;
    return reader;
  }

  // Returns the commit that follows `mark`. The caller knows that there is one, so a gap is
  // DATA_LOSS.
  absl::StatusOr<const Commit*> Next(Mark mark);

  // Returns the first commit later than `time`, or null.
  absl::StatusOr<const Commit*> FirstAfter(Time time);

  // Returns the last commit at or before `time`, or null if the journal holds none.
  absl::StatusOr<const Commit*> LastUpTo(Time time);

  // Returns the commit at exactly `time`. The caller knows that there is one, so its absence is
  // DATA_LOSS.
  absl::StatusOr<const Commit*> At(Time time);

  // Null, unless the commit that was last returned lacks its entries.
  const Outline* outline() const { return block_.outline(); }
  // Returns that commit again, with its entries in any case.
  absl::StatusOr<const Commit*> ReadWhole();

  // The time of the first commit in the block that has the commit last returned.
  Time block_start() const { return block_.slots().front().mark.time; }
  // Whether the commit after the one last returned is in the same block. If so, reading it leaves
  // the bytes of the earlier commit valid.
  bool holds_next() const { return next_slot_ < block_.slots().size(); }

  // Frees the block if it is large. The commit that was last returned is then no longer valid.
  void Shrink();
  size_t held_bytes() const { return block_.held_bytes(); }

 private:
  absl::Status LoadBlockAfter(Time time, LargeRows large);
  absl::StatusOr<const Commit*> Decode(const LoadedBlock::Slot& slot);

  const Journal& journal_;
  LargeRows large_ = LargeRows::kRead;
  LoadedBlock block_;
  size_t next_slot_ = 0;
  Commit commit_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_JOURNAL_H_
