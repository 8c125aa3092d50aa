// Moving a session's bytes over its socket, and timing out a client that stalls.
#ifndef ASOF_SERVER_TCP_CONNECTION_H_
#define ASOF_SERVER_TCP_CONNECTION_H_

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "core/steady.h"
#include "server/host/watchdog.h"
#include "server/protocol/link.h"
#include "server/tcp/session.h"

namespace asof::server {

// For the thread of its socket's io_context. What it has pending keeps it alive.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  // `on_end` is called once, with the reason.
  Connection(Hub& hub, Socket socket, const TlsContext& tls,
             std::function<void(const absl::Status&)> on_end);
  // NOLINTNEXTLINE(bugprone-exception-escape): it throws only if memory runs out.
  ~Connection() { End(absl::UnavailableError("the server has stopped")); }

  // Returns its session, which any thread may close or drain.
  std::shared_ptr<Session> MakeSession();
  void Start();

 private:
  friend class Watchdog;
  enum class Wait { kClose, kUnread, kHello, kFrame, kIdle };

  void Read();
  void Write();
  void WriteRest();
  void End(const absl::Status& why);
  std::pair<Steady::time_point, Wait> NextTimeout() const;
  Steady::time_point Deadline() const { return NextTimeout().first; }
  void Arm() { watchdog_.Arm(*this); }
  void Expire();

  Hub& hub_;
  Watchdog watchdog_;
  const std::shared_ptr<Link> link_;
  std::function<void(const absl::Status&)> on_end_;  // Null once it has ended.
  std::shared_ptr<Session> session_;

  std::array<char, 16 << 10> input_;
  std::string output_;
  size_t written_ = 0;
  bool secured_ = false;  // The TLS handshake, if any, is over.
  bool reading_ = false;
  bool closing_ = false;

  const Steady::time_point opened_ = Steady::now();
  Steady::time_point last_read_ = opened_;
  Steady::time_point last_write_ = opened_;  // When one started, or made progress.
  Steady::time_point frame_started_ = opened_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_TCP_CONNECTION_H_
