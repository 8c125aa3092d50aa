// The parts of an open store, and how they are opened, recovered and kept current.
#ifndef ASOF_CORE_STORE_ENGINE_H_
#define ASOF_CORE_STORE_ENGINE_H_

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <mutex>

#include "absl/status/statusor.h"
#include "asof/types.h"
#include "core/store/catalog.h"
#include "core/write/committer.h"
#include "index/index.h"
#include "log/clock.h"
#include "log/directory.h"
#include "log/journal.h"

namespace asof::core {

// Thread-safe. A store and its streams share it.
class Engine {
 public:
  static absl::StatusOr<std::shared_ptr<Engine>> Open(const std::filesystem::path& path,
                                                      const OpenOptions& options);

  // Takes in what the writer has committed, if that is not this engine. Every read starts with it.
  absl::Status Refresh();

  bool read_only() const { return committer_ == nullptr; }

  // Fails in an engine that is read-only.
  absl::StatusOr<Committer*> committer();

  const log::Journal& journal() const { return *journal_; }
  const Catalog& catalog() const { return catalog_; }
  const Schema& schema() const { return catalog_.current(); }
  index::Index& index() { return *index_; }
  log::MonotonicClock& clock() { return clock_; }

 private:
  Engine(log::Directory directory, std::unique_ptr<log::Journal> journal,
         const OpenOptions& options);

  static void Close(Engine* engine);

  absl::Status Start(const OpenOptions& options, const log::FileOptions& file_options);
  absl::Status FollowJournal();

  // Each uses only those before it, and so is destroyed before them.
  log::Directory directory_;
  const std::unique_ptr<log::Journal> journal_;
  Catalog catalog_;
  log::MonotonicClock clock_;
  std::unique_ptr<index::Index> index_;
  std::unique_ptr<Committer> committer_;

  std::mutex follow_mutex_;
  std::atomic<uint64_t> followed_revision_ = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_ENGINE_H_
