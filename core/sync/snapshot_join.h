// Finding what differs between a snapshot and the resources that there are, in one pass over each.
#ifndef ASOF_CORE_SYNC_SNAPSHOT_JOIN_H_
#define ASOF_CORE_SYNC_SNAPSHOT_JOIN_H_

#include <map>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/sync/plan.h"
#include "core/sync/sorted_rows.h"

namespace asof::core {

class SnapshotJoin {
 public:
  // `model` and `rows` must outlive it.
  SnapshotJoin(const Model& model, const SortedRows& rows, bool keep_missing)
      : model_(model), rows_(rows), keep_missing_(keep_missing) {}

  // Takes the next resource that there is, in key order, and when it last changed.
  absl::Status Match(std::string_view resource, Time time);

  // Returns the plan that makes those resources equal to the snapshot, as of `read_time`.
  absl::StatusOr<Applied> Finish(Time read_time);

  size_t held_bytes() const { return plan_.held_bytes(); }

 private:
  absl::Status Advance();
  absl::Status Create(std::string_view row);
  absl::Status Compare(std::string_view resource, Time time, std::string_view row);

  const Model& model_;
  SortedRows::Cursor rows_;
  const bool keep_missing_;
  bool has_started_ = false;
  const SpooledRow* row_ = nullptr;  // The first that has yet to be dealt with.
  // The rows with very long keys that no resource has matched yet. Such keys end in a digest, which
  // covers the model's id, so a client sorts those with the same start unlike its server.
  std::map<std::string, std::string, std::less<>> long_rows_;
  PlanBuilder plan_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_SYNC_SNAPSHOT_JOIN_H_
