#include "server/tcp/hub.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/hash/hash.h"
#include "log/status.h"
#include "server/protocol/frame.h"
#include "server/tcp/session.h"

namespace asof::server {
namespace {

size_t Cores(size_t at_least) {
  return std::max<size_t>(at_least, std::thread::hardware_concurrency());
}

}  // namespace

Hub::Hub(std::shared_ptr<core::LocalStore> store, const Bounds& bounds,
         std::optional<Tokens> tokens)
    : store_(std::move(store)),
      bounds_(bounds),
      budget_{bounds.buffered_bytes_max},
      tokens_(std::move(tokens)),
      alarms_(store_->engine().clock()),
      lookups_(Cores(2)),
      scans_(Cores(4)),
      subscriptions_(Cores(2)) {
  for (size_t i = 0; i < Cores(4) / 2; ++i) lanes_.emplace_back(1);
}

Workers& Hub::WorkersFor(Work work) {
  if (work == Work::kSubscription) return subscriptions_;
  return work == Work::kScan ? scans_ : lookups_;
}

Workers& Hub::LaneOf(const Session& session, const std::string& client_id) {
  const size_t hash = client_id.empty() ? absl::Hash<const Session*>()(&session)
                                        : absl::Hash<std::string>()(client_id);
  return lanes_[hash % lanes_.size()];
}

absl::StatusOr<Caller> Hub::Admit(const wire::Hello& hello,
                                  const std::shared_ptr<Session>& session) {
  if (hello.version() == 0)
    return FailedPrecondition("the hello has no version; this server speaks ", kProtocolVersion);
  if (!hello.client_id().empty() && hello.client_id().size() != kClientIdBytes)
    return Invalid("a client id has ", kClientIdBytes, " bytes");
  Caller caller{std::nullopt, hello.client_id()};
  const std::lock_guard lock(mutex_);
  if (tokens_) {
    const Token* token = tokens_->Find(hello.token());
    if (token == nullptr) {
      return absl::UnauthenticatedError(hello.token().empty()
                                            ? "this server needs a token"
                                            : "this server does not know the token");
    }
    caller.token = *token;
  }
  if (!caller.client_id.empty()) {
    if (const Session* earlier = std::exchange(by_client_id_[caller.client_id], session.get())) {
      if (const auto alive = members_.at(earlier).session.lock())
        alive->Close(absl::UnavailableError("this client has connected again"));
    }
  }
  members_[session.get()] = {session, caller};
  return caller;
}

void Hub::Leave(const Session& session) {
  const std::lock_guard lock(mutex_);
  const auto member = members_.extract(&session);
  if (!member) return;
  const auto found = by_client_id_.find(member.mapped().caller.client_id);
  if (found != by_client_id_.end() && found->second == &session) by_client_id_.erase(found);
}

void Hub::ReplaceTokens(Tokens tokens) {
  const std::lock_guard lock(mutex_);
  const std::vector<Token>& all = tokens_.emplace(std::move(tokens)).all();
  for (const auto& [address, member] : members_) {
    if (std::find(all.begin(), all.end(), member.caller.token) != all.end()) continue;
    if (const auto alive = member.session.lock())
      alive->Close(absl::UnavailableError("the token has changed: connect again"));
  }
}

}  // namespace asof::server
