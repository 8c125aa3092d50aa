#include "tests/cluster/relay.h"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <chrono>
#include <vector>

namespace asof::test {
namespace {

bool PassOn(int from, int to) {
  std::array<char, 64 << 10> bytes;
  const ssize_t size = recv(from, bytes.data(), bytes.size(), 0);
  return size > 0 && send(to, bytes.data(), static_cast<size_t>(size), MSG_NOSIGNAL) == size;
}

}  // namespace

void Relay::Loop(const std::stop_token& stop) const {
  constexpr int kPollMilliseconds = 10;
  std::vector<log::FileDescriptor> ends;  // In pairs.
  while (!stop.stop_requested()) {
    std::vector<pollfd> polled;
    polled.reserve(ends.size() + 1);
    for (const log::FileDescriptor& end : ends) polled.push_back({end.get(), POLLIN, 0});
    polled.push_back({listener_.descriptor(), POLLIN, 0});
    poll(polled.data(), is_cut_ ? 0 : polled.size(), kPollMilliseconds);
    for (size_t i = 0; i < ends.size(); ++i) {
      if (polled[i].revents == 0 || PassOn(ends[i].get(), ends[i ^ 1].get())) continue;
      ends[i] = log::FileDescriptor();
      ends[i ^ 1] = log::FileDescriptor();
    }
    std::erase_if(ends, [](const log::FileDescriptor& end) { return end.get() < 0; });
    if (polled.back().revents == 0) continue;
    std::array pair = {listener_.Accept(), ConnectionTo(to_)};
    if (pair[0].get() < 0 || pair[1].get() < 0) continue;
    for (log::FileDescriptor& end : pair) {
      const int on = 1;
      setsockopt(ends.emplace_back(std::move(end)).get(), IPPROTO_TCP, TCP_NODELAY, &on,
                 sizeof(on));
    }
  }
}

}  // namespace asof::test
