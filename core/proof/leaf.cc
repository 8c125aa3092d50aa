#include "core/proof/leaf.h"

#include <algorithm>
#include <array>

#include "core/catalog/records.h"
#include "core/catalog/request_record.h"
#include "core/proof/erased_hashes.h"
#include "core/schema/schema.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr std::string_view kCommitLeafVersion = "\1";

template <size_t kWidth>
class BigEndian {
 public:
  explicit BigEndian(uint64_t number) {
    for (size_t i = kWidth; i-- > 0; number >>= 8) bytes_[i] = static_cast<char>(number);
  }

  std::string_view bytes() const { return {bytes_.data(), kWidth}; }

 private:
  std::array<char, kWidth> bytes_ = {};
};

// The messages of a call's failures can name a resource, so an erase changes them. They are hashed
// as if they were empty.
absl::StatusOr<std::string> WithoutMessages(const log::Entry& request) {
  ASOF_ASSIGN_OR_RETURN(RequestRecord record, RequestRecord::Decode(request.key, request.payload));
  for (absl::StatusOr<Time>& outcome : record.outcomes) {
    if (!outcome.ok()) outcome = absl::Status(outcome.status().code(), "");
  }
  return record.part.Record(record.outcomes);
}

}  // namespace

log::Sha256 SchemaHash(uint32_t version, std::string_view stored) {
  return log::Sha256Of({BigEndian<4>(version).bytes(), stored});
}

log::Sha256 SignatureHash(std::string_view author, std::string_view comment) {
  return log::Sha256Of({BigEndian<4>(author.size()).bytes(), author, comment});
}

log::Sha256 EntryLeaf(uint8_t kind, std::string_view key, std::string_view payload) {
  return log::LeafHash({BigEndian<3>(size_t{kind} << 16 | key.size()).bytes(), key, payload});
}

log::Sha256 CommitSummary::Leaf() const {
  return log::LeafHash({kCommitLeafVersion, BigEndian<8>(mark.sequence).bytes(),
                        BigEndian<8>(log::ToNanos(mark.time)).bytes(),
                        BigEndian<4>(entries).bytes(), log::BytesOf(schema),
                        log::BytesOf(signature), log::BytesOf(entries_root)});
}

uint8_t StoredKindOf(const log::Entry& entry) {
  return static_cast<uint8_t>(log::WithKind(entry.manner, entry.kind));
}

absl::StatusOr<log::Sha256> LeafOf(const log::Entry& entry) {
  if (!IsRecord(entry.key, RecordKind::kRequest))
    return EntryLeaf(StoredKindOf(entry), entry.key.bytes, entry.payload);
  ASOF_ASSIGN_OR_RETURN(const std::string payload, WithoutMessages(entry));
  return EntryLeaf(StoredKindOf(entry), entry.key.bytes, payload);
}

absl::Status ForEachEntryLeaf(
    const log::Commit& commit,
    absl::FunctionRef<void(const log::Sha256& leaf, const log::Entry* entry)> visit) {
  ASOF_ASSIGN_OR_RETURN(const ErasedHashes erased, ErasedHashes::In(commit));
  auto next = erased.entries.begin();
  const size_t count = commit.entries.size() - (erased.entries.empty() ? 0 : 1);
  for (size_t place = 0; place < count; ++place) {
    for (; next != erased.entries.end() && next->place <= place; ++next) visit(next->leaf, nullptr);
    ASOF_ASSIGN_OR_RETURN(const log::Sha256 leaf, LeafOf(commit.entries[place]));
    visit(leaf, &commit.entries[place]);
  }
  for (; next != erased.entries.end(); ++next) visit(next->leaf, nullptr);
  return absl::OkStatus();
}

absl::StatusOr<log::Sha256> CommitHasher::SignatureOf(const log::Commit& commit) {
  // A kept hash counts only where an erase can have left one. Otherwise it could hide the true
  // author of a commit that is still there.
  if (ErasedHashes::IsIn(commit) && commit.author.empty() && commit.comment.empty() &&
      std::ranges::all_of(commit.entries, IsBookkeeping, &log::Entry::key)) {
    ASOF_ASSIGN_OR_RETURN(const ErasedHashes erased, ErasedHashes::In(commit));
    if (erased.signature) return *erased.signature;
  }
  if (commit.author != author_ || commit.comment != comment_) {
    author_ = commit.author;
    comment_ = commit.comment;
    signature_ = SignatureHash(author_, comment_);
  }
  return signature_;
}

absl::StatusOr<log::Sha256> CommitHasher::LeafOf(const log::Commit& commit) {
  if (schema_version_ != commit.schema_version) {
    ASOF_ASSIGN_OR_RETURN(const std::string stored, journal_->ReadSchema(commit.schema_version));
    schema_ = SchemaHash(commit.schema_version, stored);
    schema_version_ = commit.schema_version;
  }
  ASOF_ASSIGN_OR_RETURN(const log::Sha256 signature, SignatureOf(commit));
  entries_.Clear();
  ASOF_RETURN_IF_ERROR(ForEachEntryLeaf(
      commit, [&](const log::Sha256& leaf, const log::Entry* /*entry*/) { entries_.Add(leaf); }));
  return CommitSummary{commit.mark, static_cast<uint32_t>(entries_.size()), schema_, signature,
                       entries_.Root()}
      .Leaf();
}

}  // namespace asof::core
