#include "log/update_log.h"

#include <algorithm>
#include <array>

#include "log/bytes.h"
#include "log/chunk.h"
#include "log/status.h"

// The rows are described in docs/format.md.

namespace asof::log {
namespace {

constexpr char kSealedTag = 'c';
constexpr char kHeadTag = 'h';
constexpr std::string_view kProgressKey = "p";

// A row's key, on the stack because every read makes one.
class RowKey {
 public:
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-member-init): only `size_` bytes are ever read.
  RowKey(char tag, KeyView key) {
    bytes_[0] = tag;
    size_ = 1 + key.bytes.copy(&bytes_[1], bytes_.size() - 1 - sizeof(uint64_t));
  }

  RowKey(char tag, KeyView key, Time time) : RowKey(tag, key) {
    std::string suffix;
    AppendBigEndian(ToNanos(time), sizeof(uint64_t), suffix);
    size_ += suffix.copy(&bytes_[size_], suffix.size());
  }

  std::string_view view() const { return {bytes_.data(), size_}; }

 private:
  std::array<char, 511> bytes_;
  size_t size_;
};

void AppendMark(Mark mark, std::string& out) {
  AppendVarint(ToNanos(mark.time), out);
  AppendVarint(mark.sequence, out);
}

Mark ReadMark(ByteReader& reader) { return {FromNanos(reader.Varint()), reader.Varint()}; }

}  // namespace

absl::StatusOr<UpdateLog> UpdateLog::Read(LmdbFile& file) {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file.BeginRead());
  return UpdateLog(file, std::move(transaction));
}

absl::StatusOr<UpdateLog> UpdateLog::Write(LmdbFile& file) {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file.BeginWrite());
  return UpdateLog(file, std::move(transaction));
}

absl::StatusOr<std::optional<Progress>> UpdateLog::GetProgress() {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction_.Last());
  if (!row) return std::nullopt;
  ByteReader reader(row->value);
  Progress progress{std::string(reader.Sized()), ReadMark(reader), ReadMark(reader)};
  for (uint64_t& bytes : progress.heads.bytes_max) bytes = reader.Varint();
  if (row->key != kProgressKey || !reader.ok()) return file_.Damaged("its progress row is lost");
  return progress;
}

absl::StatusOr<std::optional<std::string_view>> UpdateLog::GetHead(KeyView key) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row,
                        transaction_.Get(RowKey(kHeadTag, key).view()));
  if (!row) return std::nullopt;
  return row->value;
}

absl::StatusOr<std::optional<std::string_view>> UpdateLog::GetChunkAt(KeyView key, Time time) {
  time = std::max(time, Time());
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> head, GetHead(key));
  if (!head || ChunkReader(*head).snapshot().time <= time) return head;
  // A sealed chunk is keyed by its last update, which is the next chunk's snapshot.
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row,
                        transaction_.Seek(RowKey(kSealedTag, key, time + kTick).view()));
  if (!row || !row->key.starts_with(RowKey(kSealedTag, key).view()) ||
      ChunkReader(row->value).snapshot().time > time) {
    return file_.Damaged("a sealed chunk is missing");
  }
  return row->value;
}

absl::StatusOr<std::vector<EncodedKey>> UpdateLog::GetKeys(const KeyRange& range, size_t limit) {
  std::vector<EncodedKey> keys;
  ASOF_ASSIGN_OR_RETURN(std::optional<Row> row,
                        transaction_.Seek(RowKey(kHeadTag, {range.begin}).view()));
  while (row && row->key.starts_with(kHeadTag) && keys.size() < limit) {
    const KeyView key{row->key.substr(1)};
    if (!range.Contains(key)) break;
    keys.emplace_back(key);
    ASOF_ASSIGN_OR_RETURN(row, transaction_.Next());
  }
  return keys;
}

absl::Status UpdateLog::PutProgress(const Progress& progress) {
  std::string value;
  AppendSized(progress.store_id, value);
  AppendMark(progress.folded, value);
  AppendMark(progress.reached, value);
  for (const uint64_t bytes : progress.heads.bytes_max) AppendVarint(bytes, value);
  return transaction_.Put(kProgressKey, value);
}

absl::Status UpdateLog::PutHead(KeyView key, std::string_view chunk) {
  return transaction_.Put(RowKey(kHeadTag, key).view(), chunk);
}

absl::Status UpdateLog::PutSealed(KeyView key, Time last_time, std::string_view chunk) {
  return transaction_.Put(RowKey(kSealedTag, key, last_time).view(), chunk);
}

}  // namespace asof::log
