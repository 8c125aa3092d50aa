// A way to a port of loopback, which a test can cut as a network would.
#ifndef ASOF_TESTS_CLUSTER_RELAY_H_
#define ASOF_TESTS_CLUSTER_RELAY_H_

#include <atomic>
#include <thread>

#include "tests/server/sockets.h"

namespace asof::test {

class Relay {
 public:
  explicit Relay(uint16_t to)
      : to_(to), thread_([this](const std::stop_token& stop) { Loop(stop); }) {}

  uint16_t port() const { return listener_.port(); }

  // While it is cut, nothing is closed: bytes are held up, and arrive late.
  void SetCut(bool is_cut) { is_cut_ = is_cut; }

 private:
  void Loop(const std::stop_token& stop) const;

  const uint16_t to_;
  const Listener listener_;
  std::atomic<bool> is_cut_ = false;
  std::jthread thread_;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_CLUSTER_RELAY_H_
