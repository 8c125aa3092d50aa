// The index: every resource's history, readable at any time, from the update log and the tail.
#ifndef ASOF_INDEX_INDEX_H_
#define ASOF_INDEX_INDEX_H_

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "index/index_file.h"
#include "index/materializer.h"
#include "index/replay.h"
#include "index/tail.h"
#include "log/journal/journal.h"
#include "log/lmdb/lmdb.h"

namespace asof::index {

struct IndexOptions {
  log::FileOptions file;
  size_t tail_bytes_max = 0;
};

// A resource at some time.
struct State {
  std::string bytes;
  log::Time time;  // When it was last changed.
};

// A read combines the two places where updates are: the update log in the index's file, and the
// tail in memory.
//
// Thread-safe, with one thread adding commits. A read sees staged commits only if it asks for their
// times, and never waits for the materializer. A read that needs pruned history is OUT_OF_RANGE.
class Index {
 public:
  // Opens the index of `journal`, which must outlive it. If the file is missing or ends before the
  // journal's horizon, a writer makes it again from the journal's base. A reader that finds the
  // file blank makes an index of its own, in a temporary file. The result holds only what was
  // materialized earlier: call Follow for the rest.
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
  // exist now. No resource that has existed at any time since `since` is left out.
  absl::StatusOr<std::vector<log::EncodedKey>> FindKeys(const log::KeyRange& range, log::Time since,
                                                        size_t limit) const;

  // Adds the journal's commits up to `last` to the tail. That is how a writer recovers, and how a
  // reader keeps up with the writer's process.
  absl::Status Follow(log::Mark last, const log::OnProgress& on_progress = {});

  log::LmdbFile& file() const { return *file_; }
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
  Index(IndexFile opened, const IndexOptions& options, const log::Journal& journal, Rules rules,
        bool is_private);

  template <typename Use>
  auto WithView(const Use& use) const {
    return staged_in_ ? use(*staged_in_) : use(*tail_.View());
  }
  void EndStaging(log::Mark last);
  absl::Status SnapshotIfNeeded(log::KeyView key, Run& run) const;
  absl::Status FindMaterializedTimes(log::KeyView key, const TimeQuery& query,
                                     std::vector<log::Time>& times) const;
  absl::Status ReleaseWhatTheWriterMaterialized(log::Mark last);

  const std::shared_ptr<log::LmdbFile> file_;
  const bool is_private_;
  const size_t tail_bytes_max_;
  const log::Journal& journal_;
  const Rules rules_;
  mutable log::ChunkPlaces places_;
  mutable log::BacklogCache backlogs_;
  Tail tail_;
  // Held while staging, to save taking a view for each commit.
  std::shared_ptr<const TailView> staged_in_;
  std::unique_ptr<Materializer> materializer_;  // Null in a reader that uses the writer's file.
};

}  // namespace asof::index

#endif  // ASOF_INDEX_INDEX_H_
