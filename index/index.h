// The index: every resource's history, readable at any time, from the update log and the tail.
#ifndef ASOF_INDEX_INDEX_H_
#define ASOF_INDEX_INDEX_H_

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "index/index_files.h"
#include "index/materializer.h"
#include "index/replay.h"
#include "index/tail.h"
#include "log/journal/journal.h"

namespace asof::index {

struct IndexOptions {
  bool read_only = false;
  size_t tail_bytes_max = 0;
};

// A resource at some time.
struct State {
  std::string bytes;
  log::Time time;  // When it was last changed.
};

// A read combines the two places where updates are: the update log in the index's files, and the
// tail in memory.
//
// Thread-safe, with one thread adding commits. A read sees staged commits only if it asks for their
// times, and never waits for the materializer. A read that needs pruned history is OUT_OF_RANGE.
class Index {
 public:
  // Opens the index of `journal`, which must outlive it, as IndexFiles::Open does. An empty one
  // starts from the journal's base. The result holds only what was materialized earlier: call
  // Follow for the rest.
  static absl::StatusOr<std::unique_ptr<Index>> Open(const std::filesystem::path& path,
                                                     const IndexOptions& options,
                                                     const log::Journal& journal, Rules rules);

  ~Index();

  // Returns the resource after every update at or before `at`, or nothing if it did not exist then.
  absl::StatusOr<std::optional<State>> ReadAt(log::KeyView key, log::Time at) const;

  // Passes `use` the snapshot and the updates that a read at `at` would merge. Without merging,
  // those tell whether the resource exists, when it changed and how large it can be.
  absl::Status Gather(log::KeyView key, log::Time at,
                      absl::FunctionRef<absl::Status(const Replay&)> use) const;

  // Returns the times at which the resource changed.
  absl::StatusOr<std::vector<log::Time>> FindTimes(log::KeyView key, const TimeQuery& query) const;

  // Returns the first `limit` keys in `range` that have a history, whether or not their resources
  // exist now. It may leave out those that were deleted for good by the time `since`, or else by
  // the last prune.
  absl::StatusOr<std::vector<log::EncodedKey>> FindKeys(const log::KeyRange& range,
                                                        std::optional<log::Time> since,
                                                        size_t limit) const;

  // Goes through the first few keys in `range`, and moves `range` past them. For each resource that
  // exists at `at`, it passes `use` what Gather would. It stops early if `use` returns false.
  using Use = absl::FunctionRef<absl::StatusOr<bool>(log::KeyView, const Replay&)>;
  absl::Status ScanSome(log::KeyRange& range, log::Time at, Use use) const;

  static constexpr size_t kKeysPerLookUp = 16;
  // Likewise for the first few of some keys. Returns how many it has gone through.
  absl::StatusOr<size_t> LookUpSome(std::span<const std::string> keys, log::Time at, Use use) const;

  // The next two find the resources that may have certain terms at `at`. Together they give them
  // all, provided that the first is called first. They may give other keys too, and some twice.
  using TakeKey = absl::FunctionRef<absl::Status(log::KeyView)>;

  // Gives the keys in `range` whose updates that are not materialized may have brought the terms.
  absl::Status FindInTail(const Extractor& extractor, const log::KeyRange& terms,
                          const log::KeyRange& range, log::Time at, TakeKey take) const;

  // The part of a secondary index that has yet to be read: from this key of the first term on.
  struct TermsLeft {
    log::KeyRange terms;  // As log::StoredTerms returns them.
    std::string key = {};
  };

  // Goes through the first few rows of `rest`, and moves it past them. Returns false if there is no
  // such secondary index, or it is not built.
  absl::StatusOr<bool> FindSome(const Extractor& extractor, TermsLeft& rest, log::Time at,
                                TakeKey take) const;

  // Says which secondary indexes there should be. Only a writer keeps any, so in a reader it does
  // nothing.
  void KeepSecondary(Extractors extractors);

  // Why they cannot be built or merged, as far as this handle knows.
  absl::Status SecondaryFailure() const;

  // Adds the journal's commits up to `last` to the tail. That is how a writer recovers, and how a
  // reader keeps up with the writer's process.
  absl::Status Follow(log::Mark last, const log::OnProgress& on_progress = {});

  size_t tail_bytes_max() const { return tail_bytes_max_; }
  const IndexFiles& files() const { return *files_; }
  // The last commit that has left the tail for the update log.
  log::Mark materialized() const { return tail_.View()->start; }

  // Only a writer may use the methods below. Those up to Discard are only for the thread that
  // stages commits.

  // Whether the resource, with its staged updates, is sure to be no larger than `bytes`. It reads
  // no file, so it can say no for a resource that is smaller.
  bool IsWithin(log::KeyView key, size_t bytes) const;

  // Whether the resource exists, counting staged updates. It returns false if the index cannot be
  // read. For a resource that has changed lately, it costs only the lookup that staging needs
  // anyway.
  bool SurelyExists(log::KeyView key) const;

  // Fetches the memory for `keys` into the processor's cache, to speed up the two methods above and
  // Stage.
  void Prefetch(std::span<const log::KeyView> keys) const;

  // Adds a commit that is not durable yet. Publish keeps all the staged commits, and Discard takes
  // them back.
  void Stage(const log::Commit& commit);
  void Publish(log::Mark last);
  void Discard();

  // The last commit that was published.
  log::Mark last() const { return tail_.end(); }

  Materializer& materializer() { return *materializer_; }
  const MergeFunction& merge() const { return rules_.merge; }

 private:
  Index(std::unique_ptr<IndexFiles> files, size_t tail_bytes_max, const log::Journal& journal,
        Rules rules);

  // What one read sees. The update log may have passed the start of the tail, and then overrides
  // that part of it.
  struct View {
    std::shared_ptr<const TailView> tail;  // Null if the read needs none of it.
    std::shared_ptr<const log::UpdateLog> log;

    // Returns whether the tail has a replacement or a delete, so that the log is not needed.
    bool Collect(log::KeyView key, log::Time at, Updates& recent) const;
    // Adds the tail's keys in `range` to the sorted `keys`, and keeps the first `limit`.
    void AddRecentKeys(const log::KeyRange& range, size_t limit,
                       std::vector<log::EncodedKey>& keys) const;
  };
  // For a read of the times from `since` to `until`.
  absl::StatusOr<View> ViewOf(log::Time since, log::Time until) const;

  template <typename Function>
  auto WithView(const Function& use) const {
    return staged_in_ ? use(*staged_in_) : use(*tail_.View());
  }
  void EndStaging(log::Mark last);
  absl::Status SnapshotIfNeeded(log::KeyView key, Run& run) const;
  absl::Status ReleaseWhatTheWriterMaterialized(log::Mark last);

  const std::unique_ptr<IndexFiles> files_;
  const size_t tail_bytes_max_;
  const log::Journal& journal_;
  const Rules rules_;
  Tail tail_;
  // Held while staging, to save taking a view for each commit.
  std::shared_ptr<const TailView> staged_in_;
  std::unique_ptr<Materializer> materializer_;  // Null in a reader that uses the writer's files.
  std::jthread reloader_;                       // Only in such a reader.
};

}  // namespace asof::index

#endif  // ASOF_INDEX_INDEX_H_
