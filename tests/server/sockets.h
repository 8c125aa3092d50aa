// Plain blocking sockets on loopback, for a client or a peer that misbehaves.
#ifndef ASOF_TESTS_SERVER_SOCKETS_H_
#define ASOF_TESTS_SERVER_SOCKETS_H_

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <thread>

#include "absl/status/status.h"
#include "asof/wire.pb.h"
#include "log/directory.h"

namespace asof::test {

// A frame, from protobuf's text format.
wire::ClientFrame FrameOf(const std::string& text);
std::string BytesOf(const wire::ClientFrame& frame);

// A call of `M`. `method` is in text format, where VALUE stands for `value`.
wire::ClientFrame CallOf(uint64_t id, const std::string& method, const std::string& value = "");

// A read that takes a minute fails.
class RawClient {
 public:
  // With `greet`, it says hello and takes the welcome.
  explicit RawClient(uint16_t port, bool greet = true);

  // Returns whether all was sent. Without `wait`, it stops when the socket is full.
  bool SendBytes(std::string_view bytes, bool wait = true) const;
  void Send(const wire::ClientFrame& frame) const { SendBytes(BytesOf(frame)); }

  // Nothing at the end.
  std::optional<wire::ServerFrame> Receive() const;
  wire::Reply ReceiveReply() const;

  // Reads up to the goodbye, and checks that nothing follows.
  absl::Status ReceiveGoodbye() const;

  int descriptor() const { return socket_.get(); }

 private:
  log::FileDescriptor socket_;
};

// Keeps a port for a server that is yet to start, or that starts again: the system gives it to
// nobody who asks for just any. The server must set SO_REUSEADDR. Without one, the port refuses.
class ReservedPort {
 public:
  ReservedPort();

  uint16_t port() const { return port_; }

 private:
  log::FileDescriptor socket_;
  uint16_t port_ = 0;
};

// It accepts nothing unless it is asked to, so a client that connects is never answered.
class Listener {
 public:
  Listener();

  uint16_t port() const { return port_; }
  std::string url() const;
  int descriptor() const { return socket_.get(); }
  log::FileDescriptor Accept() const;

 private:
  log::FileDescriptor socket_;
  uint16_t port_ = 0;
};

// It has no socket if nothing listens there.
log::FileDescriptor ConnectionTo(uint16_t port);

// Passes on one connection at a time, and loses what it is told to.
class Proxy {
 public:
  explicit Proxy(uint16_t server_port);

  std::string url() const { return listener_.url(); }

  // For the connection that is open now.
  void DropReplies() { dropping_ = true; }
  void Cut();

 private:
  void Relay(const std::stop_token& stop, int client);

  const uint16_t server_port_;
  const Listener listener_;
  std::atomic<bool> dropping_ = false;
  std::atomic<bool> cutting_ = false;
  std::jthread thread_;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_SERVER_SOCKETS_H_
