#include <algorithm>
#include <utility>

#include "log/journal/journal.h"
#include "log/journal/journal_rows.h"
#include "log/util/delta.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

// To read one commit, a reader checksums and decompresses its whole block, so blocks are kept
// small. But a block takes whole pages, so much smaller ones would waste room. Only a block that
// holds a single commit can be larger.
constexpr size_t kBlockBytesMax = 32 << 10;
constexpr size_t kCompactBlockBytesMax = 64 << 10;
static_assert(2 * kCompactBlockBytesMax <= kLargeRowBytes && InlineWal::kBytes < kLargeRowBytes,
              "readers take a large row for a single commit");

// Zstandard's levels. Writers wait for the first.
constexpr int kQuickLevel = 1;
constexpr int kCompactLevel = 6;

// A large group ends the inline WAL, which is a waste if that has taken only a few groups. So after
// a large group, this many small ones must pass before another inline WAL is started.
constexpr int kSmallGroupsBeforeInlineWal = 4;

void AddToBlocks(Mark mark, std::string_view body, size_t bytes_max, std::vector<Block>& blocks) {
  if (blocks.empty() || blocks.back().bytes.size() + body.size() > bytes_max) blocks.emplace_back();
  blocks.back().Add(mark, body);
}

absl::Status AppendBlocks(Transaction& transaction, const std::vector<Block>& blocks,
                          bool compact) {
  std::string storage;
  for (const Block& block : blocks) {
    ASOF_RETURN_IF_ERROR(
        transaction.Append(NumberedKey(kBlockTag, ToNanos(block.last_time)),
                           block.Stored(compact ? kCompactLevel : kQuickLevel, storage)));
  }
  return absl::OkStatus();
}

}  // namespace

void Group::Add(const Commit& commit) {
  const std::string_view body = commit.Body(body_);
  if (blocks_.empty()) first_sequence_ = commit.mark.sequence;
  AddToBlocks(commit.mark, body, compact_ ? kCompactBlockBytesMax : kBlockBytesMax, blocks_);
  last_ = commit.mark;
  bytes_ += body.size();
}

void Group::AddSchema(uint32_t version, std::string bytes) {
  bytes_ += bytes.size();
  schemas_[version] = std::move(bytes);
}

absl::Status Journal::Append(const Group& group) {
  if (!group.has_commits()) return AppendOnce(group);
  return reserve_.Spare([&] { return AppendOnce(group); });
}

absl::Status Journal::AppendOnce(const Group& group) {
  const MutexLock lock(write_mutex_);
  ASOF_RETURN_IF_ERROR(in_doubt_);
  absl::Status status = Write(group);
  // Running out of room leaves the file as it was. After anything else, the kernel may have dropped
  // pages that it could not write, and a later sync would report success without them.
  if (!status.ok() && !absl::IsResourceExhausted(status)) RefuseWritesAfter(status);
  if (status.ok()) ++append_count_;
  return status;
}

absl::Status Journal::GiveBackFreePages() {
  const MutexLock lock(write_mutex_);
  ASOF_RETURN_IF_ERROR(in_doubt_);
  absl::Status status = file_->GiveBackFreePages();
  if (absl::IsInternal(status)) RefuseWritesAfter(status);
  return status;
}

void Journal::RefuseWritesAfter(const absl::Status& failure) {
  in_doubt_ = Within("writes are refused until the store is opened again", failure);
}

absl::Status Journal::Write(const Group& group) {
  if (!appended_) {
    ASOF_ASSIGN_OR_RETURN(const End end, ReadEnd());
    appended_ = end.mark;
  }
  if (group.has_commits() && group.first_sequence_ != appended_->sequence + 1) {
    return absl::InternalError(
        Cat("commit ", group.first_sequence_, " cannot follow commit ", appended_->sequence));
  }
  const bool has_only_commits = group.rows_.empty() && group.schemas_.empty();
  const bool is_small = !group.compact_ && has_only_commits && group.blocks_.size() == 1 &&
                        group.blocks_.front().bytes.size() <= InlineWal::kRecordedBytesMax;
  ASOF_RETURN_IF_ERROR(is_small ? WriteSmall(group) : Transact(group, false));
  if (is_small) {
    groups_until_inline_wal_ = std::max(groups_until_inline_wal_ - 1, 0);
  } else if (has_only_commits) {
    groups_until_inline_wal_ = kSmallGroupsBeforeInlineWal;
  }
  appended_ = group.has_commits() ? std::optional(group.last_) : std::nullopt;
  return absl::OkStatus();
}

absl::Status Journal::WriteSmall(const Group& group) {
  ASOF_ASSIGN_OR_RETURN(const bool is_written, WriteInPlace(group.blocks_.front()));
  if (is_written) return absl::OkStatus();
  if (groups_until_inline_wal_ == 0) {
    absl::Status status = Transact(group, true);
    // There is no room for a new inline WAL, but the group alone may fit.
    if (!absl::IsResourceExhausted(status)) return status;
  }
  return Transact(group, false);
}

absl::StatusOr<bool> Journal::WriteInPlace(const Block& block) {
  if (!may_fill_inline_wal_) return false;
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  // LMDB has given up on the file. A write transaction will report that.
  if (!transaction.version()) return false;
  ASOF_ASSIGN_OR_RETURN(const std::optional<InlineWal> inline_wal, FindInlineWal(transaction));
  if (!inline_wal || !inline_wal->HasRoomFor(block.bytes)) return false;
  may_fill_inline_wal_ = false;
  ASOF_RETURN_IF_ERROR(inline_wal->Add(block.bytes));
  may_fill_inline_wal_ = true;
  return true;
}

absl::StatusOr<std::string> Journal::SchemaRow(const Group& group, uint32_t version) const {
  const uint32_t from = BaseOfSchema(version);
  const auto in_group = group.schemas_.find(from);
  ASOF_ASSIGN_OR_RETURN(const std::string base,
                        in_group != group.schemas_.end() ? in_group->second : ReadSchema(from));
  return MakeDelta(base, group.schemas_.at(version));
}

absl::Status Journal::Transact(const Group& group, bool starts_inline_wal) {
  std::map<uint32_t, std::string> schema_rows;
  for (const auto& [version, bytes] : group.schemas_) {
    ASOF_ASSIGN_OR_RETURN(schema_rows[version], SchemaRow(group, version));
  }
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginWrite());
  // The file does not grow ahead for a prune, which may be short of room, or for a backup, which
  // should be small.
  if (group.has_commits() && !group.compact_) transaction.GrowAhead(group.bytes());
  for (const auto& [key, value] : group.rows_) {
    ASOF_RETURN_IF_ERROR(value ? transaction.Put(key, *value) : transaction.Remove(key));
  }
  for (const auto& [version, value] : schema_rows)
    ASOF_RETURN_IF_ERROR(transaction.Put(NumberedKey(kSchemaTag, version), value));
  if (group.horizon_) {
    ASOF_RETURN_IF_ERROR(transaction.Put(kHorizonKey, group.horizon_->Encode()));
    ASOF_RETURN_IF_ERROR(DropMilestones(transaction, group.horizon_->last.mark.sequence));
    ASOF_RETURN_IF_ERROR(DropCommits(transaction, group.horizon_->last.mark.time));
  }
  ASOF_RETURN_IF_ERROR(EmptyInlineWal(transaction, group));
  ASOF_RETURN_IF_ERROR(starts_inline_wal
                           ? InlineWal::Start(transaction, group.blocks_.front().bytes)
                           : AppendBlocks(transaction, group.blocks_, group.compact_));
  ASOF_RETURN_IF_ERROR(transaction.Commit());
  may_fill_inline_wal_ = starts_inline_wal;
  return absl::OkStatus();
}

absl::Status Journal::EmptyInlineWal(Transaction& transaction, const Group& group) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction.Seek(kInlineWalPrefix));
  ASOF_ASSIGN_OR_RETURN(const std::optional<InlineWal> inline_wal, InlineWalIn(row));
  if (!inline_wal) return absl::OkStatus();
  const Mark dropped = group.horizon_ ? group.horizon_->last.mark : Mark{Time::min(), 0};
  // A prune that does not reach the inline WAL leaves it alone, since moving its commits takes
  // room.
  if (group.horizon_ && row->key > NumberedKey(kInPlaceTag, dropped.sequence))
    return absl::OkStatus();
  LoadedBlock held;
  ASOF_RETURN_IF_ERROR(inline_wal->LoadAll(held));
  std::vector<Block> blocks;
  for (const auto& [mark, body] : held.slots()) {
    if (mark.time > dropped.time) AddToBlocks(mark, body, kBlockBytesMax, blocks);
  }
  ASOF_RETURN_IF_ERROR(transaction.Remove(row->key));
  return AppendBlocks(transaction, blocks, false);
}

absl::Status Journal::DropCommits(Transaction& transaction, Time until) {
  ASOF_ASSIGN_OR_RETURN(std::optional<Row> row, transaction.Seek(NumberedKey(kBlockTag, 0)));
  for (LoadedBlock block; row && !InlineWal::Is(*row);) {
    Block rest;
    if (row->key > NumberedKey(kBlockTag, ToNanos(until))) {
      ASOF_RETURN_IF_ERROR(Load(*row, until, block));
      if (block.slots().front().mark.time > until) break;
      for (const auto& [mark, body] : block.slots()) {
        if (mark.time > until) rest.Add(mark, body);
      }
    }
    ASOF_RETURN_IF_ERROR(transaction.Remove(row->key));
    if (std::string storage; !rest.bytes.empty())
      return transaction.Put(row->key, rest.Stored(kQuickLevel, storage));
    ASOF_ASSIGN_OR_RETURN(row, transaction.Next());
  }
  return absl::OkStatus();
}

}  // namespace asof::log
