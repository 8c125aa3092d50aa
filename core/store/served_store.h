// The narrow interface through which a server uses a store.
#ifndef ASOF_CORE_STORE_SERVED_STORE_H_
#define ASOF_CORE_STORE_SERVED_STORE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "asof/store.h"
#include "core/query/call_context.h"
#include "core/query/long_call.h"
#include "core/query/pages.h"
#include "core/query/query.h"
#include "core/schema/schema.h"
#include "core/write/prepare.h"
#include "log/clock.h"

namespace asof::core {

class Replicator;

struct PruneProgress {
  uint64_t done = 0;  // The commits that have been dropped.
  uint64_t total = 0;
  std::optional<Time> oldest;
};

// Every call of Store, and the few more that a server needs. It shows nothing of the store's files.
class ServedStore : public Store {
 public:
  // The same store, for one call: `context` can stop or pause its scans, and is asked before each
  // read whether a node of a cluster is fresh enough. This store and `context` must outlive the
  // view, and the view must outlive all that it returns.
  virtual std::unique_ptr<ServedStore> ViewFor(CallContext& context) const = 0;
  virtual const CallContext& context() const = 0;

  // The newest schema. Every version lasts as long as the store.
  virtual const Schema& schema() const = 0;
  virtual std::shared_ptr<const FullSchema> full_schema() const = 0;

  // Whether the store was opened read-only. Settle then takes in what its writer has committed.
  virtual bool is_read_only() const = 0;

  // It has the last commit's time.
  virtual log::MonotonicClock& clock() const = 0;
  // Says so if commits are dated ahead of the wall clock.
  virtual std::optional<std::string> ClockWarning() const = 0;
  // The age of the oldest commit that the materializer has yet to reach.
  virtual absl::StatusOr<std::chrono::nanoseconds> MaterializerLag() const = 0;
  // Null, unless the store is a node of a cluster.
  virtual Replicator* replicator() const = 0;

  // Fails if the context needs a fresh answer, and this node may not hold `at`, or the present.
  virtual absl::Status CheckFresh(const std::optional<Time>& at) const = 0;
  // For a write that reads first. In a cluster, it waits until this node holds the present.
  virtual absl::Status CatchUp() = 0;
  // For making several reads at one instant: returns the time that repeats a read at `at`.
  virtual absl::StatusOr<Time> Settle(const std::optional<Time>& at) const = 0;
  // The oldest time that can be read, if anything has been pruned.
  virtual std::optional<Time> oldest() const = 0;
  // The time of the last commit that a prune has dropped, if there is one.
  virtual absl::StatusOr<std::optional<Time>> LastPruned() const = 0;

  // The forms of Store's long calls that can be paused.
  virtual absl::StatusOr<std::shared_ptr<LongCall<Counted>>> StartCount(
      std::string_view model, const CountOptions& options) const = 0;
  virtual absl::StatusOr<std::shared_ptr<LongCall<Blamed<std::string>>>> StartBlame(
      std::string_view model, std::string_view key, const ReadOptions& options) const = 0;
  virtual absl::StatusOr<std::shared_ptr<LongCall<std::vector<Period>>>> StartActivity(
      const ActivityOptions& options) const = 0;
  virtual absl::StatusOr<std::shared_ptr<LongCall<Proof>>> StartProve(
      std::string_view model, std::string_view key, const ProveOptions& options) const = 0;
  // If it is dropped part way, the deletions that it has queued are still made.
  virtual absl::StatusOr<std::shared_ptr<LongCall<Outcomes<std::string>>>> StartDeleteAll(
      std::string_view model, const DeleteAllOptions& which, const WriteOptions& options) = 0;
  virtual absl::StatusOr<std::shared_ptr<LongCall<Applied>>> StartSync(
      std::string_view model, const Rows& rows, const SyncOptions& sync,
      const WriteOptions& options) = 0;
  virtual absl::StatusOr<std::shared_ptr<LongCall<Applied>>> StartUndo(
      const UndoOptions& undo, const WriteOptions& options) = 0;
  // Each item takes one step of the prune. It can be dropped after any.
  virtual absl::StatusOr<Stream<PruneProgress>> StartPrune(Time before,
                                                           const PruneOptions& options) = 0;

  virtual absl::StatusOr<std::unique_ptr<PageReader>> StartPage(const Model& model,
                                                                PageRequest request) const = 0;

  // The position from which a subscription starts with the commit at exactly `time`. It is
  // OUT_OF_RANGE if the store has no such commit.
  virtual absl::StatusOr<std::string> PositionBefore(const Model& model, Time time) const = 0;
  // The resource just before the commit at `time`, which a stream has given, if it existed.
  virtual absl::StatusOr<std::optional<std::string>> StateBefore(log::KeyView key,
                                                                 Time time) const = 0;
  // The keys of the model's resources that the commit at exactly `time` deleted, or else of those
  // that it wrote. Nothing, if there is no such commit.
  virtual absl::StatusOr<std::optional<std::vector<std::string>>> KeysInCommit(
      const Model& model, Time time, bool deleted) const = 0;

  // For writes that the server has prepared itself, under `schema`. `items` is what errors call
  // them, such as "requests".
  virtual void CommitPrepared(const Schema& schema, PreparedWrites writes, std::string_view items,
                              const WriteOptions& options,
                              Callback<Committed<std::string>> done) = 0;
  // What those writes would leave, without making them. See dry_run.h.
  virtual absl::StatusOr<Committed<std::string>> DryRunPrepared(const Schema& schema,
                                                                PreparedWrites writes,
                                                                std::string_view items,
                                                                size_t result_bytes_max) = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_SERVED_STORE_H_
