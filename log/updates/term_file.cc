#include "log/updates/term_file.h"

#include <sys/mman.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "log/util/status.h"

namespace asof::log {
namespace {

// A lookup reads a block from its start, so they are small.
constexpr size_t kTermBlockBytes = 1 << 10;

// A term or a key is stored as how much it shares with that of the row before, and then the rest.
void AppendShared(std::string_view bytes, std::string& last, std::string& out) {
  const auto shared = static_cast<size_t>(std::ranges::mismatch(bytes, last).in1 - bytes.begin());
  AppendVarint(shared, out);
  AppendSized(bytes.substr(shared), out);
  if (shared < std::max(bytes.size(), last.size())) last.erase(shared).append(bytes.substr(shared));
}

[[gnu::always_inline]] inline void ReadShared(ByteReader& reader, std::string& last) {
  const uint64_t shared = reader.Varint();
  const std::string_view rest = reader.Sized();
  if (shared > last.size()) return reader.Fail();
  if (shared < last.size() || !rest.empty()) last.erase(shared).append(rest);
}

// A block's first row shares nothing.
TermRow FirstRowIn(std::string_view block) {
  ByteReader reader(block);
  reader.Varint();
  const std::string_view term = reader.Sized();
  reader.Varint();
  return {term, reader.Sized()};
}

}  // namespace

absl::StatusOr<std::shared_ptr<const TermFile>> TermFile::Map(const FileDescriptor& file,
                                                              const std::string& path,
                                                              const TermShape& shape) {
  ASOF_ASSIGN_OR_RETURN(const char* map, MapForReading(file, path, shape.bytes(), MADV_NORMAL));
  return std::shared_ptr<const TermFile>(new TermFile(path, shape, map));
}

TermFile::~TermFile() { munmap(const_cast<char*>(map_), shape_.bytes()); }

std::string_view TermFile::StoredBlock(uint64_t number) const {
  const char* const entry = map_ + shape_.block_bytes + number * sizeof(uint64_t);
  const uint64_t begin = number == 0 ? 0 : LoadNumber<uint64_t>(entry - sizeof(uint64_t));
  const auto end = LoadNumber<uint64_t>(entry);
  if (begin > end || end > shape_.block_bytes) return {};
  return {map_ + begin, end - begin};
}

uint64_t TermFile::CountBlocksBefore(std::string_view term, std::string_view key) const {
  uint64_t low = 0;
  for (uint64_t high = shape_.block_count; low < high;) {
    const uint64_t middle = (low + high) / 2;
    const std::string_view stored = StoredBlock(middle);
    const TermRow first = FirstRowIn(stored.substr(std::min(sizeof(Check), stored.size())));
    if (std::tie(first.term, first.key) < std::tie(term, key)) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

absl::StatusOr<std::string_view> TermFile::ReadBlock(uint64_t number) const {
  const std::string_view stored = StoredBlock(number);
  if (PassesCheck(shape_.id, number, stored)) return stored.substr(sizeof(Check));
  return Damaged(Cat("wrong checksum in block ", number));
}

absl::StatusOr<std::string_view> TermFile::FirstTermOf(uint64_t block) const {
  ASOF_ASSIGN_OR_RETURN(const std::string_view rows, ReadBlock(block));
  return FirstRowIn(rows).term;
}

absl::Status TermFile::Verify() const {
  for (uint64_t number = 0; number < shape_.block_count; ++number)
    ASOF_RETURN_IF_ERROR(ReadBlock(number).status());
  return absl::OkStatus();
}

absl::Status TermFile::Damaged(std::string_view what) const {
  is_damaged_ = true;
  return DamagedFile(path_, what, kIndexRemedy);
}

absl::Status TermFileCursor::Seek(std::string_view term, std::string_view key) {
  // The search has read this block's first row, which the block's check now proves right. If damage
  // has misled the search, it was towards an earlier block, which only takes longer.
  next_block_ = std::max<uint64_t>(file_->CountBlocksBefore(term, key), 1) - 1;
  rest_ = {};
  do {
    ASOF_RETURN_IF_ERROR(Next());
  } while (!done_ && (term_ < term || (term_ == term && key_ < key)));
  return absl::OkStatus();
}

absl::Status TermFileCursor::Next() {
  if (rest_.empty()) {
    done_ = next_block_ == file_->shape().block_count;
    if (done_) return absl::OkStatus();
    ASOF_ASSIGN_OR_RETURN(rest_, file_->ReadBlock(next_block_++));
  }

  ByteReader reader(rest_);
  ReadShared(reader, term_);
  ReadShared(reader, key_);
  const uint64_t start = reader.Varint();
  const uint64_t length = reader.Varint();
  const uint64_t from = ToNanos(file_->shape().after) + start;
  from_ = start == 0 ? Time() : FromNanos(from);
  until_ = length == 0 ? Time::max() : FromNanos(from + length);
  rest_ = reader.rest();
  return reader.ok() ? absl::OkStatus() : file_->Damaged("a row cannot be decoded");
}

absl::Status TermWriter::Add(const TermRow& row) {
  if (unwritten_.size() - block_begin_ >= kTermBlockBytes) {
    EndBlock();
    if (unwritten_.size() >= kWrittenAtOnceBytes) {
      ASOF_RETURN_IF_ERROR(file_.Write(unwritten_));
      unwritten_.clear();
    }
    block_begin_ = unwritten_.size();
  }
  if (unwritten_.size() == block_begin_) unwritten_.append(sizeof(Check), '\0');

  AppendShared(row.term, last_term_, unwritten_);
  AppendShared(row.key, last_key_, unwritten_);
  const uint64_t from = ToNanos(std::max(row.from, shape_.after));
  std::array<char, 2 * kVarintBytesMax> times{};
  const char* const end = PutVarint(row.until == Time::max() ? 0 : ToNanos(row.until) - from,
                                    PutVarint(from - ToNanos(shape_.after), times.data()));
  unwritten_.append(times.data(), static_cast<size_t>(end - times.data()));
  ++shape_.row_count;
  return absl::OkStatus();
}

void TermWriter::EndBlock() {
  PutCheck(std::span(unwritten_).subspan(block_begin_), shape_.id, shape_.block_count++);
  shape_.block_bytes = file_.written + unwritten_.size();
  AppendLittleEndian(shape_.block_bytes, sizeof(uint64_t), block_ends_);
  last_term_.clear();
  last_key_.clear();
}

absl::StatusOr<std::shared_ptr<const TermFile>> TermWriter::Finish() && {
  EndBlock();
  ASOF_RETURN_IF_ERROR(file_.Write(unwritten_.append(block_ends_)));
  ASOF_RETURN_IF_ERROR(file_.Sync());
  return TermFile::Map(file_.descriptor, file_.path, shape_);
}

}  // namespace asof::log
