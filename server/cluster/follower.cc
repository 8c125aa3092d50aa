#include "server/cluster/follower.h"

#include <algorithm>
#include <utility>

#include "log/util/status.h"
#include "server/cluster/join.h"
#include "server/protocol/convert.h"

namespace asof::server::cluster {
namespace {

// Unless a reader is waiting, commits gather for this long, so that they share a sync.
constexpr std::chrono::milliseconds kBusyPause{25};
constexpr std::chrono::milliseconds kIdlePause{200};

}  // namespace

Follower::Follower(Parts parts)
    : parts_(std::move(parts)),
      copier_(parts_.ledger, parts_.options, [this] { return stop_.stop_requested(); }) {
  watch_.emplace(kIdlePause, [this](const std::stop_token& stop) {
    // The leader and a busy follower do not watch, since an event for each append would cost etcd
    // more than the append does.
    const auto is_needed = [this] { return parts_.leader.term() == 0 && !is_busy_; };
    if (!is_needed()) return;
    parts_.ledger.Watch(stop, [&] {
      const MutexLock lock(mutex_);
      if (!std::exchange(is_hinted_, true)) work_.notify_one();
      return is_needed();
    });
  });
  thread_ = std::jthread([this](const std::stop_token& stop) {
    const std::stop_callback pass_on(stop, [this] { stop_.request_stop(); });
    Loop(stop);
  });
}

void Follower::Refresh(Done done) {
  if (const absl::Status health = parts_.cluster_state.Get().health; !health.ok())
    return done(health);
  const MutexLock lock(mutex_);
  waiting_.push_back(std::move(done));
  if (waiting_.size() == 1) work_.notify_one();
}

std::vector<Follower::Done> Follower::AwaitWork(const std::stop_token& stop, bool is_urgent) {
  MutexLock lock(mutex_);
  if (!is_urgent) {
    work_.wait_for(lock, stop, kBusyPause,
                   [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) { return !waiting_.empty(); });
    work_.wait_for(lock, stop, kIdlePause, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return !waiting_.empty() || is_hinted_ || is_busy_;
    });
  }
  is_hinted_ = false;
  return std::exchange(waiting_, {});
}

void Follower::Loop(const std::stop_token& stop) {
  Steady::time_point last_news;
  for (bool is_urgent = true; !stop.stop_requested();) {
    const std::vector<Done> waiters = AwaitWork(stop, is_urgent);
    const log::Seal held = parts_.replica.last();
    const absl::StatusOr<bool> round = Round(stop);
    if (parts_.leader.term() == 0 && parts_.replica.last() != held) last_news = Steady::now();
    const bool is_busy = Steady::now() < last_news + kBusyPause;
    if (is_busy_.exchange(is_busy) && !is_busy) watch_->Wake();
    is_urgent = round.value_or(false);
    const absl::Status health = Conclude(round.status());
    for (const Done& done : waiters) done(health);
    if (health.ok()) continue;
    for (const Done& done : AwaitWork(stop, true)) done(health);
  }
}

absl::Status Follower::Conclude(const absl::Status& round) {
  absl::Status health = round.ok() ? round : absl::UnavailableError(round.message());
  bool was_healthy = false;
  parts_.cluster_state.Change([&](ClusterState::Facts& facts) {
    was_healthy = std::exchange(facts.health, health).ok();
    facts.has_caught_up = facts.has_caught_up || health.ok();
  });
  if (stop_.stop_requested()) return health;
  if (!health.ok()) {
    out_of_touch_.Warn(Cat("this node serves only the past: ", health.message()));
  } else if (!was_healthy) {
    out_of_touch_.Clear();
    parts_.options.say("this node is in touch again");
  }
  if (absl::IsFailedPrecondition(round)) parts_.options.on_end(round);
  if (absl::IsOutOfRange(round))
    parts_.options.on_end(absl::OkStatus());  // Restart, since only Join replaces the files.
  return health;
}

absl::StatusOr<View> Follower::Look(const log::Seal& held, bool leads) {
  const RollbackDetector::Before before{Steady::now(), held,
                                        parts_.cluster_state.Get().reached.bytes()};
  ASOF_ASSIGN_OR_RETURN(
      View view, parts_.ledger.Read(leads ? std::nullopt : std::optional(held.mark.sequence)));
  if (!view.identity || view.identity->id() != parts_.cluster_id)
    return absl::OutOfRangeError("etcd no longer has the cluster that this node joined");
  // Being listed as a member vouches for a store's commits. So a store that is not listed must
  // first go through Join, which compares its history with the cluster's.
  if (!parts_.is_compared && parts_.cluster_state.Get().secret.empty()) {
    ASOF_ASSIGN_OR_RETURN(const View members, parts_.ledger.ReadMembers());
    if (!IsVouchedFor(members.FindMember(parts_.options.address), held))
      return absl::OutOfRangeError("this store has yet to be compared with the cluster's history");
  }
  // This comes first, so that a store with another history cannot pass for a sign of a rollback.
  ASOF_RETURN_IF_ERROR(copier_.Compare(held, view, parts_.replica));
  ASOF_RETURN_IF_ERROR(detector_.Examine(before, view));
  bool is_first = false;
  bool has_new_leader = false;
  parts_.cluster_state.Change([&](ClusterState::Facts& facts) {
    is_first = std::exchange(facts.secret, view.identity->secret()).empty();
    has_new_leader = std::exchange(facts.leader, view.leader).term != view.leader.term;
    facts.roll_call = view.roll_call;
  });
  parts_.cluster_state.NoteTrimmed(view.trimmed);
  if (is_first) parts_.presence.Wake();
  if (has_new_leader)
    parts_.options.say(view.leader.term == 0 ? "there is no leader"
                                             : Cat("the leader is ", view.leader.address));
  return view;
}

absl::Status Follower::Copy(const log::Seal& held, const View& view) {
  absl::Status status = copier_.Advance(held, view, parts_.replica);
  if (!absl::IsResourceExhausted(status)) return status;
  parts_.cluster_state.Change([&](ClusterState::Facts& facts) {
    facts.early_prune = {std::min(TimeOf(view.head.prune_before()), held.mark.time),
                         IdsExpiredBefore(view.head), ForgetsProofs(view.head)};
  });
  return status;
}

absl::StatusOr<bool> Follower::Round(const std::stop_token& stop) {
  const Steady::time_point deadline = Steady::now() + kEtcdPatience;
  for (std::optional<records::Head> goal; true;) {
    const log::Seal held = parts_.replica.last();
    const bool leads = parts_.leader.term() != 0;
    ASOF_ASSIGN_OR_RETURN(const View view, Look(held, leads));
    if (absl::Status attended = roll_call_.Attend(view); !attended.ok()) {
      // A node that has just started usually gets its answers at once. So it waits here, and its
      // first calls wait with it and do not fail.
      const ClusterState::Facts facts = parts_.cluster_state.Get();
      if (facts.has_caught_up || !facts.health.ok() || view.rollback || stop.stop_requested() ||
          Steady::now() > deadline)
        return attended;
      std::this_thread::sleep_for(kBusyPause);
      continue;
    }
    parts_.cluster_state.Change([](ClusterState::Facts& facts) { facts.checked = Steady::now(); });
    if (!goal) goal = view.head;
    const uint64_t wanted = goal->last().sequence();
    if (leads) {
      // The leader is still storing what it has just appended.
      parts_.replica.WaitFor(wanted, kIdlePause);
    } else {
      ASOF_RETURN_IF_ERROR(Copy(held, view));
    }
    const bool is_urgent = parts_.leader.Consider(view);
    const uint64_t reached = parts_.replica.last().mark.sequence;
    if (reached >= wanted) {
      parts_.cluster_state.Reach(*goal);
      return is_urgent || (!leads && reached < view.head.last().sequence());
    }
    if (stop.stop_requested() || Steady::now() > deadline)
      return absl::UnavailableError(Cat("this node is still copying, at commit ", reached, " of ",
                                        view.head.last().sequence()));
  }
}

}  // namespace asof::server::cluster
