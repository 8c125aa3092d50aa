// What all of a server's sessions share.
#ifndef ASOF_SERVER_TCP_HUB_H_
#define ASOF_SERVER_TCP_HUB_H_

#include <cstddef>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "asof/wire.pb.h"
#include "core/store/local_store.h"
#include "server/auth/tokens.h"
#include "server/tcp/alarms.h"
#include "server/tcp/budget.h"
#include "server/tcp/methods.h"
#include "server/tcp/options.h"
#include "server/tcp/workers.h"

namespace asof::server {

class Session;

// Thread-safe. Every session must be detached before it goes.
class Hub {
 public:
  Hub(std::shared_ptr<core::LocalStore> store, const Bounds& bounds, std::optional<Tokens> tokens);

  core::LocalStore& store() const { return *store_; }
  const Bounds& bounds() const { return bounds_; }
  Budget& budget() { return budget_; }
  Alarms& alarms() { return alarms_; }

  // For making a call's answer.
  Workers& WorkersFor(Work work);

  // The one thread that starts this client's writes, whichever connection brings them.
  Workers& LaneOf(const Session& session, const std::string& client_id);

  // Checks a hello. It closes the client's earlier session, so that no first try can come after
  // its retry.
  absl::StatusOr<Caller> Admit(const wire::Hello& hello, const std::shared_ptr<Session>& session);
  void Leave(const Session& session);

  // Closes the sessions whose tokens have gone or changed.
  void ReplaceTokens(Tokens tokens);

 private:
  struct Member {
    std::weak_ptr<Session> session;
    Caller caller;
  };

  const std::shared_ptr<core::LocalStore> store_;
  const Bounds bounds_;
  Budget budget_;

  std::mutex mutex_;
  std::optional<Tokens> tokens_;
  std::map<const Session*, Member> members_;
  std::map<std::string, const Session*> by_client_id_;

  Alarms alarms_;
  Workers lookups_;
  Workers scans_;
  Workers subscriptions_;
  std::deque<Workers> lanes_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_TCP_HUB_H_
