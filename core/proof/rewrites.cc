#include "core/proof/rewrites.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/catalog/records.h"
#include "core/schema/schema.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr std::array<std::string_view, 3> kRewriteNames = {"erase", "backfill", "retime"};

}  // namespace

log::EncodedKey RewriteKey(uint64_t sequence) {
  std::string bytes = RecordPrefix(RecordKind::kRewrite);
  log::AppendBigEndian(sequence, sizeof(sequence), bytes);
  return log::EncodedKey::FromOrderedBytes(bytes);
}

uint64_t SequenceOfRewrite(log::KeyView key) {
  const size_t prefix_bytes = RecordPrefix(RecordKind::kRewrite).size();
  return log::ByteReader(key.bytes.substr(prefix_bytes)).BigEndian(sizeof(uint64_t));
}

log::KeyRange RewriteKeys() {
  return log::KeyRange::After(RecordPrefix(RecordKind::kRewrite), '\0', '\xfe');
}

std::string EncodeRewrite(const Rewrite& rewrite, const log::Sha256& chain) {
  std::string record;
  log::AppendVarint(static_cast<uint8_t>(rewrite.kind), record);
  log::AppendVarint(log::ToNanos(rewrite.time), record);
  log::AppendSized(rewrite.author, record);
  log::AppendSized(rewrite.comment, record);
  log::AppendSized(rewrite.model, record);
  log::AppendVarint(rewrite.count, record);
  log::AppendVarint(rewrite.keeps_proofs ? 1 : 0, record);
  log::AppendSized(rewrite.before.origin, record);
  log::AppendVarint(rewrite.before.size, record);
  return record.append(rewrite.before.root).append(rewrite.keeps_proofs ? log::BytesOf(chain) : "");
}

log::Sha256 ChainOfRewrite(std::string_view record) {
  return log::ToSha256(record.substr(record.size() - log::kDigestBytes)).value_or(log::Sha256());
}

absl::StatusOr<Rewrite> DecodeRewrite(std::string_view record) {
  log::ByteReader reader(record);
  const uint64_t kind = reader.Varint();
  Rewrite rewrite;
  rewrite.kind = static_cast<Rewrite::Kind>(kind);
  rewrite.time = log::FromNanos(reader.Varint());
  rewrite.author = reader.Sized();
  rewrite.comment = reader.Sized();
  rewrite.model = reader.Sized();
  rewrite.count = reader.Varint();
  rewrite.keeps_proofs = reader.Varint() != 0;
  rewrite.before.origin = reader.Sized();
  rewrite.before.size = reader.Varint();
  rewrite.before.root = reader.Bytes(log::kDigestBytes);
  if (rewrite.keeps_proofs) reader.Bytes(log::kDigestBytes);
  if (reader.ok() && reader.done() && kind < kRewriteNames.size()) return rewrite;
  return DataLoss("the record of a rewrite cannot be decoded");
}

absl::StatusOr<std::optional<Rewrite>> RewriteIn(const log::Commit& commit) {
  if (commit.entries.empty()) return std::nullopt;
  const log::Entry& last = commit.entries.back();
  if (!IsRecord(last.key, RecordKind::kRewrite)) return std::nullopt;
  return DecodeRewrite(last.payload);
}

absl::StatusOr<std::vector<Rewrite>> ReadRewrites(const index::Index& index, Time since,
                                                  Time until) {
  ASOF_ASSIGN_OR_RETURN(const std::vector<log::EncodedKey> keys,
                        index.FindKeys(RewriteKeys(), until, SIZE_MAX));
  std::vector<Rewrite> rewrites;
  for (const log::EncodedKey& key : keys) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> state, index.ReadAt(key, until));
    if (!state || state->time <= since) continue;
    ASOF_ASSIGN_OR_RETURN(rewrites.emplace_back(), DecodeRewrite(state->bytes));
  }
  return rewrites;
}

std::string_view NameOf(Rewrite::Kind kind) { return kRewriteNames.at(static_cast<size_t>(kind)); }

std::optional<Rewrite::Kind> RewriteKindNamed(std::string_view name) {
  const auto* const found = std::ranges::find(kRewriteNames, name);
  if (found == kRewriteNames.end()) return std::nullopt;
  return static_cast<Rewrite::Kind>(found - kRewriteNames.begin());
}

std::string Describe(const Rewrite& rewrite) {
  const bool is_erase = rewrite.kind == Rewrite::Kind::kErase;
  return Cat(is_erase ? "an " : "a ", NameOf(rewrite.kind), " of ", rewrite.count,
             is_erase ? " update" : " commit", rewrite.count == 1 ? "" : "s",
             rewrite.model.empty() ? "" : " of ", Printable(rewrite.model),
             rewrite.author.empty() ? "" : Cat(" by ", Quoted(rewrite.author)), " at ",
             FormatTime(rewrite.time));
}

}  // namespace asof::core
