#include "log/updates/update_log.h"

#include <algorithm>
#include <cstring>

#include "log/journal/base.h"
#include "log/updates/chunk.h"
#include "log/updates/index_rows.h"
#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

// A listing reads this many blocks of each layer at a time.
constexpr size_t kBlocksPerListing = 2;

Time TimeAtEndOf(std::string_view row_key) {
  return FromNanos(
      __builtin_bswap64(LoadNumber<uint64_t>(&row_key[row_key.size() - sizeof(Time)])));
}

// Returns the node's value if the node is a sound row that holds the resource's chunk for `time`.
std::optional<std::string_view> ChunkIn(const Pages& pages, const Page::Node& node, KeyView key,
                                        Time time) {
  const bool is_head = node.key.starts_with(kHeadTag);
  if (node.key.size() != 1 + key.bytes.size() + (is_head ? 0 : sizeof(Time)) ||
      node.key.substr(1, key.bytes.size()) != key.bytes)
    return std::nullopt;
  if (!is_head && (node.key.front() != kSealedTag || TimeAtEndOf(node.key) <= time))
    return std::nullopt;
  const std::optional<Row> row = RowOf(pages, node);
  if (!row || ChunkReader(row->value).snapshot().time > time) return std::nullopt;
  return row->value;
}

}  // namespace

absl::StatusOr<std::shared_ptr<LmdbFile>> UpdateLog::OpenFile(const std::filesystem::path& path,
                                                              const FileOptions& options) {
  std::error_code error;
  if (options.read_only && (std::filesystem::file_size(path, error) == 0 ||
                            error == std::errc::no_such_file_or_directory)) {
    return FailedPrecondition(
        path.string(), " is missing or empty: `asof rebuild`, or the next writer, rebuilds it");
  }
  return LmdbFile::Open(path, options, "`asof rebuild` repairs it");
}

absl::StatusOr<UpdateLog> UpdateLog::Read(LmdbFile& file, BacklogCache* backlogs, Places places) {
  const Time settled = backlogs ? backlogs->settled_.load(std::memory_order_acquire) : Time();
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file.BeginRead());
  return UpdateLog(file, std::move(transaction), backlogs, places, settled);
}

absl::StatusOr<UpdateLog> UpdateLog::Write(LmdbFile& file, BacklogCache* backlogs) {
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, file.BeginWrite());
  return UpdateLog(file, std::move(transaction), backlogs);
}

absl::StatusOr<std::optional<Progress>> UpdateLog::GetProgress() {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction_.Last());
  if (!row) return std::nullopt;
  ByteReader reader(row->value);
  Progress progress{std::string(reader.Sized()), ReadMark(reader), ReadMark(reader)};
  for (uint64_t& bytes : progress.heads.bytes_max) bytes = reader.Varint();
  while (!reader.done())
    progress.layers.push_back({FromNanos(reader.Varint()), FromNanos(reader.Varint())});
  if (row->key != kProgressKey || !reader.ok()) return file_.Damaged("its progress row is lost");
  return progress;
}

absl::StatusOr<std::optional<std::string_view>> UpdateLog::GetHead(KeyView key) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row,
                        transaction_.Get(RowKey(kHeadTag, key).view()));
  if (!row) return std::nullopt;
  return row->value;
}

// A sealed chunk is keyed by the time of its last update, which is also the time of the next
// chunk's snapshot. So a read at exactly that time uses the next chunk.
TreeCursor::Found UpdateLog::FindSealed(KeyView key, Time time) {
  if (time == Time::max()) return std::nullopt;
  const RowKey wanted(kSealedTag, key, time + kTick);
  ASOF_ASSIGN_OR_RETURN(
      const std::optional<Row> row,
      transaction_.Guess(wanted.view(), wanted.view().substr(0, 1 + key.bytes.size())));
  if (row && row->key >= wanted.view() && ChunkReader(row->value).snapshot().time <= time)
    return row;
  return std::nullopt;
}

std::optional<std::string_view> UpdateLog::CopyChunkAt(const LmdbFile& file,
                                                       const BacklogCache& backlogs,
                                                       ChunkPlaces& places, KeyView key, Time time,
                                                       RowCopy& copy) {
  if (time < Time() || time > backlogs.settled_.load(std::memory_order_acquire))
    return std::nullopt;
  const Pages& pages = file.pages();
  const FileVersion version = pages.NewestVersion();
  const std::optional<ChunkPlace> place = places.Find(version, key, time);
  if (!place) return std::nullopt;
  const std::string_view bytes = pages.BytesAt(place->offset, place->bytes);
  std::memcpy(copy.data(), bytes.data(), bytes.size());
  // A page is reused only after a later commit. If there has been none, the copy is of this
  // version.
  std::atomic_thread_fence(std::memory_order_acquire);
  Page::Node node;
  if (pages.NewestVersion() != version ||
      !Page::ReadAt({copy.data(), bytes.size()}, true, 0, node) || node.overflows)
    return std::nullopt;
  return ChunkIn(pages, node, key, time);
}

absl::StatusOr<std::optional<std::string_view>> UpdateLog::GetChunkAt(KeyView key, Time time,
                                                                      Likely likely) {
  time = std::max(time, Time());
  const std::optional<FileVersion> version = places_.table ? transaction_.version() : std::nullopt;
  if (const auto place = version ? places_.table->Find(*version, key, time) : std::nullopt) {
    const Pages& pages = transaction_.pages();
    if (Page::Node node; Page::ReadAt(pages.BytesAt(place->offset, place->bytes), true, 0, node)) {
      if (const std::optional<std::string_view> chunk = ChunkIn(pages, node, key, time))
        return chunk;
    }
  }
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, SeekChunk(key, time, likely));
  if (!row) return std::nullopt;
  if (version) {
    const ChunkPlace place{
        transaction_.pages().OffsetOf(row->key.data()) - kNodeHeaderBytes,
        // The 1 is for padding.
        kNodeHeaderBytes + row->key.size() + kChecksumBytes + row->value.size() + 1};
    const ChunkSpan span{ChunkReader(row->value).snapshot().time,
                         row->key.front() == kHeadTag ? Time::max() : TimeAtEndOf(row->key)};
    places_.table->Add(*version, places_.materialized, key, span, place);
  }
  return row->value;
}

TreeCursor::Found UpdateLog::SeekChunk(KeyView key, Time time, Likely likely) {
  if (likely == Likely::kSealed) {
    if (auto sealed = FindSealed(key, time); !sealed.ok() || sealed->has_value()) return sealed;
  }
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> head,
                        transaction_.Get(RowKey(kHeadTag, key).view()));
  if (!head || ChunkReader(head->value).snapshot().time <= time) return head;
  if (likely == Likely::kHead) {
    if (auto sealed = FindSealed(key, time); !sealed.ok() || sealed->has_value()) return sealed;
  }
  ASOF_ASSIGN_OR_RETURN(const Time floor, GetFloor());
  return time < floor ? Overtaken() : file_.Damaged("a sealed chunk is missing");
}

absl::StatusOr<Time> UpdateLog::GetFloor() {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction_.Get(kFloorKey));
  return row ? FromNanos(ByteReader(row->value).Varint()) : Time();
}

absl::Status UpdateLog::PutFloor(Time floor) {
  std::string value;
  AppendVarint(ToNanos(floor), value);
  return transaction_.Put(kFloorKey, value);
}

absl::Status UpdateLog::ForEachSealed(
    KeyView key, absl::FunctionRef<absl::StatusOr<bool>(Time, std::string_view)> visit) {
  const RowKey prefix(kSealedTag, key);
  ASOF_ASSIGN_OR_RETURN(std::optional<Row> row, transaction_.Seek(prefix.view()));
  while (row && row->key.starts_with(prefix.view())) {
    ASOF_ASSIGN_OR_RETURN(const bool more, visit(TimeAtEndOf(row->key), row->value));
    if (!more) break;
    ASOF_ASSIGN_OR_RETURN(row, transaction_.Next());
  }
  return absl::OkStatus();
}

absl::Status UpdateLog::RemoveHead(KeyView key) {
  return transaction_.Remove(RowKey(kHeadTag, key).view());
}

absl::Status UpdateLog::RemoveSealed(KeyView key, Time last_time) {
  return transaction_.Remove(RowKey(kSealedTag, key, last_time).view());
}

absl::StatusOr<const Backlog*> UpdateLog::GetBacklog() {
  if (backlog_) return backlog_->get();
  const std::optional<FileVersion> version = transaction_.version();
  BacklogCache own;
  BacklogCache& cache = backlogs_ && version ? *backlogs_ : own;
  const MutexLock lock(cache.mutex_);
  if (!version || cache.version_ != version) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Progress> progress, GetProgress());
    if (progress && !progress->layers.empty()) {
      ASOF_ASSIGN_OR_RETURN(cache.backlog_,
                            Backlog::Load(transaction_, progress->layers, cache.backlog_.get()));
    } else {
      cache.backlog_ = nullptr;
    }
    cache.version_ = version;
    if (progress) cache.settled_ = std::max(cache.settled_.load(), progress->settled());
  }
  return backlog_.emplace(cache.backlog_).get();
}

absl::StatusOr<Backlog::Window> UpdateLog::ReadBacklog(KeyRange& range, size_t blocks_max) {
  ASOF_ASSIGN_OR_RETURN(const Backlog* const backlog, GetBacklog());
  const Backlog none;
  return (backlog ? *backlog : none).Read(transaction_, range, blocks_max);
}

absl::Status UpdateLog::Advance(const KeyRange& slice, LayerWriter layer, Mark end,
                                Progress& progress) {
  ASOF_RETURN_IF_ERROR(DropDeferred(transaction_, slice, progress.layers));
  const Time after = std::exchange(progress.materialized, end).time;
  return std::move(layer).Put(transaction_, after, end.time, progress.layers);
}

absl::StatusOr<std::vector<EncodedKey>> UpdateLog::GetKeys(const KeyRange& range, size_t limit) {
  ASOF_ASSIGN_OR_RETURN(std::vector<EncodedKey> keys, GetKeysOfHeads(range, limit));
  for (KeyRange rest = range; limit > 0;) {
    if (keys.size() == limit) rest.EndAfter(keys.back());
    if (rest.empty()) break;
    ASOF_ASSIGN_OR_RETURN(const Backlog::Window window, ReadBacklog(rest, kBlocksPerListing));
    const size_t before = keys.size();
    for (const Deferred& entry : window.entries) keys.emplace_back(entry.key);
    MergeKeys(keys, before, limit);
  }
  return keys;
}

absl::StatusOr<std::vector<EncodedKey>> UpdateLog::GetKeysOfHeads(const KeyRange& range,
                                                                  size_t limit) {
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
  AppendMark(progress.materialized, value);
  AppendMark(progress.reached, value);
  for (const uint64_t bytes : progress.heads.bytes_max) AppendVarint(bytes, value);
  for (const Layer& layer : progress.layers) {
    AppendVarint(ToNanos(layer.after), value);
    AppendVarint(ToNanos(layer.until), value);
  }
  return transaction_.Put(kProgressKey, value);
}

absl::Status UpdateLog::PutHead(KeyView key, std::string_view chunk) {
  return transaction_.Put(RowKey(kHeadTag, key).view(), chunk);
}

absl::Status UpdateLog::PutSealed(KeyView key, Time last_time, std::string_view chunk) {
  return transaction_.Put(RowKey(kSealedTag, key, last_time).view(), chunk);
}

}  // namespace asof::log
