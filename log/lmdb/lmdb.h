// LMDB behind RAII, with a checksum on every row.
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
  // The address space to reserve, which bounds the file. Zero takes up to 256 GiB: see
  // ChooseMapBytes. The map is never grown: that would crash the transactions that are open.
  size_t map_bytes_max = 0;
  // Another LMDB file. If this one has to be made, it gets the owner and the mode of that.
  std::filesystem::path like = {};
};

struct FileSize {
  uint64_t bytes = 0;
  uint64_t free_bytes = 0;  // Of those, what later writes will use again.
};

class Transaction;

// One LMDB file with one key space. Thread-safe.
class LmdbFile {
 public:
  // Opens the file, creating it unless `read_only`. All opens of a file in one process share one
  // handle, and so the first one's map size, because a second handle would break the first's locks.
  // `remedy` ends the message of any damage.
  static absl::StatusOr<std::shared_ptr<LmdbFile>> Open(const std::filesystem::path& path,
                                                        const FileOptions& options,
                                                        std::string_view remedy = "");

  LmdbFile(const LmdbFile&) = delete;
  LmdbFile& operator=(const LmdbFile&) = delete;
  ~LmdbFile();

  // For a new writer, before it reads anything. One that was killed inside its commit may have left
  // that commit unsynced, and hidden from readers until the next write transaction begins.
  absl::Status TakeOver();

  // Keep it short: while it lives, the pages that it sees cannot be used again.
  absl::StatusOr<Transaction> BeginRead();

  // It must stay on the calling thread.
  absl::StatusOr<Transaction> BeginWrite();

  // Changes bytes of a row with kInPlaceTag, which an open transaction has found. It must be one
  // with pages to itself, since LMDB copies the others.
  absl::Status Overwrite(const char* at, std::string_view bytes) const;
  absl::Status Sync() const;
  void TrySyncAsReader() const { pages_->TrySync(); }

  const std::string& path() const { return path_; }
  // Outside a transaction, any of them may change at any moment.
  const Pages& pages() const { return *pages_; }
  absl::StatusOr<FileSize> Measure();
  // Roughly what the pages of its rows take. It is cheap to ask for.
  uint64_t UsedBytes() const;

  // Turns the pages that a write could use again into holes, so that other files can have their
  // room. It may commit a transaction that changes no row. UNIMPLEMENTED if the file system cannot.
  absl::Status GiveBackFreePages();

  // Checks every page and row.
  absl::Status Verify(const OnProgress& on_progress);

  // DATA_LOSS, naming this file.
  absl::Status Damaged(std::string_view what) const { return pages_->Damaged(what); }

 private:
  friend class Transaction;

  explicit LmdbFile(std::string path) : path_(std::move(path)) {}

  absl::Status Create() const;
  // `mapped_bytes` is the address space that other files take.
  absl::Status Map(const FileOptions& options, std::string_view remedy, size_t mapped_bytes);
  absl::Status OpenEnvironment(const FileOptions& options, size_t map_bytes,
                               const ReaderTable* table);
  int TryMap(size_t map_bytes, unsigned flags);
  // Returns how many free pages are left because the newest commit has only just freed them.
  absl::StatusOr<uint64_t> PunchFreePages(const Transaction& writer);
  absl::Status WriteAt(uint64_t offset, std::string_view bytes) const;
  void AfterFailedCommit(uint64_t commit, const Meta& replaced);
  absl::Status Error(int code) const;

  const std::string path_;
  MDB_env* env_ = nullptr;
  std::unique_ptr<Pages> pages_;
  int descriptor_ = -1;  // It belongs to `env_`.
  std::unique_ptr<Readers> readers_;
  // LMDB refuses every transaction once it has failed to write a header. Reads can go on.
  std::atomic<bool> has_given_up_ = false;
};

// It reads the file as it was when it began, and so not its own writes. Its rows last until it
// ends. Writes are dropped unless it is committed.
class Transaction : public TreeCursor {
 public:
  Transaction(Transaction&& other) noexcept;  // It does not keep the place for Next.
  Transaction& operator=(Transaction&&) = delete;
  ~Transaction();

  // Rises with every commit to the file, by any process.
  uint64_t id() const { return start_.version.commit; }
  // Nothing, once the file has failed for good.
  std::optional<FileVersion> version() const;
  const Pages& pages() const { return *file_.pages_; }

  // Roughly: it is for showing progress.
  uint64_t CountRows() const { return file_.pages_->ReadMeta(id()).rows.row_count; }

  Found Last() { return Before("\xff"); }  // No key starts with that.

  // Once for each key: LMDB would leave a second value on the pages of the first.
  absl::Status Put(std::string_view key, std::string_view value);
  // Put for a key above all others. It leaves pages full.
  absl::Status Append(std::string_view key, std::string_view value);
  // The row need not exist.
  absl::Status Remove(std::string_view key);

  // Before any write. If the file would have to grow for about so many bytes, it tries to add zeros
  // for many times that. A sync within a file is quicker than one that lengthens it.
  void GrowAhead(size_t bytes);

  // Returns once the writes are on stable storage.
  absl::Status Commit();

 private:
  friend class LmdbFile;

  // Without a `writer`, it reads, and `start` is pinned.
  Transaction(LmdbFile& file, const Pin& start, MDB_txn* writer = nullptr)
      : TreeCursor(*file.pages_, start.version.root),
        file_(file),
        start_(start),
        is_pinned_(writer == nullptr),
        writer_(writer) {}

  // LMDB is shown only pages that are sound.
  absl::Status CheckWayTo(std::string_view key, bool removes) const {
    return TreeCursor(*file_.pages_, start_.version.root).CheckForWrite(key, removes);
  }
  absl::Status Write(std::string_view key, std::string_view value, unsigned flags);

  LmdbFile& file_;
  Pin start_;  // A writer's has the number of the commit that it is to make.
  bool is_pinned_;
  MDB_txn* writer_;
  MDB_cursor* cursor_ = nullptr;  // It goes with `writer_`.
};

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_LMDB_H_
