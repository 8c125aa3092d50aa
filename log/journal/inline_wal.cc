#include "log/journal/inline_wal.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <thread>

#include "log/journal/journal_rows.h"
#include "log/util/bytes.h"
#include "log/util/checksum.h"
#include "log/util/crash_point.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

constexpr size_t kHeaderBytes = sizeof(uint64_t);
constexpr size_t kSizeBytes = sizeof(uint16_t);
constexpr size_t kTrailerBytes = kSizeBytes + kChecksumBytes;
constexpr size_t kFramingBytes = kSizeBytes + kTrailerBytes;

template <typename Number>
std::string_view BytesOf(const Number& number) {
  return {reinterpret_cast<const char*>(&number), sizeof(number)};
}

uint64_t HeaderFor(std::string_view key, uint64_t end) {
  return Checksum(key, BytesOf(end)) << 32 | end;
}

std::string RecordFor(uint64_t offset, std::string_view block) {
  std::string record;
  record.reserve(block.size() + kFramingBytes);
  AppendLittleEndian(block.size(), kSizeBytes, record);
  record.append(block);
  AppendLittleEndian(block.size(), kSizeBytes, record);
  AppendLittleEndian(Checksum(BytesOf(offset), record), kChecksumBytes, record);
  return record;
}

// Returns the block of the record at `offset`, if a sound record starts there.
std::optional<std::string_view> BlockAt(std::string_view value, uint64_t offset) {
  if (offset > value.size() || value.size() - offset < kFramingBytes) return std::nullopt;
  const size_t size = LoadNumber<uint16_t>(&value[offset]);
  if (size == 0 || value.size() - offset - kFramingBytes < size) return std::nullopt;
  const std::string_view covered = value.substr(offset, size + 2 * kSizeBytes);
  if (LoadNumber<uint64_t>(&value[offset + covered.size()]) != Checksum(BytesOf(offset), covered))
    return std::nullopt;
  return covered.substr(kSizeBytes, size);
}

// Returns the blocks of the consecutive sound records that start in [offset, until), and moves
// `offset` past them.
std::vector<std::string_view> TakeBlocks(std::string_view value, size_t& offset,
                                         size_t until = InlineWal::kBytes) {
  std::vector<std::string_view> blocks;
  while (const auto block = offset < until ? BlockAt(value, offset) : std::nullopt) {
    blocks.push_back(*block);
    offset += block->size() + kFramingBytes;
  }
  return blocks;
}

}  // namespace

absl::StatusOr<InlineWal> InlineWal::Of(LmdbFile& file, const Row& row,
                                        const Recovered& recovered) {
  // The writer may be in the middle of writing the header, so a bad header counts as damage only if
  // it stays bad for a while.
  constexpr int kTriesMax = 50;
  for (int tries = 0; tries < kTriesMax && row.value.size() == kBytes; ++tries) {
    const uint64_t header =
        __atomic_load_n(reinterpret_cast<const uint64_t*>(row.value.data()), __ATOMIC_ACQUIRE);
    const size_t end = header & UINT32_MAX;
    if (header == HeaderFor(row.key, end) && end > kHeaderBytes && end <= kBytes)
      return InlineWal(file, row, row.key == recovered.key ? std::max(end, recovered.end) : end);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return file.Damaged("its inline WAL has a malformed header");
}

absl::Status InlineWal::Start(Transaction& transaction, std::string_view block) {
  const std::string key = NumberedKey(kInPlaceTag, FirstMarkOf(block).sequence);
  const std::string record = RecordFor(kHeaderBytes, block);
  std::string value(BytesOf(HeaderFor(key, kHeaderBytes + record.size())));
  value.append(record).resize(kBytes);
  return transaction.Append(key, value);
}

std::vector<std::string_view> InlineWal::BlocksFrom(const Pages& pages, uint64_t number) {
  const std::string_view stored = pages.PartOfValue(number, kChecksumBytes + kBytes);
  const std::string_view value = stored.substr(stored.empty() ? 0 : kChecksumBytes);
  size_t offset = kHeaderBytes;
  return TakeBlocks(value, offset);
}

absl::Status InlineWal::Load(Time time, LoadedBlock& block) const {
  // Most readers want the newest record, so the search goes backwards.
  for (size_t end = end_;;) {
    if (end < kHeaderBytes + kFramingBytes) return BadRecord(kHeaderBytes);
    const size_t size = LoadNumber<uint16_t>(&row_.value[end - kTrailerBytes]);
    const size_t begin = end - std::min(end, size + kFramingBytes);
    const std::optional<std::string_view> found = BlockAt(row_.value, begin);
    if (!found || found->size() != size) return BadRecord(begin);
    if (begin == kHeaderBytes || FirstMarkOf(*found).time <= time)
      return LoadFrom(begin, end - begin + kRecordedBytesMax, block);
    end = begin;
  }
}

absl::Status InlineWal::LoadAll(LoadedBlock& block) const {
  return LoadFrom(kHeaderBytes, kBytes, block);
}

absl::Status InlineWal::LoadFrom(size_t begin, size_t bytes_wanted, LoadedBlock& block) const {
  const size_t until = std::min(end_, begin + bytes_wanted);
  size_t offset = begin;
  const std::vector<std::string_view> blocks = TakeBlocks(row_.value, offset, until);
  if (offset < until) return BadRecord(offset);
  return block.LoadTogether(blocks) ? absl::OkStatus() : BadRecord(begin);
}

absl::Status InlineWal::BadRecord(size_t offset) const {
  return file_.Damaged(Cat("wrong checksum in its inline WAL, near byte ", offset));
}

bool InlineWal::HasRoomFor(std::string_view block) const {
  return end_ + block.size() + kFramingBytes <= kBytes;
}

absl::Status InlineWal::Add(std::string_view block) const {
  const std::string record = RecordFor(end_, block);
  absl::Status written = Write(end_, record);
  if (!written.ok() && !BlockAt(row_.value, end_)) return written;
  CrashPoint("inline_wal.written");
  return SyncAndPublish(end_ + record.size());
}

absl::StatusOr<InlineWal::Recovered> InlineWal::Recover(bool read_only) const {
  size_t end = end_;
  if (TakeBlocks(row_.value, end).empty()) return Recovered();
  if (!read_only) {
    // The records are written again before the sync. After a failed sync the kernel treats their
    // pages as clean, and another sync alone would skip them.
    const absl::Status written = Write(end_, std::string(row_.value.substr(end_, end - end_)));
    ASOF_RETURN_IF_ERROR(written.ok() ? SyncAndPublish(end) : absl::OkStatus());
    if (written.ok()) return Recovered();
  }
  // The header cannot be moved, because this is a reader or the disk takes no writes. The records
  // can still be read, so their end is kept in memory.
  file_.TrySyncAsReader();
  return Recovered{std::string(row_.key), end};
}

absl::Status InlineWal::Write(size_t offset, std::string_view bytes) const {
  return file_.Overwrite(row_.value.data() + offset, bytes);
}

absl::Status InlineWal::SyncAndPublish(size_t end) const {
  absl::Status status = file_.Sync();
  CrashPoint("inline_wal.synced");
  if (status.ok()) status = Write(0, BytesOf(HeaderFor(row_.key, end)));
  // The record has been written, and the next open will find it. So even on a full disk this must
  // not be RESOURCE_EXHAUSTED, which would tell the caller that nothing was stored.
  return status.ok() ? status : absl::InternalError(status.message());
}

}  // namespace asof::log
