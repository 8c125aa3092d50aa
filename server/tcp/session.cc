#include "server/tcp/session.h"

#include <algorithm>
#include <utility>

#include "log/util/status.h"
#include "server/protocol/convert.h"
#include "server/service/method.h"

namespace asof::server {
namespace {

// Time for the reads of the past that came together with a call that this node cannot serve.
constexpr std::chrono::milliseconds kLeavingGrace{100};

}  // namespace

Session::Session(Hub& hub, std::function<void()> on_output)
    : hub_(hub),
      peer_(std::make_shared<Peer>(hub, /*paces_replies=*/true)),
      on_output_(std::move(on_output)) {}

bool Session::Receive(std::string_view bytes) {
  if (peer_->is_closed()) return false;
  bool completed = false;
  absl::Status status = decoder_.Feed(bytes, [&](std::string_view frame) {
    completed = true;
    return Handle(frame);
  });
  if (!greeted_ && absl::IsResourceExhausted(status))
    status = Invalid("a connection starts with a hello of asof's protocol, of at most 4 KiB");
  if (status.ok()) status = peer_->Hold(decoder_bytes_, decoder_.held_bytes());
  if (!status.ok()) {
    decoder_ = FrameDecoder(0);
    peer_->Release(decoder_bytes_);
    Close(status);
  }
  return completed;
}

absl::Status Session::Handle(std::string_view bytes) {
  if (peer_->is_closed()) return close_reason();
  ASOF_ASSIGN_OR_RETURN(ParsedFrame parsed, ParseFrame(bytes, hub_.bounds().items_max));
  const wire::ClientFrame& frame = parsed.frame;
  if (frame.has_hello() == greeted_)
    return Invalid("the first frame, and no other, must be a hello");
  if (frame.has_hello()) return Greet(frame.hello());
  if (frame.has_call()) return Begin(parsed);

  // A credit or a cancel may have crossed its call's last reply.
  if (frame.has_credit()) {
    if (const CallPtr call = FindCall(frame.credit().id())) call->AddCredit(frame.credit());
  } else if (frame.has_cancel()) {
    if (const CallPtr call = FindCall(frame.cancel())) call->Stop(core::CallCancelled());
  } else if (frame.has_ping()) {
    wire::ServerFrame pong;
    pong.set_pong(frame.ping());
    const MutexLock lock(mutex_);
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
  greeted_ = true;
  hello_ = hello;
  if (hello.can_fail_over() && hub_.cluster() != nullptr)
    caller_.turned_away = std::make_shared<std::atomic<bool>>(false);

  Bounds bounds = hub_.bounds();
  // A write grows when it is forwarded, and the node that forwards it has kept to its own bounds.
  if (caller_.is_node) bounds.frame_bytes_max = bounds.call_bytes_max = kFrameBytesMost;
  frame_bytes_max_ = bounds.frame_bytes_max;
  const bool sends_plans =
      hello.large_plans() && (!caller_.token || caller_.token->role >= Role::kWrite);
  decoder_.set_length_max(sends_plans ? bounds.PlanFrameBytesMax() : frame_bytes_max_);
  peer_->set_call_bytes_max(bounds.call_bytes_max);
  wire::ServerFrame frame;
  wire::Welcome& welcome = *frame.mutable_welcome();
  welcome.set_version(kProtocolVersion);
  welcome.set_frame_bytes_max(bounds.frame_bytes_max);
  if (sends_plans) welcome.set_plan_frame_bytes_max(bounds.PlanFrameBytesMax());
  welcome.set_calls_max(bounds.calls_max);
  welcome.set_call_bytes_max(bounds.call_bytes_max);
  welcome.set_idle_timeout_nanos(bounds.idle_timeout.count());
  const MutexLock lock(mutex_);
  Send(frame);
  return absl::OkStatus();
}

absl::Status Session::Begin(ParsedFrame& parsed) {
  wire::Call& request = *parsed.frame.mutable_call();
  if (request.id() <= last_id_) return Invalid("a call's id must be greater than ", last_id_);
  last_id_ = request.id();
  const CallTerms terms(request);
  FrameMethod method =
      parsed.refusal.ok() ? MethodOfFrame(request) : FrameMethod{kUnboundRule, parsed.refusal};
  if (!method.carries_plan) ASOF_RETURN_IF_ERROR(CheckFrameLength(parsed.bytes, frame_bytes_max_));

  MutexLock lock(mutex_);
  ASOF_RETURN_IF_ERROR(close_reason_);
  if (draining_) return absl::OkStatus();  // The goodbye answers it.
  const auto call = std::make_shared<FramedCall>(hub_, shared_from_this(), terms, method);
  calls_[terms.id] = call;
  lock.unlock();
  call->Begin(std::move(method), parsed.bytes, parsed.items);
  return absl::OkStatus();
}

Session::CallPtr Session::FindCall(uint64_t id) const {
  const MutexLock lock(mutex_);
  const auto found = calls_.find(id);
  return found == calls_.end() ? nullptr : found->second;
}

std::vector<Session::CallPtr> Session::AllCalls() const {
  const MutexLock lock(mutex_);
  std::vector<CallPtr> all;
  all.reserve(calls_.size());
  for (const auto& [id, call] : calls_) all.push_back(call);
  return all;
}

void Session::Forget(uint64_t id) {
  const MutexLock lock(mutex_);
  calls_.erase(id);
  waiting_for_room_.erase(id);
  if (draining_ && calls_.empty()) SayGoodbye(ShuttingDown());
}

bool Session::IsNews(Warning::Topic topic) {
  const MutexLock lock(mutex_);
  return topic == Warning::Topic::kRequest || warned_of_.insert(topic).second;
}

// These frames are small, and a connection that is backed up is not read, so they are bounded.
void Session::Send(const wire::ServerFrame& frame) {
  std::string bytes;
  AppendFrame(frame, bytes);
  QueueLocked(std::move(bytes), Peer::Room::kAny).IgnoreError();
}

absl::Status Session::Queue(std::string frame, Peer::Room room) {
  const MutexLock lock(mutex_);
  return QueueLocked(std::move(frame), room);
}

absl::Status Session::QueueLocked(std::string frame, Peer::Room room) {
  if (!close_reason_.ok()) return absl::OkStatus();  // Nothing follows the goodbye.
  ASOF_RETURN_IF_ERROR(peer_->Take(frame.size(), room));
  unsent_bytes_ += frame.size();
  if (output_.empty()) {
    output_ = std::move(frame);
    on_output_();
  } else {
    output_ += frame;
  }
  return absl::OkStatus();
}

std::string Session::TakeOutput() {
  const MutexLock lock(mutex_);
  return std::exchange(output_, {});
}

bool Session::HasRoomFor(uint64_t id) {
  if (!backed_up()) return true;
  const MutexLock lock(mutex_);
  if (!backed_up()) return true;
  waiting_for_room_.insert(id);
  return false;
}

void Session::Sent(size_t bytes) {
  MutexLock lock(mutex_);
  unsent_bytes_ -= bytes;
  peer_->GiveBack(bytes);
  if (backed_up()) return;
  const std::set<uint64_t> waiting = std::exchange(waiting_for_room_, {});
  lock.unlock();
  for (const uint64_t id : waiting) {
    if (const CallPtr call = FindCall(id)) call->OnRoom();
  }
}

absl::Status Session::close_reason() const {
  const MutexLock lock(mutex_);
  return close_reason_;
}

void Session::SayGoodbye(const absl::Status& why) {
  if (!close_reason_.ok()) return;
  peer_->Close();
  wire::ServerFrame frame;
  ToWire(why, *frame.mutable_goodbye());
  Send(frame);
  close_reason_ = why;
}

void Session::Close(const absl::Status& why) {
  {
    const MutexLock lock(mutex_);
    SayGoodbye(why);
  }
  for (const CallPtr& call : AllCalls()) call->Abandon();
}

void Session::CloseFromCall(const absl::Status& why) {
  {
    const MutexLock lock(mutex_);
    SayGoodbye(why);
  }
  hub_.alarms().Set(Steady::now(), [self = shared_from_this(), why] { self->Close(why); });
}

void Session::Drain() {
  {
    const MutexLock lock(mutex_);
    draining_ = true;
    if (calls_.empty()) SayGoodbye(ShuttingDown());
  }
  for (const CallPtr& call : AllCalls()) call->EndIfSubscription();
}

void Session::LoseTouch(const absl::Status& why) {
  // A session with a call has been greeted, so `caller_` no longer changes.
  if (std::ranges::any_of(AllCalls(), &Call::FollowsCluster) && caller_.turned_away) Leave(why);
}

void Session::Leave(const absl::Status& why) {
  {
    const MutexLock lock(mutex_);
    if (std::exchange(leaving_, true)) return;
  }
  hub_.alarms().Set(Steady::now() + kLeavingGrace,
                    [self = shared_from_this(), why] { self->Close(why); });
}

void Session::Detach() {
  hub_.Leave(*this);
  decoder_ = FrameDecoder(0);
  peer_->Release(decoder_bytes_);
  {
    const MutexLock lock(mutex_);
    on_output_ = [] {};
  }
  Close(absl::UnavailableError("the connection was closed"));
  const MutexLock lock(mutex_);
  std::string().swap(output_);
  peer_->GiveBack(unsent_bytes_.exchange(0));
}

}  // namespace asof::server
