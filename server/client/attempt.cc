#include "server/client/attempt.h"

#include <algorithm>
#include <boost/asio/connect.hpp>
#include <utility>

#include "log/util/status.h"
#include "server/protocol/convert.h"

namespace asof::server {
namespace {

using asio::ip::tcp;
using boost::system::error_code;

// The first frame is small, which tells a server of some other protocol quickly.
constexpr size_t kFirstFrameBytesMax = 64 << 10;

absl::Status NotAsof() {
  return FailedPrecondition("what answers there does not speak asof's protocol");
}

}  // namespace

Attempt::Attempt(asio::io_context& context, const Address& address, const Plan& plan,
                 CallTable& calls, Events events)
    : address_(address),
      plan_(plan),
      calls_(calls),
      events_(std::move(events)),
      resolver_(context),
      socket_(context),
      decoder_(kFirstFrameBytesMax) {}

void Attempt::Start() {
  resolver_.async_resolve(
      address_.host, Cat(address_.port), tcp::resolver::numeric_service,
      [this, self = shared_from_this()](const error_code& error,
                                        const tcp::resolver::results_type& found) {
        if (error || lost_) return Lose(absl::UnavailableError(error.message()));
        asio::async_connect(
            socket_, found, [this, self](const error_code& failure, const auto& /*to*/) {
              failure || lost_ ? Lose(absl::UnavailableError(failure.message())) : Greet();
            });
      });
}

void Attempt::Greet() {
  // With no server on a local port, the system can give that very port to the client's own end.
  error_code ignored;
  if (socket_.local_endpoint(ignored) == socket_.remote_endpoint(ignored)) {
    ignored = socket_.set_option(Socket::linger(true, 0), ignored);
    return Lose(absl::UnavailableError("Connection refused"));
  }
  link_ = Link::Make(std::move(socket_), plan_.tls, address_.host);
  link_->Handshake([this, self = shared_from_this()](const absl::Status& status, size_t /*bytes*/) {
    if (!status.ok() || lost_) return Lose(status);
    output_ = plan_.hello;
    WriteRest();
    Read();
  });
}

void Attempt::Read() {
  link_->ReadSome(input_, [this, self = shared_from_this()](absl::Status status, size_t bytes) {
    if (lost_) return;
    if (status.ok()) {
      last_heard_ = Steady::now();
      status = decoder_.Feed({input_.data(), bytes}, [this](std::string_view frame) {
        if (const absl::Status handled = Handle(frame); !handled.ok()) Lose(handled);
        return lost_ ? absl::CancelledError() : absl::OkStatus();
      });
      if (!status.ok()) status = NotAsof();
      if (welcomed()) awaited_since_ = kNever;
    } else if (!welcomed() && !plan_.tls) {
      status = absl::UnavailableError(
          Cat(status.message(), " before a welcome; a server with TLS needs tls://"));
    }
    status.ok() ? Read() : Lose(status);
  });
}

absl::Status Attempt::Handle(std::string_view bytes) {
  wire::ServerFrame frame;
  if (!frame.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return NotAsof();
  if (frame.has_goodbye()) return FromWire(frame.goodbye());
  if (frame.has_welcome() == welcomed()) return NotAsof();
  if (frame.has_welcome()) {
    const wire::Welcome& welcome = frame.welcome();
    if (welcome.version() != kProtocolVersion) return NotAsof();
    ping_interval_ =
        std::min(plan_.ping_interval, std::chrono::nanoseconds(welcome.idle_timeout_nanos() / 4));
    decoder_.set_length_max(kFrameBytesMost);
    calls_.Connected(welcome);
    return absl::OkStatus();
  }
  events_.on_answer();
  if (frame.has_reply()) calls_.Take(*frame.mutable_reply(), bytes.size());
  return absl::OkStatus();
}

void Attempt::Write() {
  if (lost_ || !welcomed() || !output_.empty()) return;
  output_ = calls_.TakeOutput();
  if (std::exchange(ping_due_, false)) {
    wire::ClientFrame frame;
    frame.set_ping(0);
    AppendFrame(frame, output_);
  }
  if (!output_.empty()) WriteRest();
}

// A failure is left for the read to report, since a goodbye with the reason may have arrived.
void Attempt::WriteRest() {
  link_->WriteSome(std::string_view(output_).substr(written_),
                   [this, self = shared_from_this()](const absl::Status& status, size_t bytes) {
                     if (!status.ok() || lost_) return;
                     written_ += bytes;
                     if (written_ < output_.size()) {
                       // A ping cannot overtake a long upload, so progress stands for its pong.
                       if (welcomed() && awaited_since_ != kNever) awaited_since_ = Steady::now();
                       return WriteRest();
                     }
                     written_ = 0;
                     std::string().swap(output_);
                     Write();
                   });
}

void Attempt::KeepAlive(Steady::time_point now) {
  if (now >= After(awaited_since_, welcomed() ? plan_.pong_wait : plan_.welcome_wait)) {
    return Lose(absl::UnavailableError("the server does not answer"), awaited_since_);
  }
  if (!welcomed() || awaited_since_ != kNever || now < After(last_heard_, *ping_interval_)) return;
  awaited_since_ = now;
  ping_due_ = true;
  Write();
}

void Attempt::Lose(const absl::Status& why, Steady::time_point since) {
  if (std::exchange(lost_, true)) return;
  resolver_.cancel();
  error_code ignored;
  ignored = socket_.close(ignored);
  if (link_) link_->Close();
  events_.on_loss(why, since);
}

}  // namespace asof::server
