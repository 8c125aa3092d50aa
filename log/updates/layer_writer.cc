#include "log/updates/layer_writer.h"

#include <algorithm>
#include <span>

#include "log/util/status.h"

namespace asof::log {
namespace {

void AppendFence(Time time, uint64_t offset, std::string& out) {
  AppendLittleEndian(ToNanos(time), sizeof(uint64_t), out);
  AppendLittleEndian(offset, kOffsetBytes, out);
}

}  // namespace

absl::Status LayerWriter::Add(const Chunk& chunk) {
  const bool is_first = fences_.empty();
  if (is_first) continues_ = chunk.continues;
  if (is_first || !chunk.continues) {
    AppendFence(chunk.start, offset(), fences_);
    if (!is_first) SealChunk(2);
    if (unwritten_.size() >= kWrittenAtOnceBytes) {
      ASOF_RETURN_IF_ERROR(file_.Write(unwritten_));
      unwritten_.clear();
    }
    unwritten_.append(sizeof(Check), '\0');
  }
  unwritten_.append(chunk.bytes);
  return absl::OkStatus();
}

void LayerWriter::SealChunk(size_t fence_count) {
  const std::string_view around =
      std::string_view(fences_).substr(fences_.size() - fence_count * kFenceBytes);
  PutCheck(std::span(unwritten_).subspan(OffsetInFence(around.data()) - file_.written), file_.id, 0,
           around);
}

void LayerWriter::EndResource(KeyView key, Time ended) {
  SealChunk(1);
  const uint64_t place = entries_.size();
  const bool has_ended = ended != Time::max();
  entries_.append(sizeof(Check), '\0');
  AppendSized(key.bytes, entries_);
  AppendVarint(fences_.size() / kFenceBytes << kEntryFlagBits | (continues_ ? kEntryContinues : 0) |
                   (has_ended ? kEntryHasEnded : 0),
               entries_);
  if (has_ended) AppendVarint(ToNanos(ended), entries_);
  AppendVarint(offset(), entries_);
  const size_t checked_bytes = entries_.size() - place + kFenceBytes;
  entries_ += fences_;
  fences_.clear();
  PutCheck(std::span(entries_).subspan(place, checked_bytes), file_.id, place);

  if (places_.size() % kEntriesPerSign == 0) signs_.push_back({Time(), place});
  // A deletion of what an older layer has must never be passed over.
  signs_.back().all_ended = std::max(signs_.back().all_ended, continues_ ? Time::max() : ended);
  places_.emplace_back(KeyHash(key), place);
}

absl::StatusOr<std::shared_ptr<const LayerFile>> LayerWriter::Finish() && {
  const LayerShape shape(file_.id, places_.size(), offset(), entries_.size());
  ASOF_RETURN_IF_ERROR(file_.Write(unwritten_));
  ASOF_RETURN_IF_ERROR(file_.Write(std::exchange(entries_, {})));

  std::string signs;
  for (const Sign& sign : signs_) {
    const size_t begin = signs.size();
    signs.append(sizeof(Check), '\0');
    AppendFence(sign.all_ended, sign.place, signs);
    PutCheck(std::span(signs).subspan(begin), file_.id, shape.signs + begin);
  }
  signs.resize(shape.buckets - shape.signs);
  ASOF_RETURN_IF_ERROR(file_.Write(signs));

  std::vector<Bucket> buckets(shape.bucket_count());
  for (const auto& [hash, place] : places_) {
    uint64_t number = hash.BucketAmong(buckets.size());
    while (buckets[number].count == buckets[number].slots.size())
      number = (number + 1) % buckets.size();
    buckets[number].slots[buckets[number].count++] = hash.SlotFor(place);
  }
  const std::span table(reinterpret_cast<char*>(buckets.data()), shape.bytes - shape.buckets);
  for (size_t begin = 0; begin < table.size(); begin += sizeof(Bucket))
    PutCheck(table.subspan(begin, sizeof(Bucket)), file_.id, shape.buckets + begin);
  ASOF_RETURN_IF_ERROR(file_.Write({table.data(), table.size()}));

  ASOF_RETURN_IF_ERROR(file_.Sync());
  return LayerFile::Map(file_.descriptor, file_.path, shape);
}

}  // namespace asof::log
