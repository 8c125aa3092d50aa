#include "log/journal/journal.h"

#include <algorithm>
#include <random>
#include <utility>

#include "log/journal/journal_rows.h"
#include "log/util/delta.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

bool HasCommits(const std::optional<Row>& row) {
  return row && (row->key.starts_with(kBlockTag) || InlineWal::Is(*row));
}

// Such a block has only one commit, whose time is therefore in the row's key.
bool IsLargeCommit(const Row& row) {
  return row.key.starts_with(kBlockTag) &&
         (row.is_skipped || PlainBytesOf(row.value) >= kLargeRowBytes);
}

}  // namespace

std::string Journal::NewStoreId() {
  std::random_device random;
  std::string id;
  while (id.size() < kStoreIdBytes) AppendBigEndian(random(), 4, id);
  return id;
}

absl::StatusOr<std::unique_ptr<Journal>> Journal::Open(const std::filesystem::path& path,
                                                       const FileOptions& options,
                                                       const std::optional<std::string>& create) {
  // LMDB would take a missing or emptied file for a new one.
  std::error_code error;
  if (!create && std::filesystem::file_size(path, error) == 0) {
    return DataLoss(path.string(), " has been emptied");
  }
  if (error == std::errc::no_such_file_or_directory) return DataLoss(path.string(), " is missing");
  ASOF_ASSIGN_OR_RETURN(std::shared_ptr<LmdbFile> file,
                        LmdbFile::Open(path, options, kJournalRemedy));
  if (!options.read_only) ASOF_RETURN_IF_ERROR(file->TakeOver());
  std::unique_ptr<Journal> journal(new Journal(std::move(file)));
  ASOF_RETURN_IF_ERROR(journal->ReadIdentity(create));
  ASOF_RETURN_IF_ERROR(journal->Recover(options.read_only));
  return journal;
}

absl::Status Journal::ReadIdentity(const std::optional<std::string>& create) {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, create ? file_->BeginWrite() : file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction.Get(kIdentityKey));
  if (row) {
    store_id_ = row->value;
    return absl::OkStatus();
  }
  if (!create) return file_->Damaged("it has no identity");
  store_id_ = *create;
  ASOF_RETURN_IF_ERROR(transaction.Put(kIdentityKey, store_id_));
  return transaction.Commit();
}

absl::Status Journal::Recover(bool read_only) {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> last, transaction.Last());
  ASOF_ASSIGN_OR_RETURN(const std::optional<InlineWal> inline_wal, InlineWalIn(last));
  if (!inline_wal) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(recovered_, inline_wal->Recover(read_only));
  return absl::OkStatus();
}

absl::StatusOr<std::optional<InlineWal>> Journal::InlineWalIn(const std::optional<Row>& row) const {
  if (!row || !InlineWal::Is(*row)) return std::nullopt;
  return InlineWal::Of(*file_, *row, recovered_);
}

absl::StatusOr<std::optional<InlineWal>> Journal::FindInlineWal(Transaction& transaction) const {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row,
                        transaction.Guess(kInlineWalPrefix, kInlineWalPrefix));
  return InlineWalIn(row);
}

absl::Status Journal::Load(const Row& row, Time time, LoadedBlock& block) const {
  ASOF_ASSIGN_OR_RETURN(const std::optional<InlineWal> inline_wal, InlineWalIn(row));
  if (inline_wal) return inline_wal->Load(time, block);
  return block.Load(row.value) ? absl::OkStatus() : file_->Damaged("a block cannot be decoded");
}

absl::Status Journal::LoadFound(Transaction& transaction, const Row& row, Time time,
                                LargeRows large, LoadedBlock& block) const {
  if (large == LargeRows::kRead || !IsLargeCommit(row)) return Load(row, time, block);
  const std::string key(row.key);
  std::shared_ptr<const Outline> outline = outlines_.Find(key).value_or(nullptr);
  if (!outline) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Row> whole,
                          row.is_skipped ? transaction.Get(key) : std::optional(row));
    LoadedBlock borrowed = LoadedBlock::Borrowing();
    std::optional<Outline> made;
    if (whole && borrowed.Load(whole->value) && borrowed.slots().size() == 1)
      made = Outline::Of(borrowed.slots().front().mark, borrowed.slots().front().body);
    if (!made) return file_->Damaged("a large commit cannot be decoded");
    outline = std::make_shared<const Outline>(*std::move(made));
    outlines_.Add(key, outline);
  }
  block.LoadOutline(std::move(outline));
  return absl::OkStatus();
}

absl::StatusOr<uint64_t> Journal::Revision() const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const std::optional<InlineWal> inline_wal, FindInlineWal(transaction));
  return transaction.id() * (InlineWal::kBytes + 1) + (inline_wal ? inline_wal->end() : 0);
}

absl::StatusOr<Journal::End> Journal::ReadEnd() const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction.Last(LargeRows::kSkip));
  if (!HasCommits(row)) {
    ASOF_ASSIGN_OR_RETURN(const Horizon horizon, HorizonIn(transaction));
    return End{horizon.last.mark, horizon.schema_version};
  }
  LoadedBlock block = LoadedBlock::Borrowing();
  ASOF_RETURN_IF_ERROR(LoadFound(transaction, *row, Time::max(), LargeRows::kSkip, block));
  const auto& [mark, body] = block.slots().back();
  return End{mark, static_cast<uint32_t>(ByteReader(body).Varint())};
}

absl::StatusOr<std::string> Journal::ReadSchema(uint32_t version) const {
  if (version == 0) return "";
  std::string value;
  {
    ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
    ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row,
                          transaction.Get(NumberedKey(kSchemaTag, version)));
    if (!row) return file_->Damaged(Cat("schema ", version, " is missing"));
    value = row->value;
  }
  if (!IsDelta(value)) return value;  // Format 1 stored it whole.
  ASOF_ASSIGN_OR_RETURN(const std::string base, ReadSchema(BaseOfSchema(version)));
  std::optional<std::string> bytes = ApplyDelta(base, value);
  if (!bytes) return file_->Damaged(Cat("schema ", version, " cannot be decoded"));
  return *std::move(bytes);
}

absl::StatusOr<Horizon> Journal::LoadUpTo(Time time, LargeRows large, LoadedBlock& block) const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const Horizon horizon, HorizonIn(transaction));
  // The commit is in the first block that ends after `time`, or in the block before that.
  const std::string key = NumberedKey(kBlockTag, ToNanos(time) + 1);
  for (const bool is_after : {true, false}) {
    ASOF_ASSIGN_OR_RETURN(
        const std::optional<Row> row,
        is_after ? transaction.Seek(key, LargeRows::kSkip) : transaction.Before(key, large));
    if (!HasCommits(row) || (is_after && IsLargeCommit(*row))) continue;
    ASOF_RETURN_IF_ERROR(LoadFound(transaction, *row, time, large, block));
    const LoadedBlock::Slot* const slot = block.LastUpTo(time);
    // A journal that was salvaged can have blocks from before its horizon.
    if (slot != nullptr && slot->mark.time > horizon.last.mark.time) return horizon;
  }
  block.Clear();
  return horizon;
}

absl::StatusOr<Seal> Journal::SealAt(Time time) const {
  time = std::max(time, Time());
  LoadedBlock block;
  ASOF_ASSIGN_OR_RETURN(const Horizon horizon, LoadUpTo(time, LargeRows::kRead, block));
  if (time < horizon.last.mark.time) return Overtaken();
  const LoadedBlock::Slot* const slot = block.LastUpTo(time);
  if (slot == nullptr) return horizon.last;
  Commit commit;
  commit.mark = slot->mark;
  if (!commit.ReadBody(slot->body)) return file_->Damaged("a commit cannot be decoded");
  return Seal{commit.mark, commit.Hash()};
}

absl::StatusOr<Mark> Journal::MarkAt(Time time) const {
  time = std::max(time, Time());
  LoadedBlock block = LoadedBlock::Borrowing();
  ASOF_ASSIGN_OR_RETURN(const Horizon horizon, LoadUpTo(time, LargeRows::kSkip, block));
  if (time < horizon.last.mark.time) return Overtaken();
  const LoadedBlock::Slot* const slot = block.LastUpTo(time);
  return slot == nullptr ? horizon.last.mark : slot->mark;
}

absl::StatusOr<Horizon> Journal::ReadHorizon() const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  return HorizonIn(transaction);
}

}  // namespace asof::log
