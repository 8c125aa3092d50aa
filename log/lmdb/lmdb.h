// LMDB behind RAII handles, with a checksum on every row.
#ifndef ASOF_LOG_LMDB_LMDB_H_
#define ASOF_LOG_LMDB_LMDB_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "log/lmdb/readers.h"
#include "log/lmdb/tree.h"
#include "log/types.h"

struct MDB_cursor;
struct MDB_env;
struct MDB_txn;

namespace asof::log {

struct FileOptions {
  bool read_only = false;
  // The address space to reserve, which bounds the file's size. Zero takes up to 256 GiB: see
  // ChooseMapBytes. The map is never grown, because that would crash the open transactions.
  size_t map_bytes_max = 0;
  // Another LMDB file. If this file has to be created, it gets that file's owner and mode.
  std::filesystem::path like = {};
};

struct FileSize {
  uint64_t bytes = 0;
  uint64_t free_bytes = 0;  // The part of `bytes` that later writes will reuse.
  uint64_t hole_bytes = 0;  // The part of `free_bytes` that takes no room on the disk.
};

class Transaction;

// One LMDB file with one key space. Thread-safe.
class LmdbFile {
 public:
  // Opens the file, creating it unless `read_only`. All opens of a file in one process share one
  // handle, because a second handle would break the first one's locks. They therefore share the
  // first one's map size too. `remedy` is added to the end of every message about damage.
  static absl::StatusOr<std::shared_ptr<LmdbFile>> Open(const std::filesystem::path& path,
                                                        const FileOptions& options,
                                                        std::string_view remedy = "");

  LmdbFile(const LmdbFile&) = delete;
  LmdbFile& operator=(const LmdbFile&) = delete;
  ~LmdbFile();

  // A new writer calls this before it reads anything. An earlier writer that was killed inside its
  // commit may have left that commit unsynced, and hidden from readers until the next write
  // transaction begins.
  absl::Status TakeOver();

  // Keep a read transaction short. While it lives, the pages that it sees cannot be reused, so the
  // file grows.
  absl::StatusOr<Transaction> BeginRead();

  // A write transaction must stay on the calling thread.
  absl::StatusOr<Transaction> BeginWrite();

  // Overwrites bytes of a row whose key starts with kInPlaceTag. `at` points into the row, as an
  // open transaction found it. The row must be large enough to have pages of its own, since LMDB
  // moves smaller rows when it copies their leaf.
  absl::Status Overwrite(const char* at, std::string_view bytes) const;
  absl::Status Sync() const;
  void TrySyncAsReader() const { pages_->TrySync(); }

  const std::string& path() const { return path_; }
  // Outside a transaction, any page may change at any moment.
  const Pages& pages() const { return *pages_; }
  absl::StatusOr<FileSize> Measure();
  // It rises with every commit to the file by any process, and is cheap to ask for.
  uint64_t NewestCommit() const { return pages_->NewestVersion().commit; }
  // Roughly how many bytes the pages that hold rows take. It is cheap to ask for.
  uint64_t UsedBytes() const;

  // Turns the reusable free pages into holes, so that other files can have their room on the disk.
  // It may commit a transaction that changes no row. UNIMPLEMENTED if the file system cannot make
  // holes.
  absl::Status GiveBackFreePages();

  // Checks every page and row.
  absl::Status Verify(const OnProgress& on_progress);

  // Returns a DATA_LOSS error that names this file.
  absl::Status Damaged(std::string_view what) const { return pages_->Damaged(what); }

 private:
  friend class Transaction;

  explicit LmdbFile(std::string path) : path_(std::move(path)) {}

  absl::Status Create() const;
  // `mapped_bytes` is the address space that the other open files take.
  absl::Status Map(const FileOptions& options, std::string_view remedy, size_t mapped_bytes);
  absl::Status OpenEnvironment(const FileOptions& options, size_t map_bytes,
                               const ReaderTable* table);
  int TryMap(size_t map_bytes, unsigned flags);
  // Returns how many free pages it had to leave because the newest commit has only just freed them.
  absl::StatusOr<uint64_t> PunchFreePages(const Transaction& writer);
  absl::Status WriteAt(uint64_t offset, std::string_view bytes) const;
  void AfterFailedCommit(uint64_t commit, const Meta& replaced);
  absl::Status Error(int code) const;

  const std::string path_;
  MDB_env* env_ = nullptr;
  std::unique_ptr<Pages> pages_;
  int descriptor_ = -1;  // `env_` owns this.
  std::unique_ptr<Readers> readers_;
  // Set once LMDB has failed to write a header, after which it refuses every transaction. asof's
  // own reads can go on.
  std::atomic<bool> has_given_up_ = false;
};

// A transaction reads the file as it was when the transaction began, so it does not see its own
// writes. The rows that it returns are valid until it ends. Its writes are dropped unless it is
// committed.
class Transaction : public TreeCursor {
 public:
  // A move loses the cursor's place, from which Next would go on.
  Transaction(Transaction&& other) noexcept;
  Transaction& operator=(Transaction&&) = delete;
  ~Transaction();

  // LMDB's transaction number, which rises with every commit to the file by any process.
  uint64_t id() const { return start_.version.commit; }
  // The state of the file that this transaction sees, or nothing once LMDB has given up on the
  // file.
  std::optional<FileVersion> version() const;
  const Pages& pages() const { return *file_.pages_; }

  // The count is rough, and only for showing progress.
  uint64_t CountRows() const { return file_.pages_->ReadMeta(id()).rows.row_count; }

  // No key starts with 0xff.
  Found Last(LargeRows large = LargeRows::kRead) { return Before("\xff", large); }

  // Call it at most once for each key in a transaction. LMDB would put a second value on the pages
  // of the first, whose count might then not match the value's size.
  absl::Status Put(std::string_view key, std::string_view value);
  // Like Put, for a key above all others. It fills each page before it starts the next.
  absl::Status Append(std::string_view key, std::string_view value);
  // Removes a row, which need not exist.
  absl::Status Remove(std::string_view key);

  // Call it before any write. If writing about `bytes` would lengthen the file, this tries to
  // append zeros for many such writes, because a sync within a file is quicker than one that
  // lengthens it.
  void GrowAhead(size_t bytes);

  // Returns once the writes are on stable storage.
  absl::Status Commit();

 private:
  friend class LmdbFile;

  // With no `writer`, this is a read transaction, and `start` is pinned.
  Transaction(LmdbFile& file, const Pin& start, MDB_txn* writer = nullptr)
      : TreeCursor(*file.pages_, start.version.root),
        file_(file),
        start_(start),
        is_pinned_(writer == nullptr),
        writer_(writer) {}

  // Checks the pages on the way to `key` before LMDB touches them, since LMDB trusts what it reads.
  absl::Status CheckWayTo(std::string_view key, bool removes) const {
    return TreeCursor(*file_.pages_, start_.version.root).CheckForWrite(key, removes);
  }
  absl::Status Write(std::string_view key, std::string_view value, unsigned flags);

  LmdbFile& file_;
  Pin start_;  // In a write transaction, this has the number of the commit that it will make.
  bool is_pinned_;
  MDB_txn* writer_;
  MDB_cursor* cursor_ = nullptr;  // LMDB frees this along with `writer_`.
};

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_LMDB_H_
