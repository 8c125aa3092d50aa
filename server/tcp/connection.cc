#include "server/tcp/connection.h"

#include <algorithm>
#include <boost/asio/post.hpp>

#include "absl/time/time.h"
#include "log/util/status.h"

namespace asof::server {

Connection::Connection(Hub& hub, Socket socket, const TlsContext& tls,
                       std::function<void(const absl::Status&)> on_end)
    : hub_(hub),
      watchdog_(socket.get_executor()),
      link_(Link::Make(std::move(socket), tls)),
      on_end_(std::move(on_end)) {}

std::shared_ptr<Session> Connection::MakeSession() {
  return session_ = std::make_shared<Session>(
             hub_, [weak = weak_from_this(), executor = watchdog_.executor()] {
               asio::post(executor, [weak] {
                 if (const auto self = weak.lock()) self->Write();
               });
             });
}

void Connection::Start() {
  Arm();
  link_->Handshake([this, self = shared_from_this()](const absl::Status& status, size_t /*bytes*/) {
    if (!status.ok()) return End(status);
    secured_ = true;
    Read();
    Write();
  });
}

void Connection::Read() {
  if (!on_end_ || std::exchange(reading_, true)) return;
  link_->ReadSome(input_,
                  [this, self = shared_from_this()](const absl::Status& status, size_t bytes) {
                    reading_ = false;
                    if (!status.ok() || !on_end_) return End(status);
                    last_read_ = Steady::now();
                    const bool starts = !session_->half_received();
                    if (session_->Receive({input_.data(), bytes}) || starts)
                      frame_started_ = last_read_;
                    if (closing_ || !session_->backed_up()) Read();
                    Arm();
                  });
}

void Connection::Write() {
  if (!on_end_) return;
  if (!closing_ && !session_->close_reason().ok()) {
    closing_ = true;
    last_write_ = Steady::now();
    Arm();
  }
  if (!secured_ || !output_.empty()) return;
  output_ = session_->TakeOutput();
  if (!output_.empty()) return WriteRest();
  if (closing_) link_->EndWriting();
}

void Connection::WriteRest() {
  last_write_ = Steady::now();
  Arm();
  link_->WriteSome(std::string_view(output_).substr(written_),
                   [this, self = shared_from_this()](const absl::Status& status, size_t bytes) {
                     if (!status.ok() || !on_end_) return End(status);
                     written_ += bytes;
                     if (written_ < output_.size()) return WriteRest();
                     session_->Sent(std::exchange(written_, 0));
                     std::string().swap(output_);
                     // Even if it is still backed up, or a busy stream would keep its own
                     // cancellation out.
                     if (!reading_) frame_started_ = Steady::now();
                     Read();
                     Write();
                     Arm();
                   });
}

void Connection::End(const absl::Status& why) {
  if (!on_end_) return;
  const absl::Status reason = session_->close_reason();
  session_->Detach();
  link_->Close();
  watchdog_.Stop();
  std::exchange(on_end_, nullptr)(reason.ok() ? why : reason);
}

std::pair<Steady::time_point, Connection::Wait> Connection::NextTimeout() const {
  const std::chrono::nanoseconds stall = hub_.bounds().stall_timeout;
  if (closing_) return {last_write_ + kLinger, Wait::kClose};
  if (!session_->greeted()) return {After(opened_, stall), Wait::kHello};
  std::pair deadline{After(std::max(last_read_, last_write_), hub_.bounds().idle_timeout),
                     Wait::kIdle};
  if (!output_.empty()) deadline = {After(last_write_, stall), Wait::kUnread};
  if (reading_ && session_->half_received())
    deadline = std::min(deadline, {After(frame_started_, stall), Wait::kFrame});
  return deadline;
}

void Connection::Expire() {
  const Wait wait = NextTimeout().second;
  if (wait == Wait::kClose) return End(session_->close_reason());
  const auto text = [](std::chrono::nanoseconds span) {
    return absl::FormatDuration(absl::FromChrono(span));
  };
  const char* what = wait == Wait::kHello ? "no hello arrived" : "a frame was left half sent";
  if (wait == Wait::kUnread) what = "no reply was read";
  session_->Close(wait == Wait::kIdle
                      ? absl::UnavailableError(Cat("the connection was idle for its limit of ",
                                                   text(hub_.bounds().idle_timeout)))
                      : absl::DeadlineExceededError(
                            Cat(what, " for the limit of ", text(hub_.bounds().stall_timeout))));
  Write();
}

}  // namespace asof::server
