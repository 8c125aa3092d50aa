#include "server/grpc/reactor.h"

#include <atomic>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/strip.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/grpc/builtin.h"

namespace asof::server {
namespace {

// Clients refuse more than 8 KiB of trailers, where a byte can take three.
constexpr size_t kErrorBytesMax = 2000;

grpc::Status ToGrpc(const absl::Status& status) {
  const std::string_view whole = ToStd(status.message());
  std::string_view rest = whole;
  while (!rest.empty() && whole.size() - rest.size() < kErrorBytesMax) core::TakeCharacter(rest);
  return {static_cast<grpc::StatusCode>(status.code()),
          Cat(whole.substr(0, whole.size() - rest.size()), rest.empty() ? "" : "...")};
}

std::string_view ViewOf(const grpc::string_ref& text) { return {text.data(), text.size()}; }

MethodPtr MethodAt(const std::string& path, api::RegistryCache& registries) {
  if (MethodPtr built_in = FindBuiltIn(path, registries)) return built_in;
  const absl::StatusOr<std::shared_ptr<const api::ServiceRegistry>> registry = registries.Current();
  if (const Method* method = registry.ok() ? (*registry)->Find(path) : nullptr)
    return {*registry, method};
  return Refusal(registry.ok() ? absl::UnimplementedError(
                                     Cat("this store's schema has no method ", core::Quoted(path)))
                               : registry.status());
}

// gRPC carries only ASCII in a header, unless its name ends in this. It has decoded the value.
std::string_view WithoutBin(std::string_view name) {
  return ToStd(absl::StripSuffix(ToAbsl(name), "-bin"));
}

// It deletes itself when its call is done. In a conversation, each request is a Call of its own.
// Its events come on the queue's thread, and Send on any, but never while a write is pending.
class Reactor {
 public:
  Reactor(const ReactorSetup& setup, grpc::ServerCompletionQueue& queue)
      : setup_(setup), queue_(queue) {
    ++setup.live;
    context_.AsyncNotifyWhenDone(&done_);
    setup.service.RequestCall(&context_, &stream_, &queue, &queue, Pending(accepted_));
  }

  static void Dispatch(void* tag, bool ok) {
    const Event& event = *static_cast<Event*>(tag);
    Reactor* const reactor = event.reactor;
    (reactor->*event.handle)(ok);
    if (--reactor->pending_ > 0) return;
    if (reactor->call_) reactor->call_->Detach();
    std::atomic<int>& live = reactor->setup_.live;
    delete reactor;
    if (--live == 0) live.notify_all();
  }

 private:
  struct Event {
    Reactor* reactor;
    void (Reactor::*handle)(bool ok);
  };

  void* Pending(Event& event) {
    ++pending_;
    return &event;
  }

  void OnAccepted(bool ok) {
    if (!ok) return;
    pending_ += 2;  // For `done_` and `finished_`, which every call gets.
    new Reactor(setup_, queue_);
    peer_ = setup_.peer_at(context_.peer());
    method_ = MethodAt(context_.method(), setup_.registries);
    converses_ = IsConversation(context_.method());
    for (const auto& [name, value] : context_.client_metadata()) {
      if (name == "authorization") secret_ = BearerOf(ViewOf(value));
      if (IsOwnHeader(ViewOf(name))) headers_.emplace(WithoutBin(ViewOf(name)), ViewOf(value));
      if (name == "origin")
        method_ = Refusal(absl::PermissionDeniedError("a web page cannot call gRPC"), false);
    }
    Begin(true);
  }

  void Begin(bool reads) {
    call_ = std::make_shared<StandaloneCall>(
        setup_.hub, StandaloneCall::Setup{Protocol::kGrpc, peer_, method_, headers_,
                                          [this](Part part) { Send(std::move(part)); }});
    if (call_->Begin(secret_) && reads) stream_.Read(&input_, Pending(read_));
  }

  void OnRead(bool ok) {
    if (!call_) ok ? Begin(false) : Finish(absl::OkStatus());
    if (!call_) return;
    if (!ok) return call_->Close(Invalid("the call has no request, or one that is too large"));
    std::vector<grpc::Slice> slices;
    static_cast<void>(input_.Dump(&slices));
    std::string request;
    request.reserve(input_.Length());
    for (const grpc::Slice& slice : slices) request.append(slice.begin(), slice.end());
    input_.Clear();
    call_->Start(std::move(request));
  }

  void OnWritten(bool ok) {
    call_->Synchronize();
    if (!ok) {
      Cancel();
      part_.messages.clear();
    }
    if (sent_ < part_.messages.size()) return WriteNext();
    output_.Clear();
    part_.messages = {};
    if (!part_.end) return call_->More();
    if (!converses_ || !part_.end->ok()) return Finish(*part_.end);
    std::exchange(call_, nullptr)->Detach();
    stream_.Read(&input_, Pending(read_));
  }

  void OnDone(bool /*ok*/) {
    if (context_.IsCancelled()) Cancel();
  }

  void OnFinished(bool /*ok*/) {}

  void Cancel() const {
    if (call_) call_->Close(core::CallCancelled());
  }

  void Finish(const absl::Status& status) { stream_.Finish(ToGrpc(status), &finished_); }

  void Send(Part part) {
    if (!std::exchange(replied_, true)) {
      if (part.time) context_.AddInitialMetadata(std::string(kTimeHeader), FormatTime(*part.time));
      for (const Warning& warning : part.warnings)
        context_.AddInitialMetadata(std::string(kWarningHeader), warning.AsHeaderValue());
    }
    part_ = std::move(part);
    sent_ = 0;
    if (!part_.messages.empty()) return WriteNext();
    part_.end ? Finish(*part_.end) : stream_.SendInitialMetadata(Pending(written_));
  }

  void WriteNext() {
    const grpc::Slice slice(std::exchange(part_.messages[sent_], {}));
    output_ = grpc::ByteBuffer(&slice, 1);
    // The headers go with the first write, which does not end until they are flushed.
    grpc::WriteOptions options;
    if (std::exchange(has_written_, true)) options.set_buffer_hint();
    if (++sent_ < part_.messages.size()) return stream_.Write(output_, options, Pending(written_));
    if (!part_.end || !part_.end->ok() || converses_)
      return stream_.Write(output_, Pending(written_));
    stream_.WriteAndFinish(output_, {}, grpc::Status::OK, &finished_);
  }

  const ReactorSetup& setup_;
  grpc::ServerCompletionQueue& queue_;
  grpc::GenericServerContext context_;
  grpc::GenericServerAsyncReaderWriter stream_{&context_};
  std::atomic<int> pending_ = 0;
  Event accepted_{this, &Reactor::OnAccepted};
  Event read_{this, &Reactor::OnRead};
  Event written_{this, &Reactor::OnWritten};
  Event finished_{this, &Reactor::OnFinished};
  Event done_{this, &Reactor::OnDone};

  std::shared_ptr<Peer> peer_;
  MethodPtr method_;
  bool converses_ = false;
  std::string_view secret_;
  Headers headers_;

  std::shared_ptr<StandaloneCall> call_;
  grpc::ByteBuffer input_;
  grpc::ByteBuffer output_;
  Part part_;
  size_t sent_ = 0;
  bool replied_ = false;
  bool has_written_ = false;
};

}  // namespace

std::thread StartReactors(const ReactorSetup& setup, grpc::ServerCompletionQueue& queue) {
  // Each asks for the next as it is taken. Calls beyond these wait within gRPC.
  constexpr int kWaitingReactors = 64;
  for (int i = 0; i < kWaitingReactors; ++i) new Reactor(setup, queue);
  return std::thread([&queue] {
    void* tag = nullptr;
    for (bool ok = false; queue.Next(&tag, &ok);) Reactor::Dispatch(tag, ok);
  });
}

}  // namespace asof::server
