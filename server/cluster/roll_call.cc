#include "server/cluster/roll_call.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_join.h"
#include "log/util/status.h"

namespace asof::server::cluster {
namespace {

// How long to wait for the last members, so that nodes which are started together all get to
// answer.
constexpr std::chrono::seconds kWaitForAll{5};

std::string RolledBack(std::string_view sign) {
  return Cat("etcd has been rolled back, as by a restore from a snapshot (", sign, ")");
}

std::string WaitingFor(const std::vector<std::string>& missing) {
  return Cat("waiting for ", absl::StrJoin(missing, ", "),
             ", which may hold the only copies of acknowledged commits. Start each on its own ",
             "directory, or use `asof cluster remove` on one that is lost for good");
}

}  // namespace

absl::Status RollCall::Attend(const View& view) {
  if (!first_revision_) {
    first_revision_ = view.revision;
    first_head_bytes_ = view.head.bytes();
  }
  const int64_t rollback = view.rollback ? view.rollback->revision : 0;
  const bool has_gone_back = view.revision < std::exchange(last_revision_, view.revision);
  if (std::exchange(rollback_, rollback) != rollback || has_gone_back) {
    // Answers from before this change do not count.
    called_ = 0;
    answered_.clear();
    if (view.rollback) parts_.options.warn(RolledBack(view.rollback->sign));
  }
  const std::string& sign = parts_.detector.sign();
  if (view.rollback || !sign.empty()) parts_.leader.StepDown("etcd has been rolled back");
  if (!sign.empty()) {
    ASOF_RETURN_IF_ERROR(Within(RolledBack(sign), parts_.ledger.DeclareRollback(sign)));
    return absl::UnavailableError(RolledBack(sign));
  }
  Answer(view);
  if (view.rollback) return Recover(*view.rollback);
  return is_confirmed_ ? absl::OkStatus() : Confirm(view);
}

void RollCall::Answer(const View& view) {
  if (view.roll_call == 0) return;
  records::Answer answer;
  answer.set_roll_call(view.roll_call);
  answer.set_term(parts_.leader.term());
  if (view.rollback) {
    answer.set_synced(parts_.replica.last().mark.sequence);
    *answer.mutable_reached() = parts_.cluster_state.Get().reached;
  }
  std::string bytes = answer.SerializeAsString();
  // If this fails, the next view brings another try.
  if (bytes != answered_ && parts_.ledger.Answer(parts_.options.address, answer).ok())
    answered_ = std::move(bytes);
}

absl::StatusOr<RollCall::Attendance> RollCall::Count() {
  Attendance attendance;
  ASOF_ASSIGN_OR_RETURN(attendance.view, parts_.ledger.ReadMembers());
  std::erase_if(attendance.view.answers, [&](const auto& each) {
    return called_ == 0 || each.second.roll_call() < called_ ||
           each.first == parts_.options.address;
  });
  for (const Membership& member : attendance.view.members) {
    if (attendance.view.answers.contains(member.address)) {
      ++attendance.present;
    } else if (member.address != parts_.options.address) {
      attendance.missing.push_back(member.address);
    }
  }
  if (called_ == 0 && !attendance.missing.empty()) {
    ASOF_ASSIGN_OR_RETURN(called_, parts_.ledger.CallRoll());
    called_at_ = Steady::now();
  }
  return attendance;
}

bool RollCall::HasLivingLeader(const View& view) const {
  if (view.leader.term > *first_revision_ || view.head.bytes() > first_head_bytes_) return true;
  if (view.leader.term == 0) return false;
  const auto answer = view.answers.find(view.leader.address);
  if (answer != view.answers.end() && answer->second.term() == view.leader.term) return true;
  // A leader of an older release does not answer roll calls. But if its key is still there after
  // three lease times, something is renewing the lease.
  return Steady::now() >
         parts_.detector.in_touch_since() + 3 * parts_.cluster_state.Get().lease_time;
}

absl::Status RollCall::Confirm(const View& view) {
  if (!HasLivingLeader(view)) {
    ASOF_ASSIGN_OR_RETURN(const Attendance attendance, Count());
    if (attendance.view.rollback)
      return absl::UnavailableError(RolledBack(attendance.view.rollback->sign));
    if (!attendance.missing.empty() && !HasLivingLeader(attendance.view))
      ASOF_RETURN_IF_ERROR(GoOnWithout(attendance));
  }
  is_confirmed_ = true;
  return absl::OkStatus();
}

absl::Status RollCall::GoOnWithout(const Attendance& attendance) const {
  if (attendance.present <= attendance.missing.size() || Steady::now() < called_at_ + kWaitForAll)
    return absl::UnavailableError(Cat(
        "this node has heard from no leader since it started, so over half of the members must ",
        "confirm that etcd was not restored meanwhile: ", WaitingFor(attendance.missing)));
  // Marks the missing members. If one of them does hold more than etcd knows of, the mark keeps its
  // store from being replaced.
  for (const std::string& address : attendance.missing) {
    records::Member record = attendance.view.FindMember(address)->record;
    record.set_is_unheard(true);
    ASOF_RETURN_IF_ERROR(parts_.ledger.Correct(address, record));
  }
  return absl::OkStatus();
}

absl::Status RollCall::Recover(const Rollback& rollback) {
  const auto held_up = [&](std::string_view by) {
    return absl::UnavailableError(Cat(RolledBack(rollback.sign), ": ", by));
  };
  ASOF_ASSIGN_OR_RETURN(const Attendance attendance, Count());
  const View& view = attendance.view;
  if (!view.rollback || view.rollback->revision != rollback.revision)
    return held_up("the cluster is resuming");
  if (!attendance.missing.empty()) return held_up(WaitingFor(attendance.missing));
  const uint64_t held = parts_.replica.last().mark.sequence;
  for (const auto& [address, answer] : view.answers) {
    if (answer.synced() > held)
      return held_up(Cat("the cluster will go on from the commits of ", address));
  }
  const records::Head next = HeadToResumeAt(view);
  ASOF_ASSIGN_OR_RETURN(const records::Landmark landmark, parts_.detector.MakeLandmark());
  ASOF_ASSIGN_OR_RETURN(const bool has_resumed, parts_.ledger.Resume(view, next, landmark));
  if (has_resumed)
    parts_.options.warn(Cat("all members have answered, and the cluster goes on from commit ",
                            next.last().sequence(), "; etcd had lost ",
                            next.last().sequence() - view.head.last().sequence(), " of them"));
  return held_up("the cluster is resuming");
}

records::Head RollCall::HeadToResumeAt(const View& view) const {
  records::Head next = view.head;
  const log::Seal last = parts_.replica.last();
  if (last.mark.sequence > next.last().sequence()) *next.mutable_last() = ToRecord(last);
  // No running node may see any of these numbers fall.
  const auto keep_up_with = [&next](const records::Head& seen) {
    next.set_bytes(std::max(next.bytes(), seen.bytes()));
    next.set_fixed(std::max(next.fixed(), seen.fixed()));
    next.set_prune_before(std::max(next.prune_before(), seen.prune_before()));
    next.set_prune_now(std::max(next.prune_now(), seen.prune_now()));
    if (seen.forgotten_before() > next.forgotten_before())
      next.set_forgotten_before(seen.forgotten_before());
  };
  keep_up_with(parts_.cluster_state.Get().reached);
  for (const auto& [address, answer] : view.answers) keep_up_with(answer.reached());
  // A prune that only this store remembers must still reach the others. When it was made is not
  // known, so it expires no request id.
  records::Head pruned;
  pruned.set_prune_before(ToWire(parts_.replica.engine().oldest().value_or(Time())));
  keep_up_with(pruned);
  next.set_bytes(next.bytes() + kAppendBytes);
  return next;
}

}  // namespace asof::server::cluster
