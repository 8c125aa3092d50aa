#include "log/updates/layer_file.h"

#include <sys/mman.h>

#include <algorithm>
#include <utility>

#include "log/util/prefetch.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

// A bucket is one cache line.
constexpr size_t kLineBytes = sizeof(Bucket);
constexpr size_t kPrefetchedBytesMax = 2048;

}  // namespace

size_t LayerEntry::CountUpTo(Time time) const {
  size_t low = 0;
  for (size_t count = chunk_count; count > 0;) {
    const size_t half = count / 2;
    const bool passes = StartOf(low + half) <= time;
    low += passes ? count - half : 0;
    count = half;
  }
  return low;
}

std::string_view LayerEntry::StoredBytes(size_t chunk) const {
  const char* const fence = fences + chunk * kFenceBytes;
  const uint64_t begin = OffsetInFence(fence);
  const uint64_t end = chunk + 1 < chunk_count ? OffsetInFence(fence + kFenceBytes) : chunks_end;
  if (begin > end || end > file->shape_.entries) return {};
  return {map + begin, end - begin};
}

void LayerEntry::Prefetch(size_t chunk) const {
  const std::string_view stored = StoredBytes(chunk).substr(0, kPrefetchedBytesMax);
  for (size_t i = 0; i < stored.size(); i += kLineBytes) PrefetchLine(&stored[i]);
  if (!stored.empty()) PrefetchLine(&stored.back());
}

absl::Status LayerEntry::Read(size_t chunk, Chunk& found) const {
  const std::string_view stored = StoredBytes(chunk);
  const std::string_view around(fences + chunk * kFenceBytes,
                                (chunk + 1 < chunk_count ? 2 : 1) * kFenceBytes);
  if (!PassesCheck(file->shape_.id, 0, stored, around))
    return file->WrongCheck(OffsetInFence(around.data()));
  found = {StartOf(chunk), stored.substr(sizeof(Check)), continues && chunk == 0};
  return absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<const LayerFile>> LayerFile::Map(const FileDescriptor& file,
                                                                const std::filesystem::path& path,
                                                                const LayerShape& shape) {
  std::shared_ptr<LayerFile> mapped(new LayerFile(path.string(), shape));
  ASOF_ASSIGN_OR_RETURN(mapped->for_lookups_,
                        MapForReading(file, mapped->path_, shape.bytes, MADV_RANDOM));
  ASOF_ASSIGN_OR_RETURN(mapped->for_cursors_,
                        MapForReading(file, mapped->path_, shape.bytes, MADV_NORMAL));
  return mapped;
}

LayerFile::~LayerFile() {
  for (const char* const map : {for_lookups_, for_cursors_}) {
    if (map != nullptr) munmap(const_cast<char*>(map), shape_.bytes);
  }
}

void LayerFile::PrefetchEntry(KeyHash hash) const {
  for (const uint64_t slot : BucketAt(HomeOf(hash))->slots) {
    if (!hash.MayBeIn(slot)) continue;
    const char* const entry =
        for_lookups_ + std::min(shape_.entries + KeyHash::PlaceIn(slot), shape_.signs);
    PrefetchLine(entry);
    PrefetchLine(entry + kLineBytes);
  }
}

absl::Status LayerFile::Find(KeyView key, KeyHash hash, LayerEntry& entry) const {
  // There are more slots than keys, so some bucket is not full.
  for (uint64_t number = HomeOf(hash);; number = (number + 1) % shape_.bucket_count()) {
    const Bucket& bucket = *BucketAt(number);
    for (const uint64_t slot : bucket.slots) {
      if (!hash.MayBeIn(slot)) continue;
      uint64_t place = KeyHash::PlaceIn(slot);
      ASOF_RETURN_IF_ERROR(ReadEntry(for_lookups_, place, entry));
      if (entry.key == key) return absl::OkStatus();
    }
    // An entry proves itself. Only to pass over a bucket must that be sound.
    ASOF_RETURN_IF_ERROR(CheckBucket(number));
    if (bucket.count < bucket.slots.size()) break;
  }
  entry.file = nullptr;
  return absl::OkStatus();
}

absl::Status LayerFile::CheckBucket(uint64_t number) const {
  const uint64_t offset = shape_.buckets + number * sizeof(Bucket);
  return PassesCheck(shape_.id, offset, {for_lookups_ + offset, sizeof(Bucket)})
             ? absl::OkStatus()
             : WrongCheck(offset);
}

absl::Status LayerFile::ReadSign(uint64_t number, Sign& sign) const {
  const uint64_t offset = shape_.signs + number * kSignBytes;
  const char* const stored = for_cursors_ + offset;
  if (!PassesCheck(shape_.id, offset, {stored, kSignBytes})) return WrongCheck(offset);
  sign = {FromNanos(LoadNumber<uint64_t>(stored + sizeof(Check))),
          OffsetInFence(stored + sizeof(Check))};
  return absl::OkStatus();
}

absl::Status LayerFile::ReadEntry(const char* map, uint64_t& place, LayerEntry& entry) const {
  const uint64_t offset = std::min(shape_.entries + place, shape_.signs);
  const char* const begin = map + offset;
  ByteReader reader({begin, shape_.signs - offset});
  reader.Bytes(sizeof(Check));
  entry.file = this;
  entry.map = map;
  entry.key = {reader.Sized()};
  const uint64_t count_and_flags = reader.Varint();
  entry.continues = (count_and_flags & kEntryContinues) != 0;
  entry.ended = (count_and_flags & kEntryHasEnded) != 0 ? FromNanos(reader.Varint()) : Time::max();
  entry.chunk_count = count_and_flags >> kEntryFlagBits;
  entry.chunks_end = reader.Varint();
  entry.fences = reader.Bytes(kFenceBytes).data();
  const bool is_sound = reader.ok() && PassesCheck(shape_.id, place, {begin, reader.position()});
  reader.Bytes((entry.chunk_count - 1) * kFenceBytes);
  if (!is_sound || !reader.ok()) return WrongCheck(offset);
  place += static_cast<uint64_t>(reader.position() - begin);
  return absl::OkStatus();
}

absl::Status LayerFile::Verify() const {
  for (uint64_t number = 0; number < shape_.bucket_count(); ++number)
    ASOF_RETURN_IF_ERROR(CheckBucket(number));
  LayerCursor cursor(*this, Time::min());
  ASOF_RETURN_IF_ERROR(cursor.Seek({}));
  while (!cursor.done()) {
    const LayerEntry& entry = cursor.entry();
    for (size_t i = 0; i < entry.chunk_count; ++i) {
      Chunk chunk;
      ASOF_RETURN_IF_ERROR(entry.Read(i, chunk));
    }
    ASOF_RETURN_IF_ERROR(cursor.Next());
  }
  return absl::OkStatus();
}

absl::Status LayerFile::WrongCheck(uint64_t offset) const {
  return Damaged(Cat("wrong checksum near byte ", offset));
}

absl::Status LayerFile::Damaged(std::string_view what) const {
  is_damaged_ = true;
  return DamagedFile(path_, what, kIndexRemedy);
}

absl::Status LayerCursor::Seek(KeyView key) {
  // It finds the last sign whose first key is not after `key`, or else the first sign.
  uint64_t low = 0;
  for (uint64_t high = file_->shape_.sign_count(); high - low > 1;) {
    const uint64_t middle = (low + high) / 2;
    Sign sign;
    ASOF_RETURN_IF_ERROR(file_->ReadSign(middle, sign));
    ASOF_RETURN_IF_ERROR(file_->ReadEntry(file_->for_cursors_, sign.place, entry_));
    (entry_.key <= key ? low : high) = middle;
  }
  next_number_ = low * kEntriesPerSign;
  do {
    ASOF_RETURN_IF_ERROR(Next());
  } while (!done() && CompareBytes(entry_.key.bytes, key.bytes) < 0);
  return absl::OkStatus();
}

absl::Status LayerCursor::Next() {
  const LayerShape& shape = file_->shape_;
  for (; next_number_ < shape.entry_count && next_number_ % kEntriesPerSign == 0;
       next_number_ += kEntriesPerSign) {
    Sign sign;
    ASOF_RETURN_IF_ERROR(file_->ReadSign(next_number_ / kEntriesPerSign, sign));
    next_place_ = sign.place;
    if (!HasEndedBy(sign.all_ended, since_)) break;
  }
  if (next_number_ >= shape.entry_count) {
    entry_.file = nullptr;
    return absl::OkStatus();
  }
  ++next_number_;
  return file_->ReadEntry(file_->for_cursors_, next_place_, entry_);
}

}  // namespace asof::log
