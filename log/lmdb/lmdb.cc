#include "log/lmdb/lmdb.h"

#include <fcntl.h>
#include <lmdb.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <map>
#include <utility>

#include "log/lmdb/address_space.h"
#include "log/lmdb/file_check.h"
#include "log/lmdb/lmdb_version.h"
#include "log/util/mutex.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

constexpr size_t kMapBytesMin = size_t{16} << 20;
constexpr uint64_t kRowsPerVerify = 4096;
constexpr int kLockFileTriesMax = 3;
// A commit that changes no row frees a few pages itself, so it is not worth making to release fewer
// pages than this.
constexpr uint64_t kJustFreedPagesMin = 24;
constexpr unsigned kEnvFlags = MDB_NOSUBDIR | MDB_NOTLS;

using FileId = std::pair<dev_t, ino_t>;

std::optional<FileId> Identify(const std::filesystem::path& path) {
  struct stat info {};
  if (stat(path.c_str(), &info) != 0) return std::nullopt;
  return FileId(info.st_dev, info.st_ino);
}

// The files that this process has open. Their users are counted under the mutex, so that a file is
// fully closed before it can be opened again.
struct OpenFiles {
  struct Entry {
    std::unique_ptr<LmdbFile> file;
    int users = 0;
  };

  static OpenFiles& Get() {
    static auto* const instance = new OpenFiles;  // Never freed, so that it outlives static stores.
    return *instance;
  }

  Mutex mutex;
  std::map<FileId, Entry> entries ABSL_GUARDED_BY(mutex);
};

}  // namespace

absl::StatusOr<std::shared_ptr<LmdbFile>> LmdbFile::Open(const std::filesystem::path& path,
                                                         const FileOptions& options,
                                                         std::string_view remedy) {
  ASOF_RETURN_IF_ERROR(CheckLmdbLibrary());
  OpenFiles& open = OpenFiles::Get();
  const MutexLock lock(open.mutex);
  std::optional<FileId> id = Identify(path);
  if (!id && options.read_only) return SystemError(path.string(), errno);
  if (!id || !open.entries.contains(*id)) {
    std::unique_ptr<LmdbFile> file(new LmdbFile(path.string()));
    size_t mapped_bytes = 0;
    for (const auto& [other, entry] : open.entries)
      mapped_bytes += 2 * entry.file->pages().map_bytes();
    ASOF_RETURN_IF_ERROR(file->Map(options, remedy, mapped_bytes));
    id = Identify(path);
    if (!id) return SystemError(path.string(), errno);
    open.entries[*id].file = std::move(file);
  }
  OpenFiles::Entry& entry = open.entries[*id];
  ++entry.users;
  return std::shared_ptr<LmdbFile>(entry.file.get(), [&open, id = *id](LmdbFile*) {
    const MutexLock closing(open.mutex);
    if (--open.entries[id].users == 0) open.entries.erase(id);
  });
}

LmdbFile::~LmdbFile() { mdb_env_close(env_); }

// The new file gets its name only once it is synced, so that a power cut leaves no file with half a
// header.
absl::Status LmdbFile::Create() const {
  const std::string draft = path_ + ".blank";
  ASOF_RETURN_IF_ERROR(RemoveFile(draft));
  MDB_env* env = nullptr;
  int code = mdb_env_create(&env);
  if (code == 0) code = mdb_env_open(env, draft.c_str(), kEnvFlags | MDB_NOLOCK, 0666);
  if (code == 0) code = mdb_env_sync(env, 1);
  mdb_env_close(env);
  ASOF_RETURN_IF_ERROR(Error(code));
  // Readers of a file that was removed must not share their lock file with readers of the new one.
  ASOF_RETURN_IF_ERROR(RemoveFile(path_ + "-lock"));
  return RenameFile(draft, path_);
}

absl::Status LmdbFile::Map(const FileOptions& options, std::string_view remedy,
                           size_t mapped_bytes) {
  std::error_code error;
  const bool is_blank = std::filesystem::file_size(path_, error) == 0 ||
                        error == std::errc::no_such_file_or_directory;
  if (is_blank && !options.read_only) ASOF_RETURN_IF_ERROR(Create());
  ASOF_RETURN_IF_ERROR(CheckLmdbFormat(path_));
  // A new file is about to take in about as much as the file that it is `like`.
  const uintmax_t file_bytes =
      std::filesystem::file_size(is_blank ? options.like.c_str() : path_.c_str(), error);
  const size_t map_bytes =
      ChooseMapBytes({options.map_bytes_max, error ? 0 : file_bytes, mapped_bytes});
  ASOF_ASSIGN_OR_RETURN(pages_, Pages::Open(path_, std::string(remedy)));
  ASOF_RETURN_IF_ERROR(CheckHeaders(*pages_));

  absl::StatusOr<std::unique_ptr<ReaderTable>> table = ReaderTable::Open(path_ + "-lock");
  if (absl::IsPermissionDenied(table.status()) && options.read_only) {
    return SystemError(Cat(path_, ", or ", path_, "-lock, which readers too must be able to write"),
                       EACCES);
  }
  ASOF_RETURN_IF_ERROR(table.status());
  ASOF_RETURN_IF_ERROR(OpenEnvironment(options, map_bytes, table->get()));
  if (*table) ASOF_RETURN_IF_ERROR((*table)->Attach());
  readers_ = std::make_unique<Readers>(path_, *pages_, *std::move(table));
  if (is_blank && !options.like.empty()) {
    for (const char* suffix : {"", "-lock"})
      CopyOwnerAndMode(options.like.string() + suffix, path_ + suffix);
  }
  // The census reads a few pages from all over the file.
  pages_->SetReadingAhead(false);
  absl::Status census = Measure().status();
  pages_->SetReadingAhead(true);
  return census;
}

absl::Status LmdbFile::OpenEnvironment(const FileOptions& options, size_t map_bytes,
                                       const ReaderTable* table) {
  // A reader asks for write access too, since a writer in this process would share its handle.
  unsigned flags = 0;
  for (int tries = 1;;) {
    const int code = TryMap(map_bytes, flags);
    const bool map_refused = code == ENOMEM || code == EINVAL;
    if ((code == EACCES || code == EROFS) && options.read_only && flags == 0) {
      flags = MDB_RDONLY;
    } else if (map_refused && options.map_bytes_max == 0 && map_bytes > kMapBytesMin) {
      map_bytes /= 4;  // A large step leaves address space for the other file and the heap.
    } else if (code == ENOMEM) {
      return OutOfAddressSpace(path_);
    } else if ((code == MDB_INVALID || code == MDB_VERSION_MISMATCH) && table != nullptr) {
      // The headers are sound, so the fault is in the lock file. The process that was setting that
      // up may have died, and then another try succeeds.
      if (++tries > kLockFileTriesMax) return table->Foreign();
    } else {
      return Error(code);
    }
  }
}

absl::StatusOr<FileSize> LmdbFile::Measure() {
  ASOF_ASSIGN_OR_RETURN(const Transaction pin, BeginRead());
  ASOF_ASSIGN_OR_RETURN(const uint64_t free_pages, CheckTrees(*pages_, Reach::kBranches));
  const uint64_t count = pages_->Count();
  const uint64_t unused = count - std::min(count, pages_->ReadMeta(pin.id()).last_page + 1);
  FileSize size{count * pages_->page_bytes(),
                std::min(free_pages + unused, count) * pages_->page_bytes()};
  size.hole_bytes =
      std::min(size.bytes - std::min(size.bytes, AllocatedBytes(descriptor_)), size.free_bytes);
  return size;
}

uint64_t LmdbFile::UsedBytes() const {
  const Meta::Tree rows = pages_->ReadMeta(NewestCommit()).rows;
  return (rows.branch_pages + rows.leaf_pages + rows.overflow_pages) * pages_->page_bytes();
}

absl::Status LmdbFile::GiveBackFreePages() {
  {
    ASOF_ASSIGN_OR_RETURN(Transaction writer, BeginWrite());
    ASOF_ASSIGN_OR_RETURN(const uint64_t just_freed, PunchFreePages(writer));
    if (just_freed < kJustFreedPagesMin) return absl::OkStatus();
    // The older header still leads to the pages that were just freed, until another commit replaces
    // it. So this makes a commit that changes nothing. No row has this key.
    constexpr std::string_view kUnusedKey = "a";
    ASOF_RETURN_IF_ERROR(writer.Put(kUnusedKey, ""));
    ASOF_RETURN_IF_ERROR(writer.Remove(kUnusedKey));
    ASOF_RETURN_IF_ERROR(writer.Commit());
  }
  ASOF_ASSIGN_OR_RETURN(const Transaction writer, BeginWrite());
  return PunchFreePages(writer).status();
}

absl::StatusOr<uint64_t> LmdbFile::PunchFreePages(const Transaction& writer) {
  const uint64_t newest = writer.id() - 1;
  const uint64_t oldest = readers_->FindOldest();
  // The pages past the last one in use hold zeros, or were left by a commit that failed.
  const uint64_t count = pages_->Count() + 1;
  std::vector<bool> is_unused(std::min(pages_->ReadMeta(newest).last_page + 1, count), false);
  is_unused.resize(count, true);
  uint64_t just_freed = 0;
  ASOF_RETURN_IF_ERROR(ForEachFreePage(*pages_, [&](uint64_t number, uint64_t commit) {
    // This is LMDB's own rule for reuse.
    if (commit < oldest && number < count) is_unused[number] = true;
    if (commit == newest && oldest == newest) ++just_freed;
  }));
  const auto page_bytes = static_cast<off_t>(pages_->page_bytes());
  for (auto end = is_unused.begin(); end != is_unused.end();) {
    const auto begin = std::find(end, is_unused.end(), true);
    end = std::find(begin, is_unused.end(), false);
    if (begin != end &&
        TEMP_FAILURE_RETRY(fallocate(descriptor_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                                     (begin - is_unused.begin()) * page_bytes,
                                     (end - begin) * page_bytes)) != 0 &&
        !IsOutOfRoom(errno))
      return SystemError(path_, errno);
  }
  return just_freed;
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
  return Error(log::WriteAt(descriptor_, offset, bytes));
}

absl::Status LmdbFile::Sync() const { return Error(fdatasync(descriptor_) == 0 ? 0 : errno); }

int LmdbFile::TryMap(size_t map_bytes, unsigned flags) {
  mdb_env_close(std::exchange(env_, nullptr));
  int code = mdb_env_create(&env_);
  if (code == 0) code = mdb_env_set_mapsize(env_, map_bytes);
  if (code == 0) code = mdb_env_set_maxreaders(env_, ReaderTable::kSlotsMax);
  if (code == 0) code = mdb_env_open(env_, path_.c_str(), flags | kEnvFlags, 0666);
  if (code == 0) code = mdb_env_get_fd(env_, &descriptor_);
  MDB_envinfo info{};
  if (code == 0) code = mdb_env_info(env_, &info);
  if (code == 0) code = pages_->Map(info.me_mapsize);
  return code;
}

absl::StatusOr<Transaction> LmdbFile::BeginRead() {
  ASOF_ASSIGN_OR_RETURN(const Pin pin, readers_->PinNewest());
  Transaction transaction(*this, pin);
  // A later commit may have replaced this header by now. That is harmless, since its last page is
  // no lower.
  if ((pages_->ReadMeta(pin.version.commit).last_page + 1) * pages_->page_bytes() >
      pages_->map_bytes())
    return Error(MDB_MAP_RESIZED);
  return transaction;
}

absl::StatusOr<Transaction> LmdbFile::BeginWrite() {
  MDB_txn* writer = nullptr;
  ASOF_RETURN_IF_ERROR(Error(mdb_txn_begin(env_, nullptr, 0, &writer)));
  const uint64_t commit = mdb_txn_id(writer);
  Transaction transaction(*this, {{commit, pages_->RootAfter(commit - 1)}}, writer);
  ASOF_ASSIGN_OR_RETURN(transaction.start_.slot, readers_->PrepareWrite());
  transaction.is_pinned_ = transaction.start_.slot != nullptr;
  MDB_dbi table = 0;
  ASOF_RETURN_IF_ERROR(Error(mdb_dbi_open(writer, nullptr, 0, &table)));
  ASOF_RETURN_IF_ERROR(Error(mdb_cursor_open(writer, table, &transaction.cursor_)));
  return transaction;
}

void LmdbFile::AfterFailedCommit(uint64_t commit, const Meta& replaced) {
  MDB_txn* probe = nullptr;
  if (mdb_txn_begin(env_, nullptr, 0, &probe) == MDB_PANIC) has_given_up_ = true;
  mdb_txn_abort(probe);
  // When LMDB fails to write a header, it restores only the old commit number. That looks just like
  // a flipped bit which has undone a commit, so the whole old header is written back here.
  if (!has_given_up_ || pages_->ReadMeta(commit).commit != replaced.commit) return;
  const auto offset =
      static_cast<off_t>(commit % kMetaPages * pages_->page_bytes() + kPageHeaderBytes);
  if (pwrite(descriptor_, &replaced, sizeof(replaced), offset) > 0) Sync().IgnoreError();
}

absl::Status LmdbFile::Error(int code) const {
  // A write that is cut short comes back from LMDB as EIO.
  if (code == EIO && IsDiskFull(path_)) return OutOfRoom(path_, ENOSPC);
  switch (code) {
    case 0:
      return absl::OkStatus();
    case MDB_MAP_FULL:
    case MDB_MAP_RESIZED:
      return Exhausted(
          path_, " has outgrown its map: open the store with a larger map_bytes_max",
          AddressSpaceLimit() ? ", or a higher limit on address space (ulimit -v)" : "");
    case MDB_CORRUPTED:
    case MDB_INVALID:
    case MDB_PAGE_NOTFOUND:
    case MDB_VERSION_MISMATCH:
      return DataLoss(path_, " is damaged: ", mdb_strerror(code));
    case MDB_PANIC:
      return WriteError(path_, EIO);
    default:
      return code > 0 ? WriteError(path_, code)
                      : absl::InternalError(Cat(path_, ": ", mdb_strerror(code)));
  }
}

}  // namespace asof::log
