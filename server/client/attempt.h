// One connection of a client, from looking up the host to its loss.
#ifndef ASOF_SERVER_CLIENT_ATTEMPT_H_
#define ASOF_SERVER_CLIENT_ATTEMPT_H_

#include <array>
#include <boost/asio/io_context.hpp>
#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/steady.h"
#include "server/client/call_table.h"
#include "server/protocol/address.h"
#include "server/protocol/frame.h"
#include "server/protocol/link.h"

namespace asof::server {

// For the network thread.
class Attempt : public std::enable_shared_from_this<Attempt> {
 public:
  struct Plan {
    TlsContext tls;
    std::string hello;  // A whole frame.
    std::chrono::nanoseconds welcome_wait;
    std::chrono::nanoseconds ping_interval;
    std::chrono::nanoseconds pong_wait;
  };

  struct Events {
    std::function<void()> on_answer;  // A reply or a pong.
    // It comes last. `since` is when the server was first missed.
    std::function<void(const absl::Status& why, Steady::time_point since)> on_loss;
  };

  Attempt(asio::io_context& context, const Address& address, const Plan& plan, CallTable& calls,
          Events events);

  void Start();
  bool welcomed() const { return ping_interval_.has_value(); }

  // Sends what the table has.
  void Write();

  // Pings a server that has been quiet, and gives up on one that stays so. To be called often,
  // while there are calls.
  void KeepAlive(Steady::time_point now);

 private:
  void Greet();
  void Read();
  void WriteRest();
  absl::Status Handle(std::string_view bytes);
  void Lose(const absl::Status& why, Steady::time_point since = Steady::now());

  const Address& address_;
  const Plan& plan_;
  CallTable& calls_;
  const Events events_;
  asio::ip::tcp::resolver resolver_;
  Socket socket_;
  std::shared_ptr<Link> link_;
  bool lost_ = false;

  FrameDecoder decoder_;
  std::array<char, 64 << 10> input_;
  std::string output_;
  size_t written_ = 0;

  std::optional<std::chrono::nanoseconds> ping_interval_;
  bool ping_due_ = false;
  Steady::time_point last_heard_ = Steady::now();
  Steady::time_point awaited_since_ = last_heard_;  // For a welcome or a pong. Else kNever.
};

}  // namespace asof::server

#endif  // ASOF_SERVER_CLIENT_ATTEMPT_H_
