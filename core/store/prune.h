// Prune: moving the horizon forward, while the store is in use.
#ifndef ASOF_CORE_STORE_PRUNE_H_
#define ASOF_CORE_STORE_PRUNE_H_

#include <memory>
#include <optional>
#include <stop_token>

#include "core/store/base_update.h"
#include "core/store/engine.h"
#include "core/store/tile_update.h"

namespace asof::core {

// It works in steps of a bounded size. Each is one transaction and leaves a whole store, so it can
// be dropped, or crash, after any. The first steps merge commits into the journal's base, and the
// rest sweep the index, if that is worth it. On a full disk it goes round several times, each
// making room for the next.
class Pruner {
 public:
  // In a cluster, every other node then follows. Of `options`, it takes `force` and
  // `forget_proofs`.
  static absl::StatusOr<Pruner> Start(std::shared_ptr<Engine> engine, Time before,
                                      const PruneOptions& options = {});
  // Makes the latest prune that the cluster has agreed on. It ends early if `stop` is requested, or
  // if another prune is started here.
  static absl::Status Follow(const std::shared_ptr<Engine>& engine, const std::stop_token& stop);

  // What a prune would come to. It changes nothing.
  static absl::StatusOr<Pruned> DryRun(Engine& engine, Time before, bool force);

  // Returns whether there is more to do.
  absl::StatusOr<bool> Step();

  // Of the commits to drop.
  uint64_t done() const { return horizon_.last.mark.sequence - first_; }
  uint64_t total() const { return last_ - first_; }

 private:
  enum class Phase : uint8_t { kForgetting, kCommits, kExpired, kIndex, kDone };

  Pruner() = default;

  static absl::StatusOr<Pruner> Plan(std::shared_ptr<Engine> engine, log::FileDescriptor lock,
                                     PruneTerms terms);

  bool NeedsMaterializing() const;
  absl::Status TryStep();
  absl::Status ForgetLeaves();
  absl::Status ReadStretch();
  absl::Status MergeCommitsIntoBase();
  absl::Status RemoveExpired();
  absl::Status SweepIndex();

  std::shared_ptr<Engine> engine_;
  log::FileDescriptor lock_;
  Time before_;
  Time ids_expired_before_;
  bool forgets_proofs_ = false;
  uint64_t first_ = 0;
  uint64_t last_ = 0;
  log::Horizon horizon_;
  Phase phase_ = Phase::kCommits;

  // The commits that are being merged into the base, and the horizon that follows them.
  std::unique_ptr<BaseUpdate> stretch_;
  std::optional<TileUpdate> tiles_;
  log::Horizon next_;
  bool may_draft_ = true;
  bool may_have_draft_ = true;  // At first, that of a prune which was cut short.

  log::KeyRange rest_;
  log::Pace pace_;
  uint64_t room_max_ = 0;       // The most that the disk has had since the last sweep.
  uint64_t dropped_bytes_ = 0;  // Roughly. The index has yet to be told of them.
  bool is_sweeping_early_ = false;
  bool must_sweep_ = false;  // However little that frees.
  bool has_skipped_ = false;
  std::optional<uint64_t> swept_;  // The horizon's sequence number at the last sweep.
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_PRUNE_H_
