#include "log/journal.h"

#include <algorithm>
#include <random>

#include "log/bytes.h"
#include "log/status.h"

// The rows are described in docs/format.md.

namespace asof::log {
namespace {

// Blocks have the highest tag, so that each new one is an append.
constexpr size_t kKeptBytesMax = 64 << 10;  // Of a reader's copy of a block, once it is done with.
constexpr std::string_view kIdentityKey = "i";
constexpr char kSchemaTag = 's';
constexpr char kBlockTag = 't';

constexpr uint64_t kUncompressed = 0;
constexpr size_t kStoreIdBytes = 16;

// A block ends with the commit that takes it past this. Reading one commit checks its whole block.
constexpr size_t kBlockBytesTarget = 16 << 10;

std::string NumberedKey(char tag, uint64_t number) {
  std::string key(1, tag);
  AppendBigEndian(number, sizeof(number), key);
  return key;
}

std::string NewStoreId() {
  std::random_device random;
  std::string id;
  while (id.size() < kStoreIdBytes) AppendBigEndian(random(), 4, id);
  return id;
}

// Calls `visit(mark, body)` for each commit of a block. Returns whether the block was sound.
template <typename Visit>
bool ScanBlock(std::string_view block, const Visit& visit) {
  ByteReader reader(block);
  if (reader.Varint() != kUncompressed) return false;
  uint64_t sequence = reader.Varint();
  uint64_t nanos = 0;
  do {
    nanos += reader.Varint();
    visit(Mark{FromNanos(nanos), sequence++}, reader.Sized());
  } while (!reader.done());
  return reader.ok();
}

bool DecodeBody(std::string_view body, Commit& commit) {
  ByteReader reader(body);
  commit.schema_version = static_cast<uint32_t>(reader.Varint());
  commit.author = reader.Sized();
  commit.comment = reader.Sized();
  commit.entries.clear();
  while (!reader.done()) {
    const uint64_t manner_and_kind = reader.Varint();
    commit.entries.push_back({{reader.Sized()},
                              KindOf(manner_and_kind),
                              reader.Sized(),
                              static_cast<uint8_t>(manner_and_kind >> kUpdateKindBits)});
  }
  return reader.ok();
}

}  // namespace

void Group::Add(const Commit& commit) {
  if (blocks_.empty()) first_sequence_ = commit.mark.sequence;
  if (blocks_.empty() || blocks_.back().bytes.size() >= kBlockBytesTarget) {
    std::string& header = blocks_.emplace_back().bytes;
    AppendVarint(kUncompressed, header);
    AppendVarint(commit.mark.sequence, header);
  }
  body_.clear();
  AppendVarint(commit.schema_version, body_);
  AppendSized(commit.author, body_);
  AppendSized(commit.comment, body_);
  for (const Entry& entry : commit.entries) {
    AppendVarint(WithKind(entry.manner, entry.kind), body_);
    AppendSized(entry.key.bytes, body_);
    AppendSized(entry.payload, body_);
  }
  Block& block = blocks_.back();
  AppendVarint(ToNanos(commit.mark.time) - ToNanos(block.last_time), block.bytes);
  AppendSized(body_, block.bytes);
  block.last_time = commit.mark.time;
}

void Group::AddSchema(uint32_t version, std::string bytes) {
  schemas_.emplace_back(version, std::move(bytes));
}

absl::StatusOr<std::unique_ptr<Journal>> Journal::Open(const std::filesystem::path& path,
                                                       const FileOptions& options, bool create) {
  // LMDB would take a missing or emptied file for a new one.
  std::error_code error;
  if (!create && std::filesystem::file_size(path, error) == 0) {
    return DataLoss(path.string(), " has been emptied");
  }
  if (error == std::errc::no_such_file_or_directory) return DataLoss(path.string(), " is missing");
  ASOF_ASSIGN_OR_RETURN(std::shared_ptr<LmdbFile> file, LmdbFile::Open(path, options));
  if (!options.read_only) ASOF_RETURN_IF_ERROR(file->TakeOver());
  std::unique_ptr<Journal> journal(new Journal(std::move(file)));
  ASOF_RETURN_IF_ERROR(journal->ReadIdentity(create));
  return journal;
}

absl::Status Journal::ReadIdentity(bool create) {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, create ? file_->BeginWrite() : file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction.Get(kIdentityKey));
  if (row) {
    store_id_ = row->value;
    return absl::OkStatus();
  }
  if (!create) return file_->Damaged("it has no identity");
  store_id_ = NewStoreId();
  ASOF_RETURN_IF_ERROR(transaction.Put(kIdentityKey, store_id_));
  return transaction.Commit();
}

absl::Status Journal::Append(const Group& group) {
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
  ASOF_ASSIGN_OR_RETURN(const End end, ReadEnd(transaction));
  if (group.first_sequence_ != end.mark.sequence + 1) {
    return absl::InternalError(
        Cat("commit ", group.first_sequence_, " cannot follow commit ", end.mark.sequence));
  }
  for (const auto& [version, bytes] : group.schemas_) {
    ASOF_RETURN_IF_ERROR(transaction.Put(NumberedKey(kSchemaTag, version), bytes));
  }
  for (const Group::Block& block : group.blocks_) {
    ASOF_RETURN_IF_ERROR(
        transaction.Append(NumberedKey(kBlockTag, ToNanos(block.last_time)), block.bytes));
  }
  return transaction.Commit();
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
  End end;
  const auto note = [&](Mark mark, std::string_view body) {
    end = {mark, static_cast<uint32_t>(ByteReader(body).Varint())};
  };
  if (row && row->key.starts_with(kBlockTag) && !ScanBlock(row->value, note)) {
    return file_->Damaged("its last block cannot be decoded");
  }
  return end;
}

absl::StatusOr<std::string> Journal::ReadSchema(uint32_t version) const {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_->BeginRead());
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row,
                        transaction.Get(NumberedKey(kSchemaTag, version)));
  if (!row) return file_->Damaged(Cat("schema ", version, " is missing"));
  return std::string(row->value);
}

absl::StatusOr<const Commit*> JournalReader::Next(Mark mark) {
  ASOF_ASSIGN_OR_RETURN(const Commit* commit, FirstAfter(mark.time));
  if (commit == nullptr || commit->mark.sequence != mark.sequence + 1) {
    return file_.Damaged(Cat("commit ", mark.sequence + 1, " is missing"));
  }
  return commit;
}

absl::StatusOr<const Commit*> JournalReader::At(Time time) {
  ASOF_ASSIGN_OR_RETURN(const Commit* commit, FirstAfter(time - kTick));
  if (commit == nullptr || commit->mark.time != time) {
    return file_.Damaged(Cat("the commit at ", ToNanos(time), " ns is missing"));
  }
  return commit;
}

absl::StatusOr<const Commit*> JournalReader::FirstAfter(Time time) {
  time = std::max(time, Time());
  if (slots_.empty() || time < slots_.front().mark.time - kTick ||
      time >= slots_.back().mark.time) {
    ASOF_RETURN_IF_ERROR(LoadBlockAfter(time));
  }
  const auto slot = std::partition_point(slots_.begin(), slots_.end(),
                                         [&](const Slot& each) { return each.mark.time <= time; });
  if (slot == slots_.end()) return nullptr;
  commit_.mark = slot->mark;
  if (!DecodeBody(slot->body, commit_)) {
    return file_.Damaged(Cat("commit ", slot->mark.sequence, " cannot be decoded"));
  }
  return &commit_;
}

void JournalReader::Shrink() {
  if (block_.capacity() <= kKeptBytesMax) return;
  slots_.clear();
  std::string().swap(block_);
  commit_ = Commit();
}

absl::Status JournalReader::LoadBlockAfter(Time time) {
  Shrink();
  slots_.clear();
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file_.BeginRead());
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row,
                        transaction.Seek(NumberedKey(kBlockTag, ToNanos(time) + 1)));
  if (!row) return absl::OkStatus();
  block_ = row->value;
  if (!ScanBlock(block_, [&](Mark mark, std::string_view body) {
        slots_.push_back({mark, body});
      })) {
    slots_.clear();
    return file_.Damaged("a block cannot be decoded");
  }
  return absl::OkStatus();
}

}  // namespace asof::log
