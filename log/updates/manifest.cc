#include "log/updates/manifest.h"

#include <initializer_list>
#include <map>
#include <vector>

#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

constexpr std::string_view kManifestKey = "q";
// The last row in format 1. It starts as the manifest does.
constexpr std::string_view kFormat1ProgressKey = "p";

constexpr std::string_view kManifestIsLost = "its manifest is lost";

absl::StatusOr<SecondaryIndex> ReadSecondary(ByteReader& reader, Manifest::OpenTerms open) {
  SecondaryIndex index{std::string(reader.Sized()), FromNanos(reader.Varint())};
  for (uint64_t count = reader.Varint(); count > 0 && reader.ok(); --count) {
    const TermShape shape{reader.Varint(), FromNanos(reader.Varint()), reader.Varint(),
                          reader.Varint(), reader.Varint()};
    ASOF_ASSIGN_OR_RETURN(index.files.emplace_back(), open(shape));
  }
  return index;
}

}  // namespace

absl::StatusOr<std::optional<Manifest>> Manifest::Read(LmdbFile& file) {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file.BeginRead());
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction.Last());
  if (!row) return std::nullopt;
  ByteReader reader(row->value);
  Manifest manifest(file);
  manifest.is_of_format_1_ = row->key == kFormat1ProgressKey;
  manifest.store_id_ = reader.Sized();
  manifest.materialized_ = ReadMark(reader);
  manifest.version_ = transaction.id();
  manifest.rest_ = reader.rest();
  if (!reader.ok() || (row->key != kManifestKey && !manifest.is_of_format_1_))
    return file.Damaged(kManifestIsLost);
  return manifest;
}

absl::StatusOr<UpdateLog> Manifest::Load(OpenLayer open, OpenTerms open_terms) const {
  ByteReader reader(rest_);
  UpdateLog log{store_id_, materialized_, FromNanos(reader.Varint()), reader.Varint()};
  for (uint64_t& bytes : log.sizes.bytes_max) bytes = reader.Varint();
  std::vector<std::shared_ptr<const LayerFile>> files;
  for (uint64_t count = reader.Varint(); count > 0 && reader.ok(); --count) {
    const LayerShape shape{reader.Varint(), reader.Varint(), reader.Varint(), reader.Varint()};
    ASOF_ASSIGN_OR_RETURN(files.emplace_back(), open(shape));
  }
  log.slices.clear();
  while (!reader.done()) {
    const std::string_view begin = reader.Sized();
    // Only the first slice begins at the empty key. After that, it marks a secondary index.
    if (begin.empty() && !log.slices.empty()) {
      ASOF_ASSIGN_OR_RETURN(log.secondary.emplace_back(), ReadSecondary(reader, open_terms));
      continue;
    }
    Slice& slice = log.slices.emplace_back(Slice{std::string(begin), {}});
    for (uint64_t count = reader.Varint(); count > 0 && reader.ok(); --count) {
      const uint64_t file = reader.Varint();
      if (file >= files.size()) return file_->Damaged(kManifestIsLost);
      slice.layers.push_back({files[file], FromNanos(reader.Varint()), reader.Varint(),
                              reader.Varint(), reader.Varint()});
    }
  }
  if (!reader.ok() || log.slices.empty()) return file_->Damaged(kManifestIsLost);
  return log;
}

absl::Status Manifest::Put(Transaction& transaction, const UpdateLog& log) {
  std::string value;
  const auto append = [&](std::initializer_list<uint64_t> numbers) {
    for (const uint64_t number : numbers) AppendVarint(number, value);
  };
  AppendSized(log.store_id, value);
  AppendMark(log.materialized, value);
  append({ToNanos(log.floor), log.pruned_bytes});
  for (const uint64_t bytes : log.sizes.bytes_max) append({bytes});
  const auto files = log.Files();
  append({files.size()});
  std::map<uint64_t, uint64_t> positions;
  for (const auto& [id, file] : files) {
    const LayerShape& shape = file->shape();
    append({id, shape.entry_count, shape.entries, shape.signs - shape.entries});
    positions.emplace(id, positions.size());
  }
  for (const Slice& slice : log.slices) {
    AppendSized(slice.begin, value);
    append({slice.layers.size()});
    for (const Layer& layer : slice.layers) {
      append({positions[layer.file->shape().id], ToNanos(layer.after), layer.bytes, layer.created,
              layer.deleted});
    }
  }
  for (const SecondaryIndex& index : log.secondary) {
    AppendSized("", value);
    AppendSized(index.definition, value);
    append({ToNanos(index.since), index.files.size()});
    for (const auto& file : index.files) {
      const TermShape& shape = file->shape();
      append(
          {shape.id, ToNanos(shape.after), shape.row_count, shape.block_count, shape.block_bytes});
    }
  }
  return transaction.Put(kManifestKey, value);
}

}  // namespace asof::log
