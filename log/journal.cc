#include "log/journal.h"

#include <algorithm>
#include <random>
#include <utility>

#include "log/journal_rows.h"
#include "log/status.h"

namespace asof::log {
namespace {

// Reading one commit checks its whole block. Only a block of one commit passes this, which with its
// headers is four pages.
constexpr size_t kBlockBytesMax = (16 << 10) - 64;

constexpr size_t kCompactBlockBytesMax = 64 << 10;
constexpr size_t kBaseScanBytes = 256 << 10;

}  // namespace

void Group::Add(const Commit& commit) {
  body_.clear();
  commit.AppendBody(body_);
  if (blocks_.empty()) first_sequence_ = commit.mark.sequence;
  if (blocks_.empty() || blocks_.back().bytes.size() + body_.size() >
                             (compact_ ? kCompactBlockBytesMax : kBlockBytesMax))
    blocks_.emplace_back();
  blocks_.back().Add(commit.mark, body_);
  last_ = commit.mark;
  bytes_ += body_.size();
}

void Group::AddSchema(uint32_t version, std::string bytes) {
  bytes_ += bytes.size();
  rows_[NumberedKey(kSchemaTag, version)] = std::move(bytes);
}

void Group::PutInBase(const BaseResource& resource) {
  bytes_ +=
      resource.key.bytes().size() + rows_[BaseKey(resource.key)].emplace(resource.Encode()).size();
}

void Group::RemoveFromBase(KeyView key) {
  bytes_ += key.bytes.size();
  rows_[BaseKey(key)].reset();
}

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

absl::Status Journal::Append(const Group& group) {
  const std::lock_guard lock(write_mutex_);
  ASOF_RETURN_IF_ERROR(in_doubt_);
  absl::Status status = Write(group);
  // Running out of room leaves the file as it was. After anything else, the kernel may have dropped
  // pages that it could not write, and a later sync would report success without them.
  if (!status.ok() && !absl::IsResourceExhausted(status)) {
    in_doubt_ = Within("writes are refused until the store is opened again", status);
  }
  return status;
}

absl::Status Journal::Write(const Group& group) {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginWrite());
  if (transaction.id() != std::exchange(next_transaction_, 0)) {
    ASOF_ASSIGN_OR_RETURN(const End end, ReadEnd(transaction));
    appended_ = end.mark;
  }
  if (group.has_commits() && group.first_sequence_ != appended_.sequence + 1) {
    return absl::InternalError(
        Cat("commit ", group.first_sequence_, " cannot follow commit ", appended_.sequence));
  }
  for (const auto& [key, value] : group.rows_) {
    ASOF_RETURN_IF_ERROR(value ? transaction.Put(key, *value) : transaction.Remove(key));
  }
  if (group.horizon_) {
    ASOF_RETURN_IF_ERROR(transaction.Put(kHorizonKey, group.horizon_->Encode()));
    ASOF_RETURN_IF_ERROR(DropCommits(transaction, group.horizon_->last.mark.time));
  }
  for (const Block& block : group.blocks_) {
    ASOF_RETURN_IF_ERROR(
        transaction.Append(NumberedKey(kBlockTag, ToNanos(block.last_time)),
                           group.compact_ ? std::string_view(block.Compressed()) : block.bytes));
  }
  if (!group.compact_ && group.bytes() < kBlockBytesMax) transaction.PadFile();
  const uint64_t id = transaction.id();
  ASOF_RETURN_IF_ERROR(transaction.Commit());
  appended_ = group.last_;
  next_transaction_ = group.has_commits() ? id + 1 : 0;
  return absl::OkStatus();
}

absl::StatusOr<LoadedBlock> Journal::Load(const Row& row) const {
  LoadedBlock block;
  if (!block.Load(row.value)) return file_->Damaged("a block cannot be decoded");
  return block;
}

absl::Status Journal::DropCommits(Transaction& transaction, Time until) {
  ASOF_ASSIGN_OR_RETURN(std::optional<Row> row, transaction.Seek(NumberedKey(kBlockTag, 0)));
  while (row) {
    Block rest;
    ASOF_ASSIGN_OR_RETURN(const LoadedBlock block, Load(*row));
    for (const auto& [mark, body] : block.slots()) {
      if (mark.time > until) rest.Add(mark, body);
    }
    ASOF_RETURN_IF_ERROR(transaction.Remove(row->key));
    if (!rest.bytes.empty()) return transaction.Put(row->key, rest.bytes);
    ASOF_ASSIGN_OR_RETURN(row, transaction.Next());
  }
  return absl::OkStatus();
}

absl::StatusOr<uint64_t> Journal::Revision() const {
  ASOF_ASSIGN_OR_RETURN(const Transaction transaction, file_->BeginRead());
  return transaction.id();
}

absl::StatusOr<Journal::End> Journal::ReadEnd() const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  return ReadEnd(transaction);
}

absl::StatusOr<Journal::End> Journal::ReadEnd(Transaction& transaction) const {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction.Last());
  if (!row || !row->key.starts_with(kBlockTag)) {
    ASOF_ASSIGN_OR_RETURN(const Horizon horizon, HorizonIn(transaction));
    return End{horizon.last.mark, horizon.schema_version};
  }
  ASOF_ASSIGN_OR_RETURN(const LoadedBlock block, Load(*row));
  const auto& [mark, body] = block.slots().back();
  return End{mark, static_cast<uint32_t>(ByteReader(body).Varint())};
}

absl::StatusOr<std::string> Journal::ReadSchema(uint32_t version) const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row,
                        transaction.Get(NumberedKey(kSchemaTag, version)));
  if (!row) return file_->Damaged(Cat("schema ", version, " is missing"));
  return std::string(row->value);
}

absl::StatusOr<Seal> Journal::SealAt(Time time) const {
  time = std::max(time, Time());
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const Horizon horizon, HorizonIn(transaction));
  if (time < horizon.last.mark.time) return Overtaken();
  // It is in the first block that ends after `time`, or in the one before.
  const std::string key = NumberedKey(kBlockTag, ToNanos(time) + 1);
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> before, transaction.Before(key));
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> after, transaction.Seek(key));
  for (const std::optional<Row>& row : {after, before}) {
    if (!row || !row->key.starts_with(kBlockTag)) continue;
    ASOF_ASSIGN_OR_RETURN(const LoadedBlock block, Load(*row));
    const auto slot = std::find_if(block.slots().rbegin(), block.slots().rend(),
                                   [&](const auto& each) { return each.mark.time <= time; });
    // A journal that was salvaged can have blocks from before its horizon.
    if (slot == block.slots().rend() || slot->mark.time <= horizon.last.mark.time) continue;
    Commit commit;
    commit.mark = slot->mark;
    if (!commit.ReadBody(slot->body)) return file_->Damaged("a commit cannot be decoded");
    return Seal{commit.mark, commit.Hash()};
  }
  return horizon.last;
}

absl::StatusOr<Horizon> Journal::ReadHorizon() const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  return HorizonIn(transaction);
}

absl::StatusOr<Journal::Based> Journal::ReadBase(KeyView key) const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  Based based;
  ASOF_ASSIGN_OR_RETURN(based.horizon, HorizonIn(transaction));
  if (!based.horizon.is_pruned()) return based;
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction.Get(BaseKey(key)));
  if (row) based.resource = BaseResource::Decode(key, row->value);
  return based;
}

absl::StatusOr<std::vector<BaseResource>> Journal::ScanBase(KeyRange& range) const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(std::optional<Row> row, transaction.Seek(BaseKey({range.begin})));
  std::vector<BaseResource> resources;
  for (size_t bytes = 0; row && row->key.starts_with(kBaseTag) && bytes < kBaseScanBytes;) {
    const KeyView key{row->key.substr(1)};
    if (!range.Contains(key)) break;
    resources.push_back(BaseResource::Decode(key, row->value));
    range.SkipPast(key);
    bytes += sizeof(BaseResource) + row->value.size();
    ASOF_ASSIGN_OR_RETURN(row, transaction.Next());
  }
  return resources;
}

absl::Status Journal::ForEachInBase(
    KeyRange range, absl::FunctionRef<absl::Status(const BaseResource&)> visit) const {
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const std::vector<BaseResource> resources, ScanBase(range));
    if (resources.empty()) return absl::OkStatus();
    for (const BaseResource& resource : resources) ASOF_RETURN_IF_ERROR(visit(resource));
  }
}

}  // namespace asof::log
