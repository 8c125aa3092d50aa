// The indexer: the background thread that builds secondary indexes over the history that was there
// before them, and merges their files. The materializer adds the rows of new commits.
#ifndef ASOF_INDEX_INDEXER_H_
#define ASOF_INDEX_INDEXER_H_

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <thread>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "index/index_files.h"
#include "index/run_indexer.h"
#include "log/util/mutex.h"

namespace asof::index {

// Thread-safe. It holds `files_mutex` only to replace the manifest, so its long jobs hold up no
// writer. A store that has no secondary index has no such thread.
class Indexer {
 public:
  Indexer(const Rules& rules, IndexFiles& files, Mutex& files_mutex, size_t buffer_bytes)
      : rules_(rules), files_(files), files_mutex_(files_mutex), indexing_{{}, buffer_bytes} {}

  // Gives up any build, which the next writer begins again, and makes the small merges that are
  // due.
  ~Indexer();

  // Says which indexes there should be. The extractors must know every field of the commits that
  // are published from now on.
  void Keep(Extractors extractors);
  Indexing indexing() const;

  // Has the thread look for merges that are due.
  void Wake();

  // Likewise, and forgets any failure.
  void Retry();

  // Builds every index and makes every merge that is due, on the caller's thread.
  absl::Status Settle();

  // Rewrites the files that have rows from before the floor, on the caller's thread. It passes over
  // an index that the disk has no room for.
  absl::Status Sweep();

  // Why the last round of work failed, if it did. The thread tries again later.
  absl::Status failure() const;

 private:
  using Clock = std::chrono::steady_clock;

  void Loop();
  absl::Status Reconcile();
  absl::Status Build(const std::string& definition);
  absl::Status MergeWhatIsDue(const std::string& definition, uint64_t bytes_max);
  // Returns false if other work has replaced some of the files meanwhile.
  absl::StatusOr<bool> Merge(const std::string& definition, const log::TermFiles& merged,
                             log::Time floor);

  // Has `write` fill a draft, and `place` put its files into the index, if that is still there and
  // `place` finds that they still fit. Returns whether it did.
  absl::StatusOr<bool> Rewrite(
      const std::string& definition, log::Time after,
      absl::FunctionRef<absl::Status(TermDraft&)> write,
      absl::FunctionRef<bool(log::SecondaryIndex&, const log::TermFiles&)> place);
  absl::Status CheckIsRunning() const;

  const Rules& rules_;
  IndexFiles& files_;
  Mutex& files_mutex_;
  Mutex settle_mutex_;  // It keeps two threads from doing the same job.
  std::atomic<bool> stopping_ = false;

  mutable Mutex mutex_;  // No other mutex is taken while this is held.
  std::condition_variable work_;
  Indexing indexing_ ABSL_GUARDED_BY(mutex_);
  bool has_work_ ABSL_GUARDED_BY(mutex_) = false;
  Clock::time_point retry_at_ ABSL_GUARDED_BY(mutex_);
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
  std::thread thread_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_INDEXER_H_
