#include "log/lmdb.h"

#include <lmdb.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <map>
#include <utility>

#include "log/crash_point.h"
#include "log/file_check.h"
#include "log/status.h"

namespace asof::log {
namespace {

constexpr size_t kMapBytesDefault = size_t{256} << 30;
constexpr size_t kMapBytesMin = size_t{16} << 20;
constexpr unsigned kReadersMax = 4096;
constexpr size_t kIdleReadersMax = 64;
constexpr uint64_t kRowsPerVerify = 4096;
constexpr std::chrono::seconds kDeadReaderCheckInterval{1};

// A file grows ahead by a small share of its size, if that is enough for several commits.
constexpr uint64_t kGrowthShare = 16;
constexpr uint64_t kGrowthBytesMax = 2 << 20;
constexpr uint64_t kGrowthCommitsMin = 4;
// The kernel may cache what one call writes as a unit, and a large one slows each later write
// there.
constexpr size_t kGrowthPieceBytes = 64 << 10;

MDB_val ToVal(std::string_view bytes) { return {bytes.size(), const_cast<char*>(bytes.data())}; }
constexpr unsigned kEnvFlags = MDB_NOSUBDIR | MDB_NOTLS;

// A write that is cut short comes back from LMDB as EIO.
bool IsDiskFull(const std::string& path) {
  constexpr uint64_t kLowBytes = 1 << 20;
  struct statvfs disk {};
  return statvfs(path.c_str(), &disk) == 0 && disk.f_blocks > 0 &&
         disk.f_bavail * disk.f_frsize < kLowBytes;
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
                                                         const FileOptions& options,
                                                         std::string_view remedy) {
  OpenFiles& open = OpenFiles::Get();
  const std::lock_guard lock(open.mutex);
  std::optional<FileId> id = Identify(path);
  if (!id && options.read_only) return SystemError(path.string(), errno);
  if (!id || !open.entries.contains(*id)) {
    std::unique_ptr<LmdbFile> file(new LmdbFile(path.string()));
    ASOF_RETURN_IF_ERROR(file->Map(options, remedy));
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
  for (MDB_txn* reader : idle_readers_) mdb_txn_abort(reader);
  mdb_env_close(env_);
}

// It gets its name only once it is synced, so that a power cut leaves no file with half a header.
absl::Status LmdbFile::Create() const {
  const std::string draft = path_ + ".blank";
  ASOF_RETURN_IF_ERROR(RemoveFile(draft));
  MDB_env* env = nullptr;
  int code = mdb_env_create(&env);
  if (code == 0) code = mdb_env_open(env, draft.c_str(), kEnvFlags | MDB_NOLOCK, 0666);
  if (code == 0) code = mdb_env_sync(env, 1);
  mdb_env_close(env);
  ASOF_RETURN_IF_ERROR(Error(code));
  // Readers of a file that was removed must not share their table with those of the new one.
  ASOF_RETURN_IF_ERROR(RemoveFile(path_ + "-lock"));
  return RenameFile(draft, path_);
}

absl::Status LmdbFile::Map(const FileOptions& options, std::string_view remedy) {
  std::error_code error;
  const bool is_blank = std::filesystem::file_size(path_, error) == 0 ||
                        error == std::errc::no_such_file_or_directory;
  if (is_blank && !options.read_only) ASOF_RETURN_IF_ERROR(Create());
  ASOF_ASSIGN_OR_RETURN(pages_, Pages::Open(path_, std::string(remedy)));
  ASOF_RETURN_IF_ERROR(CheckHeaders(*pages_));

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
  if (is_blank && !options.like.empty()) {
    for (const char* suffix : {"", "-lock"})
      CopyOwnerAndMode(options.like.string() + suffix, path_ + suffix);
  }
  mdb_reader_check(env_, nullptr);

  MDB_txn* transaction = nullptr;
  int code = mdb_txn_begin(env_, nullptr, MDB_RDONLY, &transaction);
  if (code == 0) code = mdb_dbi_open(transaction, nullptr, 0, &table_);
  mdb_txn_abort(transaction);
  ASOF_RETURN_IF_ERROR(Error(code));
  return Measure().status();
}

absl::StatusOr<FileSize> LmdbFile::Measure() {
  ASOF_ASSIGN_OR_RETURN(const Transaction pin, BeginRead());
  ASOF_ASSIGN_OR_RETURN(const uint64_t free_pages, CheckTrees(*pages_, Reach::kBranches));
  const uint64_t count = pages_->Count();
  const uint64_t unused = count - std::min(count, pages_->ReadMeta(pin.id()).last_page + 1);
  return FileSize{count * pages_->page_bytes(),
                  std::min(free_pages + unused, count) * pages_->page_bytes()};
}

absl::Status LmdbFile::Verify(const OnProgress& on_progress) {
  uint64_t total = 0;
  {
    ASOF_ASSIGN_OR_RETURN(const Transaction pin, BeginRead());
    ASOF_RETURN_IF_ERROR(CheckTrees(*pages_, Reach::kLeaves).status());
    total = pin.CountRows();
  }
  std::string next;
  for (uint64_t done = 0;; on_progress(done, total)) {
    ASOF_ASSIGN_OR_RETURN(Transaction transaction, BeginRead());
    ASOF_ASSIGN_OR_RETURN(std::optional<Row> row, transaction.Seek(next));
    while (row && ++done % kRowsPerVerify != 0) {
      ASOF_ASSIGN_OR_RETURN(row, transaction.Next());
    }
    if (!row) return absl::OkStatus();
    next = row->key;
  }
}

absl::Status LmdbFile::TakeOver() {
  ASOF_RETURN_IF_ERROR(BeginWrite().status());
  return Sync();
}

absl::Status LmdbFile::Overwrite(const char* at, std::string_view bytes) const {
  return WriteAt(pages_->OffsetOf(at), bytes);
}

absl::Status LmdbFile::WriteAt(uint64_t offset, std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = TEMP_FAILURE_RETRY(
        pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset)));
    if (count <= 0) return Error(count < 0 ? errno : EIO);
    bytes.remove_prefix(static_cast<size_t>(count));
    offset += static_cast<uint64_t>(count);
  }
  return absl::OkStatus();
}

absl::Status LmdbFile::Sync() const { return Error(fdatasync(descriptor_) == 0 ? 0 : errno); }

int LmdbFile::TryMap(size_t map_bytes, unsigned flags) {
  mdb_env_close(std::exchange(env_, nullptr));
  int code = mdb_env_create(&env_);
  if (code == 0) code = mdb_env_set_mapsize(env_, map_bytes);
  if (code == 0) code = mdb_env_set_maxreaders(env_, kReadersMax);
  if (code == 0) code = mdb_env_open(env_, path_.c_str(), flags | kEnvFlags, 0666);
  if (code == 0) code = mdb_env_get_fd(env_, &descriptor_);
  MDB_envinfo info{};
  if (code == 0) code = mdb_env_info(env_, &info);
  if (code == 0) code = pages_->Map(info.me_mapsize);
  return code;
}

int LmdbFile::Begin(unsigned flags, MDB_txn*& transaction) {
  const int code = mdb_txn_begin(env_, nullptr, flags, &transaction);
  if (code != MDB_READERS_FULL) return code;
  mdb_reader_check(env_, nullptr);
  return mdb_txn_begin(env_, nullptr, flags, &transaction);
}

absl::StatusOr<Transaction> LmdbFile::BeginRead() {
  MDB_txn* reader = nullptr;
  {
    const std::lock_guard lock(mutex_);
    if (!idle_readers_.empty()) {
      reader = idle_readers_.back();
      idle_readers_.pop_back();
    }
  }
  int code = reader == nullptr ? Begin(MDB_RDONLY, reader) : mdb_txn_renew(reader);
  while (code == 0) {
    const uint64_t id = mdb_txn_id(reader);
    CrashPoint("read.begun");
    const uint64_t root = pages_->RootAfter(id);
    // The commit after next replaces that header, and would be seen before later readers can see
    // it. It cannot have begun while the next one is unpublished.
    if (pages_->ReadMeta(id + 1).commit > id) {
      mdb_txn_reset(reader);
      code = mdb_txn_renew(reader);
    }
    if (code == 0 && mdb_txn_id(reader) == id) return Transaction(*this, reader, root, false);
  }
  mdb_txn_abort(reader);
  // LMDB refuses everything once it has failed to write a header. No page can change any more.
  if (code == MDB_PANIC) return Transaction(*this, nullptr, root_before_write_, false);
  return Error(code);
}

absl::StatusOr<Transaction> LmdbFile::BeginWrite() {
  MDB_txn* writer = nullptr;
  ASOF_RETURN_IF_ERROR(Error(Begin(0, writer)));
  root_before_write_ = pages_->RootAfter(mdb_txn_id(writer) - 1);
  Transaction transaction(*this, writer, root_before_write_, true);
  ASOF_RETURN_IF_ERROR(Error(mdb_cursor_open(writer, table_, &transaction.cursor_)));

  // A process that died while reading would otherwise keep its pages, and the file would grow.
  const auto now = std::chrono::steady_clock::now();
  if (now - readers_checked_ > kDeadReaderCheckInterval) {
    readers_checked_ = now;
    mdb_reader_check(env_, nullptr);
  }
  return transaction;
}

void LmdbFile::Recycle(MDB_txn* reader) {
  mdb_txn_reset(reader);
  {
    const std::lock_guard lock(mutex_);
    if (idle_readers_.size() < kIdleReadersMax) {
      idle_readers_.push_back(reader);
      return;
    }
  }
  mdb_txn_abort(reader);
}

// When LMDB fails to write a header it puts back only the old number, which looks just like a
// flipped bit that has undone the commit.
void LmdbFile::RestoreMeta(uint64_t commit, const Meta& replaced) const {
  MDB_txn* probe = nullptr;
  const bool has_given_up = mdb_txn_begin(env_, nullptr, MDB_RDONLY, &probe) == MDB_PANIC;
  mdb_txn_abort(probe);
  if (!has_given_up || pages_->ReadMeta(commit).commit != replaced.commit) return;
  const auto offset =
      static_cast<off_t>(commit % kMetaPages * pages_->page_bytes() + kPageHeaderBytes);
  if (pwrite(descriptor_, &replaced, sizeof(replaced), offset) > 0) Sync().IgnoreError();
}

absl::Status LmdbFile::Error(int code) const {
  if (code == ENOSPC || code == EDQUOT || code == EFBIG || (code == EIO && IsDiskFull(path_))) {
    return Exhausted(
        path_, " cannot grow: ", std::generic_category().message(code == EIO ? ENOSPC : code));
  }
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
      return DataLoss(path_, " is damaged: ", mdb_strerror(code));
    case EIO:
    case MDB_PANIC:
      return absl::InternalError(Cat(path_, ": the disk has failed to write or sync"));
    default:
      return code > 0 ? SystemError(path_, code)
                      : absl::InternalError(Cat(path_, ": ", mdb_strerror(code)));
  }
}

Transaction::Transaction(Transaction&& other) noexcept
    : TreeCursor(*other.file_.pages_, other.root_),
      file_(other.file_),
      handle_(std::exchange(other.handle_, nullptr)),
      cursor_(other.cursor_),
      root_(other.root_),
      writes_(other.writes_) {}

Transaction::~Transaction() {
  if (handle_ != nullptr) writes_ ? mdb_txn_abort(handle_) : file_.Recycle(handle_);
}

uint64_t Transaction::id() const { return mdb_txn_id(handle_); }

std::optional<FileVersion> Transaction::version() const {
  if (handle_ == nullptr) return std::nullopt;
  return FileVersion{id(), root_};
}

absl::Status Transaction::Remove(std::string_view key) {
  ASOF_RETURN_IF_ERROR(CheckWayTo(key, true));
  MDB_val row_key = ToVal(key);
  const int code = mdb_del(handle_, file_.table_, &row_key, nullptr);
  return file_.Error(code == MDB_NOTFOUND ? 0 : code);
}

absl::Status Transaction::Put(std::string_view key, std::string_view value) {
  return Write(key, value, 0);
}

absl::Status Transaction::Append(std::string_view key, std::string_view value) {
  return Write(key, value, MDB_APPEND);
}

absl::Status Transaction::Write(std::string_view key, std::string_view value, unsigned flags) {
  ASOF_RETURN_IF_ERROR(CheckWayTo(key, false));
  MDB_val row_key = ToVal(key);
  MDB_val room{kChecksumBytes + value.size(), nullptr};
  const int code = mdb_cursor_put(cursor_, &row_key, &room, flags | MDB_RESERVE);
  if (code != 0) return file_.Error(code);
  const uint64_t checksum = RowChecksum(key, value);
  std::memcpy(room.mv_data, &checksum, kChecksumBytes);
  value.copy(static_cast<char*>(room.mv_data) + kChecksumBytes, value.size());
  return absl::OkStatus();
}

void Transaction::GrowAhead(size_t bytes) {
  const uint64_t page_bytes = pages().page_bytes();
  const uint64_t used = (pages().ReadMeta(id() - 1).last_page + 1) * page_bytes;
  const uint64_t step = std::min(used / kGrowthShare, kGrowthBytesMax);
  if (step < kGrowthCommitsMin * bytes || used + step > pages().map_bytes()) return;
  // Whatever the file says of its size, no zero may land on a page in use.
  uint64_t size = std::max(pages().Count() * page_bytes, used);
  if (size >= used + 2 * bytes + page_bytes) return;
  const std::string zeros(kGrowthPieceBytes, '\0');
  while (size + zeros.size() <= used + step && file_.WriteAt(size, zeros).ok())
    size += zeros.size();
}

absl::Status Transaction::Commit() {
  const uint64_t commit = id();
  const Meta replaced = file_.pages_->ReadMeta(commit);
  // A commit frees the transaction even when it fails.
  const int code = mdb_txn_commit(std::exchange(handle_, nullptr));
  if (code != 0) file_.RestoreMeta(commit, replaced);
  return file_.Error(code);
}

}  // namespace asof::log
