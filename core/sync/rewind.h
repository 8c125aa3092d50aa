// Going back through one resource's versions, taking back some of them and keeping the others.
#ifndef ASOF_CORE_SYNC_REWIND_H_
#define ASOF_CORE_SYNC_REWIND_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/merge/take_back.h"
#include "core/query/call_context.h"
#include "core/query/cursors.h"
#include "core/schema/schema.h"
#include "index/index.h"

namespace asof::core {

// The later work that taking a change back overwrites.
struct Conflict {
  std::string path;  // Empty if the resource itself has been deleted or created.
  std::optional<Time> time;
};

class Rewind {
 public:
  using State = std::optional<std::string>;  // Nothing, if the resource does not exist.

  // `undone` has the times of the commits to take back, newest first. `first` is the oldest of them
  // that wrote this resource, and `now` is the time to start from.
  Rewind(const index::Index& index, const Model& model, log::EncodedKey key,
         const std::vector<Time>& undone, Time first, Time now)
      : index_(index),
        model_(model),
        undone_(undone),
        versions_(index, std::move(key), first - log::kTick, now, true) {}

  // Goes through the versions. If `context` pauses it, call it again.
  absl::Status Run(const CallContext& context);

  // These are known once Run has succeeded.
  const State& current() const { return current_; }
  Time changed_at() const { return changed_at_; }
  const State& result() const { return result_; }
  const std::vector<Conflict>& conflicts() const { return conflicts_; }
  std::string Describe() const { return model_.Describe(any_state_); }

 private:
  absl::StatusOr<State> StateAt(Time time);
  absl::Status Step(Time time);
  void EndUndoneRun();
  void TakeBackCreation();

  const index::Index& index_;
  const Model& model_;
  const std::vector<Time>& undone_;
  TimeCursor versions_;

  State current_;
  Time changed_at_;
  State result_;
  std::string any_state_;  // For the resource's key.
  std::vector<Conflict> conflicts_;

  State reached_;  // The state just before the version that was read last.
  // Consecutive versions are taken back as one change. This is the state after the newest of them.
  std::optional<State> end_of_run_;
  ChangedPaths kept_paths_;
  std::optional<Time> kept_existence_;  // When kept work last created or deleted the resource.
};

}  // namespace asof::core

#endif  // ASOF_CORE_SYNC_REWIND_H_
