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

// Thread-safe, with one thread adding commits. A read sees staged commits only if it asks for
// their times, and never waits for the materializer. One that needs what was pruned is
// OUT_OF_RANGE.
class Index {
 public:
  // Opens the index of `journal`, which must outlive it. A writer makes one that is missing, or
  // that ends before the horizon, from the journal's base. A reader that finds it blank makes one
  // of its own, in a temporary file. It holds only what was folded before: call Follow for the
  // rest.
  static absl::StatusOr<std::unique_ptr<Index>> Open(const std::filesystem::path& path,
                                                     const IndexOptions& options,
                                                     const log::Journal& journal, Rules rules);

  ~Index();

  // The resource after every update at or before `at`, or nothing if it did not exist then.
  absl::StatusOr<std::optional<State>> ReadAt(log::KeyView key, log::Time at) const;

  // Passes `use` what a read at `at` would fold. That tells whether the resource exists, when it
  // changed and how large it can be, with no folding.
  absl::Status Gather(log::KeyView key, log::Time at,
                      absl::FunctionRef<absl::Status(const Replay&)> use) const;

  // The times at which the resource changed.
  absl::StatusOr<std::vector<log::Time>> FindTimes(log::KeyView key, const TimeQuery& query) const;

  // The first `limit` keys in `range` that have a history, whether or not they exist. None that has
  // existed since `since` is left out.
  absl::StatusOr<std::vector<log::EncodedKey>> FindKeys(const log::KeyRange& range, log::Time since,
                                                        size_t limit) const;

  // Takes in the journal's commits up to `last`: recovery for a writer, and for a reader the way
  // to keep up with the writer's process.
  absl::Status Follow(log::Mark last, const log::OnProgress& on_progress = {});

  log::LmdbFile& file() const { return *file_; }
  // How far the update log reaches.
  log::Mark materialized() const { return tail_.View()->start; }

  // The rest is for a writer, and up to Discard for its thread that stages.

  // Whether the resource, staged updates included, is surely no larger than `bytes`. It reads no
  // file.
  bool IsWithin(log::KeyView key, size_t bytes) const;

  // Whether it exists, staged updates included. For one that has changed lately, that takes no
  // lookup but the one which staging needs.
  bool SurelyExists(log::KeyView key) const;

  // Makes these, and staging, faster for `keys`.
  void Prefetch(std::span<const log::KeyView> keys) const;

  // Adds a commit that is not durable yet. Publish or Discard ends all that are staged.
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
  std::shared_ptr<const TailView> staged_in_;   // It saves taking a view for each commit.
  std::unique_ptr<Materializer> materializer_;  // Null in a reader of the writer's file.
};

}  // namespace asof::index

#endif  // ASOF_INDEX_INDEX_H_
