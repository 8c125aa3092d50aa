#include "log/journal/block.h"

#include <zstd.h>

#include <utility>

#include "log/util/bytes.h"

namespace asof::log {
namespace {

// The forms of a block. These numbers are stored in the journal.
constexpr uint64_t kUncompressed = 0;
constexpr uint64_t kZstandard = 1;

// A smaller block would save little. A larger one is one huge commit, which every reader would then
// need a copy of.
constexpr size_t kCompressedBytesMin = 1 << 10;
constexpr size_t kCompressedBytesMax = 16 << 20;
constexpr uint64_t kDecompressedBytesMax = 1 << 30;

struct BlockHeader {
  uint64_t compression = 0;
  uint64_t sequence = 0;
  std::string_view rest;
};

BlockHeader HeaderOf(std::string_view block) {
  ByteReader reader(block);
  return {reader.Varint(), reader.Varint(), reader.rest()};
}

}  // namespace

void Block::Add(Mark mark, std::string_view body) {
  if (bytes.empty()) {
    AppendVarint(kUncompressed, bytes);
    AppendVarint(mark.sequence, bytes);
  }
  AppendVarint(ToNanos(mark.time) - ToNanos(last_time), bytes);
  AppendSized(body, bytes);
  last_time = mark.time;
}

std::string_view Block::Stored(int level, std::string& storage) const {
  if (bytes.size() < kCompressedBytesMin || bytes.size() > kCompressedBytesMax) return bytes;
  const BlockHeader plain = HeaderOf(bytes);
  storage.clear();
  AppendVarint(kZstandard, storage);
  AppendVarint(plain.sequence, storage);
  const size_t header = storage.size();
  storage.resize(bytes.size());
  const size_t size = ZSTD_compress(&storage[header], bytes.size() - header, plain.rest.data(),
                                    plain.rest.size(), level);
  return ZSTD_isError(size) != 0 ? bytes : std::string_view(storage).substr(0, header + size);
}

uint64_t FirstSequenceOf(std::string_view block) { return HeaderOf(block).sequence; }

uint64_t PlainBytesOf(std::string_view block) {
  const BlockHeader header = HeaderOf(block);
  if (header.compression != kZstandard) return block.size();
  return ZSTD_getFrameContentSize(header.rest.data(), header.rest.size());
}

Mark FirstMarkOf(std::string_view block) {
  const BlockHeader header = HeaderOf(block);
  return {FromNanos(ByteReader(header.rest).Varint()), header.sequence};
}

bool LoadedBlock::Decompress(std::string_view frame) {
  const uint64_t size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  if (size > kDecompressedBytesMax) return false;  // Zstandard's error values are larger still.
  bytes_.clear();
  bytes_.resize(size);
  return ZSTD_decompress(bytes_.data(), size, frame.data(), frame.size()) == size;
}

bool LoadedBlock::Load(std::string_view block) {
  Clear();
  const BlockHeader header = HeaderOf(block);
  if (header.compression == kUncompressed)
    return borrows_ ? AddSlots(header.sequence, header.rest) : LoadTogether({&block, 1});
  return header.compression == kZstandard && Decompress(header.rest) &&
         AddSlots(header.sequence, {bytes_.data(), bytes_.size()});
}

bool LoadedBlock::LoadTogether(std::span<const std::string_view> blocks) {
  Clear();
  bytes_.clear();
  for (const std::string_view block : blocks)
    bytes_.insert(bytes_.end(), block.begin(), block.end());
  ByteReader copies({bytes_.data(), bytes_.size()});
  for (const std::string_view block : blocks) {
    const BlockHeader header = HeaderOf(copies.Bytes(block.size()));
    if (!AddSlots(header.sequence, header.rest)) return false;
  }
  return true;
}

void LoadedBlock::LoadOutline(std::shared_ptr<const Outline> outline) {
  outline_ = std::move(outline);
  slots_ = {{outline_->mark, outline_->head}};
}

bool LoadedBlock::AddSlots(uint64_t sequence, std::string_view commits) {
  ByteReader reader(commits);
  uint64_t nanos = 0;
  do {
    nanos += reader.Varint();
    slots_.push_back({{FromNanos(nanos), sequence++}, reader.Sized()});
  } while (!reader.done());
  if (!reader.ok()) Clear();
  return reader.ok();
}

}  // namespace asof::log
