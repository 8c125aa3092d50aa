#include "server/host/hub.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/hash/hash.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

size_t Cores(size_t at_least) {
  return std::max<size_t>(at_least, std::thread::hardware_concurrency());
}

}  // namespace

Hub::Hub(std::shared_ptr<core::ServedStore> store, const Bounds& bounds,
         std::optional<Tokens> tokens)
    : store_(std::move(store)),
      bounds_(bounds),
      budget_{bounds.buffered_bytes_max},
      tokens_(std::move(tokens)),
      lookups_(Cores(2)),
      scans_(Cores(4)),
      subscriptions_(Cores(2)) {
  for (size_t i = 0; i < Cores(4) / 2; ++i) lanes_.emplace_back(1);
  if (cluster() != nullptr) WatchCluster();
}

void Hub::WatchCluster() {
  MutexLock lock(mutex_);
  if (draining_) return;
  const absl::Status health = cluster()->health();
  const auto told = Choose([&](const Caller& /*caller*/) { return !health.ok(); });
  alarms_.Set(Steady::now() + std::chrono::milliseconds(250), [this] { WatchCluster(); });
  lock.unlock();
  for (const auto& member : told) member->LoseTouch(health);
}

Workers& Hub::WorkersFor(Work work) {
  if (work == Work::kSubscription) return subscriptions_;
  return work == Work::kScan || work == Work::kSlowWrite ? scans_ : lookups_;
}

Workers& Hub::LaneOf(const void* connection, const std::string& client_id) {
  const size_t hash = client_id.empty() ? absl::Hash<const void*>()(connection)
                                        : absl::Hash<std::string>()(client_id);
  return lanes_[hash % lanes_.size()];
}

absl::StatusOr<Caller> Hub::Admit(const std::shared_ptr<Member>& member,
                                  std::optional<std::string_view> secret,
                                  const std::string& client_id) {
  Caller caller{std::nullopt, client_id};
  caller.is_node = cluster() != nullptr && secret && cluster()->IsNodeSecret(*secret);
  const MutexLock lock(mutex_);
  if (draining_) return ShuttingDown();
  if (tokens_ && secret && !caller.is_node) {
    const Token* token = tokens_->Find(*secret);
    if (token == nullptr) {
      return absl::UnauthenticatedError(secret->empty() ? "this server needs a token"
                                                        : "this server does not know the token");
    }
    caller.token = *token;
  }
  if (!client_id.empty()) {
    if (const Member* earlier = std::exchange(by_client_id_[client_id], member.get())) {
      if (const auto alive = members_.at(earlier).member.lock())
        alive->Close(absl::UnavailableError("this client has connected again"));
    }
  }
  members_[member.get()] = {member, caller};
  return caller;
}

void Hub::Leave(const Member& member) {
  const MutexLock lock(mutex_);
  const auto admitted = members_.extract(&member);
  if (!admitted) return;
  if (draining_ && members_.empty()) emptied_.notify_all();
  const auto found = by_client_id_.find(admitted.mapped().caller.client_id);
  if (found != by_client_id_.end() && found->second == &member) by_client_id_.erase(found);
}

// The caller must release the lock before it calls these members, since one that is closed may
// leave at once.
std::vector<std::shared_ptr<Member>> Hub::Choose(
    absl::FunctionRef<bool(const Caller&)> which) const {
  std::vector<std::shared_ptr<Member>> chosen;
  for (const auto& [address, admitted] : members_) {
    if (!which(admitted.caller)) continue;
    if (auto alive = admitted.member.lock()) chosen.push_back(std::move(alive));
  }
  return chosen;
}

void Hub::ReplaceTokens(Tokens tokens) {
  MutexLock lock(mutex_);
  const std::vector<Token>& all = tokens_.emplace(std::move(tokens)).all();
  const auto stale = Choose([&](const Caller& caller) {
    return caller.token && std::ranges::find(all, *caller.token) == all.end();
  });
  lock.unlock();
  for (const auto& member : stale)
    member->Close(absl::UnavailableError("the token has changed: connect again"));
}

void Hub::Drain(Steady::time_point deadline) {
  MutexLock lock(mutex_);
  draining_ = true;
  const auto all = Choose([](const Caller& /*caller*/) { return true; });
  lock.unlock();
  for (const auto& member : all) member->Drain();
  lock.lock();
  emptied_.wait_until(lock, deadline, [&] {
    mutex_.AssertHeld();
    return members_.empty();
  });
}

}  // namespace asof::server
