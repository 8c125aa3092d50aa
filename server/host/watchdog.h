// Timing a connection out.
#ifndef ASOF_SERVER_HOST_WATCHDOG_H_
#define ASOF_SERVER_HOST_WATCHDOG_H_

#include <boost/asio/steady_timer.hpp>

#include "core/steady.h"

namespace asof::server {

// For the thread of its executor.
class Watchdog {
 public:
  explicit Watchdog(const boost::asio::any_io_executor& executor) : timer_(executor) {}

  boost::asio::any_io_executor executor() { return timer_.get_executor(); }

  // Calls `owner.Expire()` once `owner.Deadline()` has passed. Call it whenever that may have come
  // closer. The timer is moved only to an earlier time, which is rare.
  template <typename Owner>
  void Arm(Owner& owner) {
    const Steady::time_point deadline = owner.Deadline();
    if (stopped_ || deadline >= armed_) return;
    timer_.expires_at(armed_ = deadline);
    timer_.async_wait(
        [this, self = owner.shared_from_this()](const boost::system::error_code& error) {
          if (error || stopped_) return;
          armed_ = kNever;
          self->Deadline() <= Steady::now() ? self->Expire() : Arm(*self);
        });
  }

  void Stop() {
    stopped_ = true;
    timer_.cancel();
  }

 private:
  boost::asio::steady_timer timer_;
  Steady::time_point armed_ = kNever;
  bool stopped_ = false;
};

// Closing a socket that has unread input can destroy the last reply on its way. So a connection
// reads on, until the client closes or this much time passes with nothing sent.
inline constexpr std::chrono::seconds kLinger{1};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_WATCHDOG_H_
