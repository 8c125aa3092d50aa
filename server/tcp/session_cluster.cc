// What a session does only on a node of a cluster.

#include <algorithm>
#include <utility>

#include "server/tcp/session.h"

namespace asof::server {
namespace {

// Time for the reads of the past that came with a call that cannot be served.
constexpr std::chrono::milliseconds kLeavingGrace{100};

}  // namespace

bool Session::OpenFresh(const CallPtr& call, const wire::Call& request) {
  Cluster& cluster = *hub_.cluster();
  absl::StatusOr<Answer> answer;
  if (call->freshness.Try(cluster.fixed_until(),
                          [&] { answer = Open(hub_.store(), caller_, request); }))
    return Adopt(call, std::move(answer));
  cluster.Refresh(call->freshness.lacked(),
                  [self = shared_from_this(), call](const absl::Status& status) {
                    const std::lock_guard lock(self->mutex_);
                    if (call->ended) return;
                    call->freshness.NoteRefreshed();
                    // A read of the past needs the schema too, and the one that is here covers it.
                    if (status.ok() || call->request.has_get_schema()) return self->Post(call);
                    if (!self->TurnsAway(*call, status)) self->Fail(call, status);
                  });
  return false;
}

bool Session::TurnsAway(const Call& call, const absl::Status& status) {
  if (hub_.cluster() == nullptr) return false;
  // A subscription that is under way waits for good, even where there is no other node to try.
  const bool tries_again = caller_.turned_away || !call.request.subscribe().resume().empty();
  // Some of a call's items may have been made, and then its status is OK.
  const bool is_cut_short =
      call.work == Work::kWrite && caller_.turned_away && *caller_.turned_away;
  if (!is_cut_short && !(tries_again && absl::IsUnavailable(status))) return false;
  absl::Status why = hub_.cluster()->health();
  why.Update(absl::UnavailableError("this node has lost track of the cluster's leader"));
  Leave(why);
  return true;
}

void Session::LoseTouch(const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  const bool is_subscribed = std::any_of(calls_.begin(), calls_.end(), [](const auto& each) {
    return each.second->work == Work::kSubscription && !each.second->takes_stale;
  });
  if (is_subscribed && caller_.turned_away) Leave(why);
}

void Session::Leave(const absl::Status& why) {
  if (std::exchange(leaving_, true)) return;
  hub_.alarms().Set(Steady::now() + kLeavingGrace, std::nullopt,
                    [self = shared_from_this(), why] { self->Close(why); });
}

}  // namespace asof::server
