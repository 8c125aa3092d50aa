#include "server/tcp/framed_call.h"

#include <algorithm>
#include <limits>
#include <tuple>
#include <utility>

#include "core/wire/wire.h"
#include "log/util/bytes.h"
#include "server/protocol/convert.h"
#include "server/tcp/session.h"

namespace asof::server {
namespace {

constexpr int64_t kCreditMax = std::numeric_limits<int64_t>::max() / 2;

// Returns the frame for `reply`, with `items`, which are serialized already, added to it.
std::string ReplyFrame(const wire::Reply& reply, const std::vector<std::string>& items) {
  using google::protobuf::io::CodedOutputStream;
  size_t length = reply.ByteSizeLong();
  for (const std::string& item : items)
    length += 1 + CodedOutputStream::VarintSize64(item.size()) + item.size();
  const size_t frame_length = 1 + CodedOutputStream::VarintSize64(length) + length;

  std::string frame;
  frame.reserve(kLengthBytes + frame_length);
  log::AppendBigEndian(frame_length, kLengthBytes, frame);
  core::AppendTag(wire::ServerFrame::kReplyFieldNumber, core::WireType::kSized, frame);
  log::AppendVarint(length, frame);
  std::ignore = reply.AppendToString(&frame);
  for (const std::string& item : items)
    core::AppendSizedField(wire::Reply::kItemsFieldNumber, item, frame);
  return frame;
}

}  // namespace

CallTerms::CallTerms(const wire::Call& call)
    : id(call.id()),
      credit_bytes(call.has_credit_bytes()
                       ? std::clamp(call.credit_bytes(), -kCreditMax, kCreditMax)
                       : kCreditMax),
      timeout(ASOF_OPTIONAL(call, timeout_nanos)),
      is_retry(call.retry()),
      resumes_stream(call.has_resume()),
      resumes_subscription(!call.subscribe().resume().empty()),
      asks_for_schema(call.has_get_schema()) {}

FramedCall::FramedCall(Hub& hub, std::shared_ptr<Session> session, const CallTerms& terms,
                       const FrameMethod& method)
    : Call(hub, session->peer(), method.rule,
           {.protocol = Protocol::kTcp,
            .streams = method.streams,
            .message_overhead_bytes = 2,
            // What is resumed may come from a node that was further on.
            .takes_stale = session->hello().stale_reads() && !terms.resumes_stream &&
                           !terms.resumes_subscription,
            // A read of the past needs the schema too, and the one that the node has covers that.
            .falls_back_to_stale = terms.asks_for_schema,
            .announces_scan = true,
            .tells_position = session->hello().idle_positions()}),
      session_(std::move(session)),
      terms_(terms),
      is_of_service_(method.is_of_service),
      credit_bytes_(terms.credit_bytes) {}

void FramedCall::Begin(FrameMethod method, size_t bytes, size_t items) {
  const MutexLock lock(mutex_);
  if (Admit(session_->caller(), method.refusal, terms_.timeout))
    Start(std::move(method.invocation), bytes, items);
}

void FramedCall::AddCredit(const wire::Credit& credit) {
  const MutexLock lock(mutex_);
  credit_bytes_ =
      std::min(kCreditMax, credit_bytes_ + std::clamp<int64_t>(credit.bytes(), 0, kCreditMax));
  Resume(credit.poll());
}

void FramedCall::OnRoom() {
  const MutexLock lock(mutex_);
  Resume();
}

absl::StatusOr<std::string> FramedCall::Encode(std::string message) const {
  if (!is_of_service_) return message;
  std::string item;
  core::AppendSizedField(wire::Item::kValueFieldNumber, message, item);
  return item;
}

std::optional<int64_t> FramedCall::FindRoom() {
  if ((credit_bytes_ <= 0 && has_replied()) || !session_->HasRoomFor(terms_.id))
    return std::nullopt;
  return credit_bytes_;
}

absl::Status FramedCall::Send(Part part) {
  wire::Reply reply;
  reply.set_id(terms_.id);
  if (part.time) reply.set_time(ToWire(*part.time));
  if (part.end) reply.set_done(true);
  if (part.end && !part.end->ok()) ToWire(*part.end, *reply.mutable_error());
  if (part.caught_up != 0) reply.set_caught_up(part.caught_up);
  if (!part.position.empty()) reply.set_position(std::move(part.position));
  for (Warning& warning : part.warnings) {
    if (!reply.has_error() && session_->IsNews(warning.topic))
      reply.add_warnings(std::move(warning.text));
  }
  std::string frame = ReplyFrame(reply, part.messages);
  credit_bytes_ -= static_cast<int64_t>(frame.size() - kLengthBytes);
  const bool must_go = frame.size() <= kUnsentBytesMax || part.messages.empty();
  return session_->Queue(std::move(frame), must_go ? Peer::Room::kAny : Peer::Room::kBudget);
}

// An error would say that a write was not made, and would end a stream for good. If the connection
// is lost instead, the client retries the one and resumes the other.
void FramedCall::EndForMemory(const absl::Status& why, std::optional<Time> /*time*/) {
  const Work work = rule().work;
  const bool is_under_way =
      has_started()
          ? is_writing() || work == Work::kSubscription || (has_replied() && work == Work::kScan)
          : terms_.is_retry || terms_.resumes_stream || terms_.resumes_subscription;
  if (!is_under_way) return Fail(why);
  session_->CloseFromCall(why);
  End(absl::StatusCode::kCancelled);
}

// The connection's goodbye says why, and the client resumes the subscription elsewhere or later.
void FramedCall::EndForShutdown() { End(absl::StatusCode::kCancelled); }

bool FramedCall::TurnsAway(const absl::Status& status) {
  if (hub().cluster() == nullptr) return false;
  const std::shared_ptr<std::atomic<bool>>& turned_away = session_->caller().turned_away;
  // A subscription that is under way waits for good, even where there is no other node to try.
  const bool tries_again = turned_away || terms_.resumes_subscription;
  // Some of a write's items may have been made before it was turned away, and then its status is
  // OK.
  const bool is_cut_short = rule().work == Work::kWrite && turned_away && *turned_away;
  if (!is_cut_short && !(tries_again && absl::IsUnavailable(status))) return false;
  absl::Status why = hub().cluster()->health();
  why.Update(absl::UnavailableError("this node has lost track of the cluster's leader"));
  session_->Leave(why);
  return true;
}

void FramedCall::OnEnd() { session_->Forget(terms_.id); }

}  // namespace asof::server
