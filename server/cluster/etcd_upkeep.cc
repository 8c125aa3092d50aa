#include "server/cluster/etcd_upkeep.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "log/util/status.h"

namespace asof::server::cluster {
namespace {

constexpr size_t kDefaultQuotaBytes = size_t{2} << 30;

// The pause between tries of what etcd has refused, and between defragmentations.
constexpr std::chrono::seconds kRetryPause{2};

// The smallest possible write.
constexpr EtcdSpace::Demand kAnyWrite{.write_bytes = kAppendBytes};

}  // namespace

EtcdUpkeep::EtcdUpkeep(const Ledger& ledger, const ClusterState& cluster_state,
                       const Leader& leader, EtcdSpace& space, const ClusterOptions& options)
    : ledger_(ledger),
      cluster_state_(cluster_state),
      leader_(leader),
      space_(space),
      options_(options),
      endpoints_(ledger.etcd().endpoint_count()) {
  task_.emplace(std::chrono::seconds(1), std::bind_front(&EtcdUpkeep::Round, this));
}

void EtcdUpkeep::Hurry() {
  is_hurried_ = true;
  task_->Wake();
}

void EtcdUpkeep::Round(const std::stop_token& stop) {
  constexpr std::chrono::seconds kFollowersPause{5};
  const auto belongs = [](const ClusterState::Facts& facts) { return !facts.secret.empty(); };
  if (!cluster_state_.WaitFor(std::chrono::milliseconds(200), belongs)) return;
  const EtcdSpace::Measurement last = space_.Get();
  const bool leads = leader_.term() != 0;
  const bool is_leaderless = cluster_state_.Get().leader.term == 0;
  const bool is_hurried = is_hurried_.exchange(false);
  if (!leads && !is_leaderless && !last.has_alarm && Steady::now() < measurement_due_) return;
  const absl::StatusOr<View> view = ledger_.Read();
  if (!view.ok()) return;
  measurement_due_ = Steady::now() + kFollowersPause;

  if (leads) Compact(view->revision, false);
  const EtcdReport fullest = last.Fullest();
  const bool is_short =
      is_hurried || last.has_alarm || fullest.used_bytes > fullest.quota_bytes / 2;
  const EtcdSpace::Measurement space = Measure(*view, is_short, stop);
  space_.Set(space);
  if (leads || is_leaderless || !space.has_alarm) Tell(space);
  if (leads || (is_leaderless && space.has_alarm)) Repair(*view, space.has_alarm, stop);
}

void EtcdUpkeep::Compact(int64_t revision, bool waits) {
  if (revision == compacted_ || Steady::now() < compaction_due_) return;
  etcd::Compaction request;
  request.set_revision(revision);
  request.set_waits(waits);
  const absl::Status status =
      ledger_.etcd().Call<etcd::Outcome>("KV/Compact", request, Etcd::Tries::kPatient).status();
  // etcd itself, another node or an operator may have compacted that revision first.
  if (status.ok() || IsCompacted(status)) {
    compacted_ = revision;
    first_refused_ = 0;
    do_others_compact_ = false;
    if (uncompacted_.Clear()) options_.say("this node compacts etcd again");
  } else if (absl::IsPermissionDenied(status)) {
    compaction_due_ = Steady::now() + kRetryPause;
    WarnUnlessOthersCompact(revision, status);
  }
}

void EtcdUpkeep::WarnUnlessOthersCompact(int64_t revision, const absl::Status& refusal) {
  if (first_refused_ == 0) first_refused_ = revision;
  // Something else compacts etcd. If that stops later, the warning that etcd is half full will show
  // it.
  if (do_others_compact_) return;
  do_others_compact_ = ledger_.HasForgotten(first_refused_ - 1).value_or(false);
  if (do_others_compact_) {
    uncompacted_.Clear();
    return options_.say("this node may not compact etcd, but something else does");
  }
  uncompacted_.Warn(Cat("this node may not compact etcd (", refusal.message(),
                        "), and has seen nothing else do so. Unless something does, etcd will ",
                        "fill and writes will be refused: ", HowToCompact(revision)));
}

EtcdSpace::Measurement EtcdUpkeep::Measure(const View& view, bool is_short,
                                           const std::stop_token& stop) {
  // etcd updates its sizes only when it commits to its file, which it does within 100 ms of a
  // change. The pages that a compaction has freed are counted only at the commit after that.
  constexpr std::chrono::milliseconds kCommitPause{120};
  const EtcdSpace::Measurement last = space_.Get();
  const bool tells_alarms = std::ranges::any_of(
      last.members, [](const EtcdReport& member) { return member.has_space_alarm.has_value(); });
  const bool must_probe = last.is_taken && !tells_alarms && view.leader.term == 0;
  const absl::Status touched = is_short || must_probe ? ledger_.Touch() : absl::OkStatus();
  if (last.is_taken && (is_short || view.head.bytes() != last.head_bytes))
    std::this_thread::sleep_for(kCommitPause);

  EtcdSpace::Measurement space{.is_taken = true,
                               .members = {},
                               .head_bytes = view.head.bytes(),
                               .revision = view.revision,
                               .has_alarm = IsOutOfSpace(touched),
                               .may_compact = first_refused_ == 0};
  for (size_t i = 0; i < endpoints_.size() && !stop.stop_requested(); ++i) {
    Inspect(i, Steady::now() >= endpoints_[i].quota_due);
    const std::optional<EtcdReport>& report = endpoints_[i].report;
    if (!report) continue;
    space.members.push_back(*report);
    space.has_alarm = space.has_alarm || report->has_space_alarm.value_or(false);
  }
  // An etcd that is too busy to answer may well be filling up, so the last figures are kept for a
  // while.
  constexpr std::chrono::seconds kAgeMax{30};
  if (!space.members.empty()) {
    answered_at_ = Steady::now();
  } else if (!last.members.empty() && Steady::now() < answered_at_ + kAgeMax) {
    space.members = last.members;
    space.head_bytes = last.head_bytes;
  }
  return space;
}

void EtcdUpkeep::Inspect(size_t index, bool wants_quota) {
  constexpr std::chrono::seconds kQuotaPause{10};
  Endpoint& endpoint = endpoints_[index];
  absl::StatusOr<EtcdReport> report = ledger_.etcd().Inspect(index, wants_quota);
  endpoint.report.reset();
  if (absl::IsPermissionDenied(report.status()))
    unmeasured_.Warn(
        Cat("this node cannot tell how full etcd is, so it can neither keep writes ",
            "within etcd's quota nor notice every restore of etcd: ", report.status().message()));
  if (!report.ok()) {
    endpoint.quota_due = {};  // It may be restarting, with another quota.
    return;
  }
  if (wants_quota)
    endpoint.quota_due = Steady::now() + (report->quota_bytes != 0 ? kQuotaPause : kRetryPause);
  if (report->quota_bytes != 0) endpoint.told_quota_bytes = report->quota_bytes;
  report->quota_bytes =
      endpoint.told_quota_bytes != 0 ? endpoint.told_quota_bytes : options_.etcd_quota_bytes;
  if (report->quota_bytes == 0) {
    report->quota_bytes = kDefaultQuotaBytes;
    unmeasured_.Warn(Cat("etcd at ", report->endpoint, " does not tell its quota in /metrics: ",
                         "give --etcd-quota, unless it is the default of 2 GiB"));
  }
  endpoint.report = *std::move(report);
}

void EtcdUpkeep::Repair(const View& view, bool has_alarm, const std::stop_token& stop) {
  if (Steady::now() < repair_due_) return;
  if (has_alarm) Compact(view.revision, true);
  absl::Status status;
  bool has_tried = has_alarm;
  for (size_t i = 0; i < endpoints_.size() && !stop.stop_requested(); ++i) {
    Endpoint& endpoint = endpoints_[i];
    if (has_alarm) Inspect(i, false);  // Another node may just have repaired this member.
    if (!endpoint.report) continue;
    const EtcdReport& member = *endpoint.report;
    const bool would_gain = member.file_bytes >= member.used_bytes + member.quota_bytes / 16;
    // Under an alarm etcd commits nothing, so its figure for the pages in use can be out of date.
    const bool is_due = has_alarm ? would_gain || endpoint.defragmented != view.revision
                                  : would_gain && EtcdSpace::IsFileTooLarge(member);
    if (!is_due) continue;
    has_tried = true;
    const absl::Status shrunk = ledger_.etcd().Defragment(i, stop);
    status.Update(Within("it cannot defragment etcd", shrunk));
    if (!shrunk.ok()) continue;
    options_.say(Cat("this node has defragmented etcd at ", member.endpoint));
    endpoint.defragmented = view.revision;
    Inspect(i, false);
  }
  if (has_alarm) status.Update(Within("it cannot disarm the alarm", Disarm()));
  if (!has_tried || stop.stop_requested()) return;
  repair_due_ = Steady::now() + kRetryPause;
  if (status.ok()) {
    unrepaired_.Clear();
  } else if (has_alarm) {
    unrepaired_.Warn(
        Cat("this node cannot end etcd's NOSPACE alarm by itself: ", status.message()));
  }
}

absl::Status EtcdUpkeep::Disarm() {
  // Enough room for the leases and the election, after which a leader can trim.
  constexpr size_t kRoomBytesMin = 128 << 10;
  for (const Endpoint& endpoint : endpoints_) {
    const std::optional<EtcdReport>& member = endpoint.report;
    if (member && member->file_bytes + kRoomBytesMin > member->quota_bytes)
      return Exhausted("etcd at ", member->endpoint, " is still at its quota");
  }
  const auto ask = [this](const etcd::AlarmRequest& request) {
    return ledger_.etcd().Call<etcd::Alarms>("Maintenance/Alarm", request, Etcd::Tries::kPatient);
  };
  ASOF_ASSIGN_OR_RETURN(const etcd::Alarms raised, ask({}));
  for (const etcd::Alarm& alarm : raised.alarms()) {
    if (alarm.kind() != etcd::Alarm::NOSPACE) continue;
    etcd::AlarmRequest request;
    request.set_action(etcd::AlarmRequest::DISARM);
    request.set_member(alarm.member());
    request.set_kind(alarm.kind());
    ASOF_RETURN_IF_ERROR(ask(request).status());
    options_.say("this node has disarmed etcd's NOSPACE alarm");
  }
  task_->Wake();
  return absl::OkStatus();
}

void EtcdUpkeep::Tell(const EtcdSpace::Measurement& space) {
  ClusterState::Facts facts = cluster_state_.Get();
  if (space.has_alarm) return alarm_.Warn(space.Describe(facts));
  if (alarm_.Clear()) options_.say("etcd's NOSPACE alarm is over");
  if (leader_.term() == 0) return;
  facts.reached.set_bytes(space.head_bytes);  // Judge by the measurement alone.
  if (!space.HasRoom(kAnyWrite, facts))
    return full_.Warn(
        Cat("writes wait for room, and are refused if none comes: ", space.Describe(facts)));
  if (full_.Clear()) options_.say("etcd has room for writes again");
  const EtcdReport fullest = space.Fullest();
  if (fullest.used_bytes > fullest.quota_bytes / 2)
    filling_.Warn(Cat("writes will be refused at three quarters of etcd's quota, and ",
                      space.Describe(facts)));
}

}  // namespace asof::server::cluster
