#include "tests/server/sockets.h"

#include <arpa/inet.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <stdexcept>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "google/protobuf/text_format.h"
#include "log/util/bytes.h"
#include "log/util/status.h"
#include "server/protocol/convert.h"
#include "server/protocol/frame.h"

namespace asof::test {
namespace {

constexpr int kPollMillis = 2;

sockaddr_in Loopback(uint16_t port) {
  return {.sin_family = AF_INET,
          .sin_port = htons(port),
          .sin_addr = {htonl(INADDR_LOOPBACK)},
          .sin_zero = {}};
}

log::FileDescriptor NewSocket() {
  return log::FileDescriptor(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
}

uint16_t BindToAnyPort(const log::FileDescriptor& socket) {
  sockaddr_in address = Loopback(0);
  socklen_t size = sizeof(address);
  auto* const generic = reinterpret_cast<sockaddr*>(&address);
  if (bind(socket.get(), generic, size) != 0 || getsockname(socket.get(), generic, &size) != 0)
    throw std::runtime_error("cannot get a port");
  return ntohs(address.sin_port);
}

bool ConnectTo(uint16_t port, const log::FileDescriptor& socket) {
  const sockaddr_in address = Loopback(port);
  return connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) == 0;
}

std::optional<std::string> ReadExactly(int socket, size_t size) {
  std::string bytes(size, '\0');
  for (size_t done = 0; done < size;) {
    const ssize_t count = TEMP_FAILURE_RETRY(recv(socket, &bytes[done], size - done, 0));
    if (count < 0 && errno == EAGAIN) throw std::runtime_error("the server says nothing");
    if (count <= 0) return std::nullopt;
    done += static_cast<size_t>(count);
  }
  return bytes;
}

}  // namespace

wire::ClientFrame FrameOf(const std::string& text) {
  wire::ClientFrame frame;
  if (!google::protobuf::TextFormat::ParseFromString(text, &frame))
    throw std::runtime_error("bad text: " + text);
  return frame;
}

std::string BytesOf(const wire::ClientFrame& frame) {
  std::string bytes;
  server::AppendFrame(frame, bytes);
  return bytes;
}

wire::ClientFrame CallOf(uint64_t id, const std::string& method, const std::string& value) {
  return FrameOf(Cat("call { id: ", id, " model: 'M' ",
                     absl::StrReplaceAll(method, {{"VALUE", Cat("'", absl::CEscape(value), "'")}}),
                     " }"));
}

RawClient::RawClient(uint16_t port, bool greet) : socket_(NewSocket()) {
  const timeval minute{60, 0};
  setsockopt(socket_.get(), SOL_SOCKET, SO_RCVTIMEO, &minute, sizeof(minute));
  if (!ConnectTo(port, socket_)) throw std::runtime_error("cannot connect");
  if (!greet) return;
  Send(FrameOf("hello { version: 1 }"));
  if (!Receive().value().has_welcome()) throw std::runtime_error("there was no welcome");
}

bool RawClient::SendBytes(std::string_view bytes, bool wait) const {
  return send(socket_.get(), bytes.data(), bytes.size(),
              MSG_NOSIGNAL | (wait ? 0 : MSG_DONTWAIT)) == std::ssize(bytes);
}

std::optional<wire::ServerFrame> RawClient::Receive() const {
  const std::optional<std::string> length = ReadExactly(socket_.get(), server::kLengthBytes);
  if (!length) return std::nullopt;
  const std::optional<std::string> bytes =
      ReadExactly(socket_.get(), log::ByteReader(*length).BigEndian(server::kLengthBytes));
  if (!bytes) return std::nullopt;
  wire::ServerFrame frame;
  if (!frame.ParseFromString(*bytes)) throw std::runtime_error("the server sent no frame");
  return frame;
}

wire::Reply RawClient::ReceiveReply() const {
  const wire::ServerFrame frame = Receive().value();
  if (!frame.has_reply()) throw std::runtime_error("not a reply: " + frame.ShortDebugString());
  return frame.reply();
}

absl::Status RawClient::ReceiveGoodbye() const {
  while (const std::optional<wire::ServerFrame> frame = Receive()) {
    if (!frame->has_goodbye()) continue;
    if (Receive()) throw std::runtime_error("a frame follows the goodbye");
    return server::FromWire(frame->goodbye());
  }
  return absl::UnknownError("there was no goodbye");
}

log::FileDescriptor ConnectionTo(uint16_t port) {
  log::FileDescriptor socket = NewSocket();
  return ConnectTo(port, socket) ? std::move(socket) : log::FileDescriptor();
}

ReservedPort::ReservedPort() : socket_(NewSocket()), port_(BindToAnyPort(socket_)) {
  const int on = 1;
  if (setsockopt(socket_.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) != 0)
    throw std::runtime_error("cannot share a port");
}

Listener::Listener() : socket_(NewSocket()), port_(BindToAnyPort(socket_)) {
  if (listen(socket_.get(), 16) != 0) throw std::runtime_error("cannot listen");
}

std::string Listener::url() const { return Cat("tcp://127.0.0.1:", port_); }

log::FileDescriptor Listener::Accept() const {
  return log::FileDescriptor(accept4(socket_.get(), nullptr, nullptr, SOCK_CLOEXEC));
}

Proxy::Proxy(uint16_t server_port)
    : server_port_(server_port), thread_([this](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          pollfd waiting{listener_.descriptor(), POLLIN, 0};
          if (poll(&waiting, 1, kPollMillis) > 0) Relay(stop, listener_.Accept().get());
          if (cutting_.exchange(false)) cutting_.notify_all();
        }
      }) {}

void Proxy::Cut() {
  cutting_ = true;
  cutting_.wait(true);
}

void Proxy::Relay(const std::stop_token& stop, int client) {
  const log::FileDescriptor server = NewSocket();
  dropping_ = false;
  if (!ConnectTo(server_port_, server)) return;
  std::string buffer(64 << 10, '\0');
  while (!stop.stop_requested() && !cutting_) {
    std::array<pollfd, 2> ends = {{{client, POLLIN, 0}, {server.get(), POLLIN, 0}}};
    poll(ends.data(), ends.size(), kPollMillis);
    for (size_t from = 0; from < ends.size(); ++from) {
      if (ends[from].revents == 0) continue;
      const ssize_t count = recv(ends[from].fd, buffer.data(), buffer.size(), 0);
      if (count <= 0) return;
      if (from == 0 || !dropping_)
        send(ends[1 - from].fd, buffer.data(), static_cast<size_t>(count), MSG_NOSIGNAL);
    }
  }
}

}  // namespace asof::test
