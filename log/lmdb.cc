#include "log/lmdb.h"

#include <lmdb.h>
#include <sys/stat.h>

#include <bit>
#include <cerrno>
#include <cstring>
#include <map>
#include <utility>

#include "absl/strings/escaping.h"
#include "log/checksum.h"
#include "log/status.h"

namespace asof::log {
namespace {

constexpr size_t kMapBytesDefault = size_t{256} << 30;
constexpr size_t kMapBytesMin = size_t{16} << 20;
constexpr unsigned kReadersMax = 4096;
constexpr size_t kIdleReadersMax = 64;
constexpr std::chrono::seconds kDeadReaderCheckInterval{1};
constexpr size_t kCacheLineBytes = 64;
constexpr size_t kPrefetchBytesMax = 2048;
constexpr size_t kChecksumBytes = sizeof(uint64_t);

static_assert(std::endian::native == std::endian::little, "checksums are stored little-endian");

MDB_val ToVal(std::string_view bytes) { return {bytes.size(), const_cast<char*>(bytes.data())}; }
std::string_view ToView(const MDB_val& value) {
  return {static_cast<const char*>(value.mv_data), value.mv_size};
}

using FileId = std::pair<dev_t, ino_t>;

std::optional<FileId> Identify(const std::filesystem::path& path) {
  struct stat info {};
  if (stat(path.c_str(), &info) != 0) return std::nullopt;
  return FileId(info.st_dev, info.st_ino);
}

// The files that this process has open. Users are counted under the mutex, so that a file is
// closed before it can be opened anew.
struct OpenFiles {
  struct Entry {
    std::unique_ptr<LmdbFile> file;
    int users = 0;
  };

  static OpenFiles& Get() {
    static auto* const instance = new OpenFiles;  // Outlives stores that are static themselves.
    return *instance;
  }

  std::mutex mutex;
  std::map<FileId, Entry> entries;
};

}  // namespace

absl::StatusOr<std::shared_ptr<LmdbFile>> LmdbFile::Open(const std::filesystem::path& path,
                                                         const FileOptions& options) {
  OpenFiles& open = OpenFiles::Get();
  const std::lock_guard lock(open.mutex);
  std::optional<FileId> id = Identify(path);
  if (!id && options.read_only) return SystemError(path.string(), errno);
  if (!id || !open.entries.contains(*id)) {
    std::unique_ptr<LmdbFile> file(new LmdbFile(path.string()));
    ASOF_RETURN_IF_ERROR(file->Map(options));
    id = Identify(path);
    if (!id) return SystemError(path.string(), errno);
    open.entries[*id].file = std::move(file);
  }
  OpenFiles::Entry& entry = open.entries[*id];
  ++entry.users;
  return std::shared_ptr<LmdbFile>(entry.file.get(), [&open, id = *id](LmdbFile*) {
    const std::lock_guard closing(open.mutex);
    if (--open.entries[id].users == 0) open.entries.erase(id);
  });
}

LmdbFile::~LmdbFile() {
  for (const Handles& reader : idle_readers_) {
    mdb_cursor_close(reader.cursor);
    mdb_txn_abort(reader.transaction);
  }
  mdb_env_close(env_);
}

absl::Status LmdbFile::Map(const FileOptions& options) {
  // A reader asks for write access too, since a writer in this process would share its handle.
  unsigned flags = 0;
  size_t map_bytes = options.map_bytes_max != 0 ? options.map_bytes_max : kMapBytesDefault;
  for (int code = TryMap(map_bytes, flags); code != 0; code = TryMap(map_bytes, flags)) {
    const bool map_refused = code == ENOMEM || code == EINVAL;
    if ((code == EACCES || code == EROFS) && options.read_only && flags == 0) {
      flags = MDB_RDONLY;
    } else if (map_refused && options.map_bytes_max == 0 && map_bytes > kMapBytesMin) {
      map_bytes /= 4;  // Steeply, to leave address space for the other file and the heap.
    } else if ((code == EACCES || code == EROFS) && flags != 0) {
      return SystemError(
          Cat(path_, ", or ", path_, "-lock, which readers too must be able to write"), code);
    } else {
      return Error(code);
    }
  }
  mdb_reader_check(env_, nullptr);
  MDB_txn* transaction = nullptr;
  int code = mdb_txn_begin(env_, nullptr, MDB_RDONLY, &transaction);
  if (code == 0) code = mdb_dbi_open(transaction, nullptr, 0, &table_);
  mdb_txn_abort(transaction);
  return Error(code);
}

absl::Status LmdbFile::TakeOver() {
  ASOF_RETURN_IF_ERROR(BeginWrite().status());
  return Error(mdb_env_sync(env_, 1));
}

int LmdbFile::TryMap(size_t map_bytes, unsigned flags) {
  mdb_env_close(std::exchange(env_, nullptr));
  int code = mdb_env_create(&env_);
  if (code == 0) code = mdb_env_set_mapsize(env_, map_bytes);
  if (code == 0) code = mdb_env_set_maxreaders(env_, kReadersMax);
  if (code == 0) code = mdb_env_open(env_, path_.c_str(), flags | MDB_NOSUBDIR | MDB_NOTLS, 0666);
  return code;
}

int LmdbFile::Begin(unsigned flags, Handles& handles) {
  int code = mdb_txn_begin(env_, nullptr, flags, &handles.transaction);
  if (code == MDB_READERS_FULL) {
    mdb_reader_check(env_, nullptr);
    code = mdb_txn_begin(env_, nullptr, flags, &handles.transaction);
  }
  if (code != 0) return code;
  code = mdb_cursor_open(handles.transaction, table_, &handles.cursor);
  if (code != 0) mdb_txn_abort(handles.transaction);
  return code;
}

absl::StatusOr<Transaction> LmdbFile::BeginRead() {
  Handles reader;
  {
    const std::lock_guard lock(mutex_);
    if (!idle_readers_.empty()) {
      reader = idle_readers_.back();
      idle_readers_.pop_back();
    }
  }
  if (reader.transaction == nullptr) {
    ASOF_RETURN_IF_ERROR(Error(Begin(MDB_RDONLY, reader)));
    return Transaction(*this, reader, false);
  }
  Transaction transaction(*this, reader, false);
  int code = mdb_txn_renew(reader.transaction);
  if (code == 0) code = mdb_cursor_renew(reader.transaction, reader.cursor);
  if (code != 0) return Error(code);
  return transaction;
}

absl::StatusOr<Transaction> LmdbFile::BeginWrite() {
  Handles writer;
  ASOF_RETURN_IF_ERROR(Error(Begin(0, writer)));
  // A process that died while reading would otherwise keep its pages, and the file would grow.
  const auto now = std::chrono::steady_clock::now();
  if (now - readers_checked_ > kDeadReaderCheckInterval) {
    readers_checked_ = now;
    mdb_reader_check(env_, nullptr);
  }
  return Transaction(*this, writer, true);
}

void LmdbFile::Recycle(Handles reader) {
  mdb_txn_reset(reader.transaction);
  {
    const std::lock_guard lock(mutex_);
    if (idle_readers_.size() < kIdleReadersMax) {
      idle_readers_.push_back(reader);
      return;
    }
  }
  mdb_cursor_close(reader.cursor);
  mdb_txn_abort(reader.transaction);
}

absl::Status LmdbFile::Damaged(std::string_view what) const {
  return DataLoss(path_, " is damaged: ", what);
}

absl::Status LmdbFile::Error(int code) const {
  switch (code) {
    case 0:
      return absl::OkStatus();
    case MDB_MAP_FULL:
    case MDB_MAP_RESIZED:
      return absl::ResourceExhaustedError(
          Cat(path_, " has outgrown its map: open the store with a larger map_bytes_max"));
    case MDB_READERS_FULL:
      return absl::ResourceExhaustedError(
          Cat(path_, " has reached its limit of ", kReadersMax, " reads at once"));
    case MDB_CORRUPTED:
    case MDB_INVALID:
    case MDB_PAGE_NOTFOUND:
    case MDB_VERSION_MISMATCH:
      return Damaged(mdb_strerror(code));
    default:
      return code > 0 ? SystemError(path_, code)
                      : absl::InternalError(Cat(path_, ": ", mdb_strerror(code)));
  }
}

Transaction::Transaction(Transaction&& other) noexcept
    : file_(other.file_), handles_(std::exchange(other.handles_, {})), writes_(other.writes_) {}

Transaction::~Transaction() {
  if (handles_.transaction == nullptr) return;
  if (writes_) {
    mdb_txn_abort(handles_.transaction);  // This frees the cursor too.
  } else {
    file_.Recycle(handles_);
  }
}

uint64_t Transaction::id() const { return mdb_txn_id(handles_.transaction); }

absl::StatusOr<std::optional<Row>> Transaction::Get(std::string_view key) {
  return Move(MDB_SET_KEY, key);
}

absl::StatusOr<std::optional<Row>> Transaction::Seek(std::string_view key) {
  return Move(MDB_SET_RANGE, key);
}

absl::StatusOr<std::optional<Row>> Transaction::Next() { return Move(MDB_NEXT, {}); }

absl::StatusOr<std::optional<Row>> Transaction::Last() { return Move(MDB_LAST, {}); }

absl::StatusOr<std::optional<Row>> Transaction::Move(int operation, std::string_view key) {
  MDB_val found_key = ToVal(key);
  MDB_val found_value{};
  const int code = mdb_cursor_get(handles_.cursor, &found_key, &found_value,
                                  static_cast<MDB_cursor_op>(operation));
  if (code == MDB_NOTFOUND) return std::nullopt;
  if (code != 0) return file_.Error(code);
  Row row{ToView(found_key), ToView(found_value)};
  // The checksum would otherwise wait for each line of a cold row in turn.
  for (size_t i = 0; i < std::min(row.value.size(), kPrefetchBytesMax); i += kCacheLineBytes)
    __builtin_prefetch(&row.value[i]);
  if (row.value.size() >= kChecksumBytes) {
    uint64_t checksum = 0;
    std::memcpy(&checksum, row.value.data(), kChecksumBytes);
    row.value.remove_prefix(kChecksumBytes);
    if (checksum == Checksum(row.key, row.value)) return row;
  }
  return file_.Damaged(
      Cat("wrong checksum in row ", absl::BytesToHexString(ToAbsl(row.key.substr(0, 32)))));
}

absl::Status Transaction::Put(std::string_view key, std::string_view value) {
  return Write(key, value, 0);
}

absl::Status Transaction::Append(std::string_view key, std::string_view value) {
  return Write(key, value, MDB_APPEND);
}

absl::Status Transaction::Write(std::string_view key, std::string_view value, unsigned flags) {
  MDB_val row_key = ToVal(key);
  MDB_val room{kChecksumBytes + value.size(), nullptr};
  const int code = mdb_cursor_put(handles_.cursor, &row_key, &room, flags | MDB_RESERVE);
  if (code != 0) return file_.Error(code);
  const uint64_t checksum = Checksum(key, value);
  std::memcpy(room.mv_data, &checksum, kChecksumBytes);
  value.copy(static_cast<char*>(room.mv_data) + kChecksumBytes, value.size());
  return absl::OkStatus();
}

absl::Status Transaction::Commit() {
  // A commit frees the transaction even when it fails.
  return file_.Error(mdb_txn_commit(std::exchange(handles_, {}).transaction));
}

}  // namespace asof::log
