#include "server/cluster/rollback_detector.h"

#include <algorithm>
#include <utility>

#include "log/util/status.h"

namespace asof::server::cluster {

absl::Status RollbackDetector::Examine(const Before& before, const View& view) {
  // A node that is in touch reads a view four times a second.
  constexpr std::chrono::seconds kAbsenceMin{1};
  const bool was_away = revision_ == 0 || Steady::now() > last_asked_ + kAbsenceMin;
  ASOF_ASSIGN_OR_RETURN(std::string sign, FindSign(before, view, was_away));
  if (!sign.empty()) sign_ = std::move(sign);
  if (view.rollback) sign_.clear();
  if (was_away) in_touch_since_ = Steady::now();
  revision_ = view.revision;
  last_asked_ = before.time;
  if (was_away && !view.landmark) {
    // If this fails, another node sets the landmark, or this one does after its next absence.
    const absl::StatusOr<records::Landmark> landmark = MakeLandmark();
    if (landmark.ok()) ledger_.SetLandmark(*landmark).IgnoreError();
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> RollbackDetector::FindSign(const Before& before, const View& view,
                                                       bool was_away) const {
  const log::Seal end = FromRecord(view.head.last());
  ASOF_ASSIGN_OR_RETURN(const bool is_ahead, replica_.IsAhead(before.held, end));
  if (is_ahead)
    return Cat(options_.address, " holds ", before.held.mark.sequence,
               " commits, and etcd knows of only ", end.mark.sequence);
  if (view.revision < revision_ || view.head.bytes() < before.head_bytes)
    return Cat(options_.address, " has seen it in a later state");
  if (!was_away || !view.landmark || view.rollback) return "";
  return CompareLandmark(view);
}

absl::StatusOr<std::string> RollbackDetector::CompareLandmark(const View& view) const {
  if (view.landmark->etcd_id() != view.etcd_id) return "its cluster id has changed";
  if (!view.landmark->has_surplus()) return "";
  ASOF_ASSIGN_OR_RETURN(const std::optional<EtcdReport> member, InspectEtcd());
  if (!member) return "";
  if (member->revision < view.landmark_revision)
    return absl::UnavailableError(Cat("etcd at ", member->endpoint, " is still catching up"));
  // The index was read after the revision, so this is not less than the true surplus.
  const int64_t surplus = member->raft_index - std::min(view.revision, member->revision);
  return surplus < view.landmark->surplus() ? "its Raft log has begun again" : "";
}

absl::StatusOr<std::optional<EtcdReport>> RollbackDetector::InspectEtcd() const {
  absl::StatusOr<EtcdReport> member = ledger_.etcd().Inspect(std::nullopt, false);
  if (absl::IsPermissionDenied(member.status())) return std::nullopt;
  ASOF_RETURN_IF_ERROR(member.status());
  if (member->raft_index == 0 || member->revision == 0) return std::nullopt;
  return *std::move(member);
}

absl::StatusOr<records::Landmark> RollbackDetector::MakeLandmark() const {
  ASOF_ASSIGN_OR_RETURN(const std::optional<EtcdReport> member, InspectEtcd());
  ASOF_ASSIGN_OR_RETURN(const View view, ledger_.Read());
  records::Landmark landmark;
  landmark.set_etcd_id(view.etcd_id);
  // The revision was read after the index, so this is not more than the true surplus.
  if (member) landmark.set_surplus(member->raft_index - view.revision);
  return landmark;
}

}  // namespace asof::server::cluster
