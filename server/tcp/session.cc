#include "server/tcp/session.h"

#include <utility>

#include "core/limits.h"
#include "log/util/status.h"
#include "server/protocol/convert.h"

namespace asof::server {

Session::Session(Hub& hub, std::function<void()> on_output)
    : hub_(hub), on_output_(std::move(on_output)), account_(hub.budget()) {}

bool Session::Receive(std::string_view bytes) {
  if (!close_reason().ok()) return false;
  const size_t held = decoder_.held_bytes();
  bool completed = false;
  absl::Status status = decoder_.Feed(bytes, [&](std::string_view frame) {
    completed = true;
    return Handle(frame);
  });
  if (!greeted() && absl::IsResourceExhausted(status))
    status = Invalid("a connection starts with a hello of asof's protocol, of at most 4 KiB");
  const std::lock_guard lock(mutex_);
  account_.Release(held);
  if (status.ok()) status = account_.Take(decoder_.held_bytes());
  if (!status.ok()) {
    decoder_ = FrameDecoder(0);
    CloseLocked(status);
  }
  return completed;
}

absl::Status Session::Handle(std::string_view bytes) {
  ASOF_ASSIGN_OR_RETURN(ParsedFrame parsed, ParseFrame(bytes, hub_.bounds().items_max));
  const wire::ClientFrame& frame = parsed.frame;
  if (frame.has_hello() == greeted())
    return Invalid("the first frame, and no other, must be a hello");
  if (frame.has_hello()) return Greet(frame.hello());

  const std::lock_guard lock(mutex_);
  ASOF_RETURN_IF_ERROR(close_reason_);
  if (frame.has_call()) return Begin(parsed);
  if (frame.has_credit()) {
    AddCredit(frame.credit());
  } else if (frame.has_cancel()) {
    Abort(frame.cancel(), absl::CancelledError("the call was cancelled"));
  } else if (frame.has_ping()) {
    wire::ServerFrame pong;
    pong.set_pong(frame.ping());
    Send(pong);
  } else {
    return Invalid("the frame is empty");
  }
  return absl::OkStatus();
}

absl::Status Session::Greet(const wire::Hello& hello) {
  if (hello.version() == 0)
    return FailedPrecondition("the hello has no version; this server speaks ", kProtocolVersion);
  if (!hello.client_id().empty() && hello.client_id().size() != kClientIdBytes)
    return Invalid("a client id has ", kClientIdBytes, " bytes");
  ASOF_ASSIGN_OR_RETURN(caller_, hub_.Admit(shared_from_this(), hello.token(), hello.client_id()));
  lane_ = &hub_.LaneOf(this, caller_.client_id);
  stale_reads_ = hello.stale_reads();
  idle_positions_ = hello.idle_positions();
  if (hello.can_fail_over() && hub_.cluster() != nullptr)
    caller_.turned_away = std::make_shared<std::atomic<bool>>(false);
  // A write that is forwarded is larger than it was, and the other node has kept to its own bounds.
  if (caller_.is_node) bounds_.frame_bytes_max = bounds_.call_bytes_max = kFrameBytesMost;
  decoder_.set_length_max(bounds_.frame_bytes_max);
  wire::ServerFrame frame;
  wire::Welcome& welcome = *frame.mutable_welcome();
  welcome.set_version(kProtocolVersion);
  welcome.set_frame_bytes_max(bounds_.frame_bytes_max);
  welcome.set_calls_max(bounds_.calls_max);
  welcome.set_call_bytes_max(bounds_.call_bytes_max);
  welcome.set_idle_timeout_nanos(bounds_.idle_timeout.count());
  const std::lock_guard lock(mutex_);
  Send(frame);
  return absl::OkStatus();
}

void Session::Refuse(uint64_t id, const absl::Status& why) {
  wire::ServerFrame frame;
  wire::Reply& reply = *frame.mutable_reply();
  reply.set_id(id);
  reply.set_done(true);
  ToWire(why, *reply.mutable_error());
  Send(frame);
}

// These frames are small, and a connection that is backed up is not read, so they are bounded.
void Session::Send(const wire::ServerFrame& frame) {
  if (!close_reason_.ok()) return;
  std::string bytes;
  AppendFrame(frame, bytes);
  account_.Force(bytes.size());
  Queue(std::move(bytes));
}

void Session::Queue(std::string frame) {
  unsent_bytes_ += frame.size();
  if (!output_.empty()) {
    output_ += frame;
    return;
  }
  output_ = std::move(frame);
  on_output_();
}

std::string Session::TakeOutput() {
  const std::lock_guard lock(mutex_);
  return std::exchange(output_, {});
}

void Session::Sent(size_t bytes) {
  const std::lock_guard lock(mutex_);
  unsent_bytes_ -= bytes;
  account_.Release(bytes);
  if (unsent_bytes_ >= kUnsentBytesMax) return;
  for (const uint64_t id : std::exchange(waiting_for_room_, {})) Wake(calls_.at(id));
}

bool Session::backed_up() const {
  const std::lock_guard lock(mutex_);
  return unsent_bytes_ >= kUnsentBytesMax;
}

absl::Status Session::close_reason() const {
  const std::lock_guard lock(mutex_);
  return close_reason_;
}

void Session::Close(const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  CloseLocked(why);
}

void Session::CloseLocked(const absl::Status& why) {
  if (!close_reason_.ok()) return;
  wire::ServerFrame frame;
  ToWire(why, *frame.mutable_goodbye());
  Send(frame);
  close_reason_ = why;
  EndAll([](const Call& /*call*/) { return true; });
}

void Session::Drain() {
  const std::lock_guard lock(mutex_);
  draining_ = true;
  // Those that are idle get a last turn, to send the position that they will resume from.
  EndAll([](const Call& call) { return call.work == Work::kSubscription && !call.tells_position; });
  for (const auto& [id, call] : calls_) Wake(call);
  CloseIfDrained();
}

void Session::CloseIfDrained() {
  if (draining_ && calls_.empty()) CloseLocked(ShuttingDown());
}

void Session::Detach() {
  hub_.Leave(*this);
  decoder_ = FrameDecoder(0);
  const std::lock_guard lock(mutex_);
  on_output_ = [] {};
  CloseLocked(absl::UnavailableError("the connection was closed"));
  std::string().swap(output_);
  account_.ReleaseAll();
}

}  // namespace asof::server
