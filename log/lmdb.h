// LMDB behind RAII, with a checksum on every row.
#ifndef ASOF_LOG_LMDB_H_
#define ASOF_LOG_LMDB_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

struct MDB_cursor;
struct MDB_env;
struct MDB_txn;

namespace asof::log {

struct FileOptions {
  bool read_only = false;
  // The address space to reserve, which bounds the file. Zero takes as much as can be had, up to
  // 256 GiB. The map is never grown: that would crash the transactions that are open.
  size_t map_bytes_max = 0;
};

// A row whose checksum has been verified. It is valid until its transaction writes or ends.
struct Row {
  std::string_view key;
  std::string_view value;
};

class Transaction;

// One LMDB file with one key space. Thread-safe.
class LmdbFile {
 public:
  // Opens the file, creating it unless `read_only`. All opens of a file in one process share one
  // handle, and so the first one's map size, because a second handle would break the first's locks.
  static absl::StatusOr<std::shared_ptr<LmdbFile>> Open(const std::filesystem::path& path,
                                                        const FileOptions& options);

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

  // DATA_LOSS, naming this file.
  absl::Status Damaged(std::string_view what) const;

 private:
  friend class Transaction;

  struct Handles {
    MDB_txn* transaction = nullptr;
    MDB_cursor* cursor = nullptr;
  };

  explicit LmdbFile(std::string path) : path_(std::move(path)) {}

  absl::Status Map(const FileOptions& options);
  int TryMap(size_t map_bytes, unsigned flags);
  int Begin(unsigned flags, Handles& handles);
  void Recycle(Handles reader);
  absl::Status Error(int code) const;

  const std::string path_;
  MDB_env* env_ = nullptr;
  unsigned table_ = 0;
  std::chrono::steady_clock::time_point readers_checked_;  // Guarded by LMDB's write lock.

  std::mutex mutex_;
  std::vector<Handles> idle_readers_;
};

// A read or write transaction. Writes are dropped unless it is committed.
class Transaction {
 public:
  Transaction(Transaction&& other) noexcept;
  Transaction& operator=(Transaction&&) = delete;
  ~Transaction();

  // Rises with every commit to the file, by any process.
  uint64_t id() const;

  absl::StatusOr<std::optional<Row>> Get(std::string_view key);
  // The first row at or after `key`.
  absl::StatusOr<std::optional<Row>> Seek(std::string_view key);
  // The row after the one that was last returned.
  absl::StatusOr<std::optional<Row>> Next();
  absl::StatusOr<std::optional<Row>> Last();

  absl::Status Put(std::string_view key, std::string_view value);
  // Put for a key above all others. It leaves pages full.
  absl::Status Append(std::string_view key, std::string_view value);
  // Returns once the writes are on stable storage.
  absl::Status Commit();

 private:
  friend class LmdbFile;

  Transaction(LmdbFile& file, LmdbFile::Handles handles, bool writes)
      : file_(file), handles_(handles), writes_(writes) {}

  absl::StatusOr<std::optional<Row>> Move(int operation, std::string_view key);
  absl::Status Write(std::string_view key, std::string_view value, unsigned flags);

  LmdbFile& file_;
  LmdbFile::Handles handles_;
  const bool writes_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_H_
