#include "log/block.h"

#include <zstd.h>

#include "log/bytes.h"

namespace asof::log {
namespace {

// The values are stored.
constexpr uint64_t kUncompressed = 0;
constexpr uint64_t kZstandard = 1;

constexpr int kCompressionLevel = 6;
constexpr uint64_t kDecompressedBytesMax = 1 << 30;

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

std::string Block::Compressed() const {
  ByteReader reader(bytes);
  reader.Varint();
  std::string compressed;
  AppendVarint(kZstandard, compressed);
  AppendVarint(reader.Varint(), compressed);
  const size_t header = compressed.size();
  compressed.resize(bytes.size());
  const size_t size = ZSTD_compress(&compressed[header], bytes.size() - header,
                                    reader.rest().data(), reader.rest().size(), kCompressionLevel);
  return ZSTD_isError(size) != 0 ? bytes : compressed.substr(0, header + size);
}

uint64_t FirstSequenceOf(std::string_view block) {
  ByteReader reader(block);
  reader.Varint();
  return reader.Varint();
}

bool LoadedBlock::Decompress(std::string_view frame) {
  const uint64_t size = ZSTD_getFrameContentSize(frame.data(), frame.size());
  if (size > kDecompressedBytesMax) return false;  // Its errors are larger still.
  bytes_.clear();
  bytes_.resize(size);
  return ZSTD_decompress(bytes_.data(), size, frame.data(), frame.size()) == size;
}

bool LoadedBlock::Load(std::string_view block) {
  Clear();
  ByteReader header(block);
  const uint64_t compression = header.Varint();
  uint64_t sequence = header.Varint();
  if (compression == kUncompressed) {
    bytes_.assign(header.rest().begin(), header.rest().end());
  } else if (compression != kZstandard || !Decompress(header.rest())) {
    return false;
  }
  ByteReader reader({bytes_.data(), bytes_.size()});
  uint64_t nanos = 0;
  do {
    nanos += reader.Varint();
    slots_.push_back({{FromNanos(nanos), sequence++}, reader.Sized()});
  } while (!reader.done());
  if (!reader.ok()) Clear();
  return reader.ok();
}

}  // namespace asof::log
