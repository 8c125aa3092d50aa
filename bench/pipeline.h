// A client of asof's protocol with many calls under way, on one thread.
#ifndef ASOF_BENCH_PIPELINE_H_
#define ASOF_BENCH_PIPELINE_H_

#include <sys/socket.h>

#include <array>
#include <stdexcept>

#include "server/protocol/frame.h"
#include "tests/server/sockets.h"
#include "tests/support/must.h"

namespace asof::bench {

class Pipeline {
 public:
  explicit Pipeline(uint16_t port) : client_(port) {}

  void Send(std::string_view frames) const {
    if (!client_.SendBytes(frames)) throw std::runtime_error("the server has gone");
  }

  // Waits for some bytes, and passes on the replies that they complete. An error throws.
  template <typename Take>
  void Receive(const Take& take) {
    thread_local std::array<char, 64 << 10> input;
    const ssize_t count = recv(client_.descriptor(), input.data(), input.size(), 0);
    if (count <= 0) throw std::runtime_error("the server says nothing");
    test::Must(
        decoder_.Feed({input.data(), static_cast<size_t>(count)}, [&](std::string_view bytes) {
          if (!frame_.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) ||
              !frame_.has_reply() || frame_.reply().has_error())
            return absl::UnknownError(frame_.ShortDebugString());
          take(frame_.reply());
          return absl::OkStatus();
        }));
  }

 private:
  test::RawClient client_;
  server::FrameDecoder decoder_{1 << 30};
  wire::ServerFrame frame_;
};

}  // namespace asof::bench

#endif  // ASOF_BENCH_PIPELINE_H_
