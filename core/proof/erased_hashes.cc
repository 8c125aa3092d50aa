#include "core/proof/erased_hashes.h"

#include <algorithm>

#include "core/catalog/records.h"
#include "core/schema/schema.h"
#include "log/util/status.h"

namespace asof::core {

const log::EncodedKey& ErasedHashes::Key() {
  static const auto* const key = new log::EncodedKey(
      log::EncodedKey::FromOrderedBytes(RecordPrefix(RecordKind::kErasedHashes).append(1, '\1')));
  return *key;
}

bool ErasedHashes::IsIn(const log::Commit& commit) {
  return !commit.entries.empty() && IsBookkeeping(commit.entries.back().key) &&
         commit.entries.back().key.bytes == Key().bytes();
}

absl::StatusOr<ErasedHashes> ErasedHashes::In(const log::Commit& commit) {
  return IsIn(commit) ? Decode(commit.entries.back().payload) : ErasedHashes();
}

std::string ErasedHashes::Encode() const {
  std::string record;
  log::AppendSized(signature ? log::BytesOf(*signature) : "", record);
  for (const auto& [place, leaf, chain] : entries) {
    log::AppendVarint(place, record);
    record.append(log::BytesOf(leaf)).append(log::BytesOf(chain));
  }
  return record;
}

absl::StatusOr<ErasedHashes> ErasedHashes::Decode(std::string_view record) {
  log::ByteReader reader(record);
  ErasedHashes erased;
  erased.signature = log::ToSha256(reader.Sized());
  while (!reader.done()) {
    Erased& entry = erased.entries.emplace_back(Erased{reader.Varint()});
    for (log::Sha256* const hash : {&entry.leaf, &entry.chain})
      reader.Bytes(hash->size()).copy(hash->data(), hash->size());
  }
  if (reader.ok() && !erased.entries.empty() &&
      std::ranges::is_sorted(erased.entries, {}, &Erased::place))
    return erased;
  return DataLoss("the hashes of a commit's erased updates cannot be decoded");
}

void ErasedHashes::NoteRemoved(const Erased& removed, bool is_kept) {
  const auto first_later = std::ranges::upper_bound(entries, removed.place, {}, &Erased::place);
  for (auto later = first_later; later != entries.end(); ++later) --later->place;
  if (is_kept) entries.insert(first_later, removed);
}

}  // namespace asof::core
