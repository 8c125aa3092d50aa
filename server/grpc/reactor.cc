#include "server/grpc/reactor.h"

#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "core/text/utf8.h"
#include "log/status.h"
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

std::string_view ViewOf(grpc::string_ref text) { return {text.data(), text.size()}; }

api::MethodPtr MethodAt(const std::string& path, api::Surfaces& surfaces) {
  if (api::MethodPtr built_in = FindBuiltIn(path, surfaces)) return built_in;
  const absl::StatusOr<std::shared_ptr<const api::Surface>> surface = surfaces.Current();
  if (const api::Method* method = surface.ok() ? (*surface)->Find(path) : nullptr)
    return {*surface, method};
  return api::Refusal(surface.ok() ? absl::UnimplementedError(Cat(
                                         "this store's schema has no method ", core::Quoted(path)))
                                   : surface.status());
}

// In a conversation, each request is a Call of its own.
class Reactor final : public grpc::ServerGenericBidiReactor {
 public:
  Reactor(Hub& hub, api::Surfaces& surfaces, std::shared_ptr<api::Peer> peer,
          grpc::GenericCallbackServerContext& context)
      : hub_(hub),
        peer_(std::move(peer)),
        context_(context),
        method_(MethodAt(context.method(), surfaces)),
        converses_(IsConversation(context.method())) {
    for (const auto& [name, value] : context.client_metadata()) {
      if (name == "authorization") secret_ = api::BearerOf(ViewOf(value));
      if (api::IsOwnHeader(ViewOf(name))) headers_.emplace(ViewOf(name), ViewOf(value));
      if (name == "origin")
        method_ = api::Refusal(absl::PermissionDeniedError("a web page cannot call gRPC"), false);
    }
    if (Begin()) StartRead(&input_);
  }

  void OnReadDone(bool ok) override {
    if (!call()) {
      if (!ok) return Finish(grpc::Status::OK);
      if (!Begin()) return;
    }
    if (!ok) return call()->Close(Invalid("the call has no request"));
    std::vector<grpc::Slice> slices;
    static_cast<void>(input_.Dump(&slices));
    std::string request;
    request.reserve(input_.Length());
    for (const grpc::Slice& slice : slices) request.append(slice.begin(), slice.end());
    input_.Clear();
    call()->Start(std::move(request));
  }

  void OnWriteDone(bool ok) override {
    if (!ok) {
      OnCancel();
      part_.messages.clear();
    }
    if (sent_ < part_.messages.size()) return WriteNext();
    output_.Clear();
    part_.messages = {};
    if (!part_.end) return call()->More();
    if (!converses_ || !part_.end->ok()) return Finish(ToGrpc(*part_.end));
    SetCall(nullptr)->Detach();
    StartRead(&input_);
  }

  void OnSendInitialMetadataDone(bool /*ok*/) override { call()->More(); }

  void OnCancel() override {
    if (const auto current = call()) current->Close(absl::CancelledError("the call was cancelled"));
  }

  void OnDone() override {
    if (const auto current = call()) current->Detach();
    delete this;
  }

 private:
  std::shared_ptr<api::Call> call() {
    const std::lock_guard lock(mutex_);
    return call_;
  }

  std::shared_ptr<api::Call> SetCall(std::shared_ptr<api::Call> next) {
    const std::lock_guard lock(mutex_);
    return std::exchange(call_, std::move(next));
  }

  bool Begin() {
    SetCall(std::make_shared<api::Call>(
        hub_, api::Call::Setup{Protocol::kGrpc, peer_, method_, headers_,
                               [this](api::Part part) { Send(std::move(part)); }}));
    return call()->Begin(secret_);
  }

  void Send(api::Part part) {
    const bool is_first = !std::exchange(replied_, true);
    if (is_first && part.time)
      context_.AddInitialMetadata(std::string(api::kTimeHeader), FormatTime(*part.time));
    part_ = std::move(part);
    sent_ = 0;
    if (!part_.messages.empty()) return WriteNext();
    part_.end ? Finish(ToGrpc(*part_.end)) : StartSendInitialMetadata();
  }

  void WriteNext() {
    const grpc::Slice slice(std::exchange(part_.messages[sent_], {}));
    output_ = grpc::ByteBuffer(&slice, 1);
    if (++sent_ < part_.messages.size())
      return StartWrite(&output_, grpc::WriteOptions().set_buffer_hint());
    if (!part_.end || !part_.end->ok() || converses_) return StartWrite(&output_);
    StartWriteAndFinish(&output_, {}, grpc::Status::OK);
  }

  Hub& hub_;
  const std::shared_ptr<api::Peer> peer_;
  grpc::GenericCallbackServerContext& context_;
  api::MethodPtr method_;
  const bool converses_;
  std::string_view secret_;
  api::Headers headers_;

  std::mutex mutex_;  // Guards the pointer alone. The rest is used by one operation at a time.
  std::shared_ptr<api::Call> call_;
  grpc::ByteBuffer input_;
  grpc::ByteBuffer output_;
  api::Part part_;
  size_t sent_ = 0;
  bool replied_ = false;
};

}  // namespace

grpc::ServerGenericBidiReactor* NewReactor(Hub& hub, api::Surfaces& surfaces,
                                           std::shared_ptr<api::Peer> peer,
                                           grpc::GenericCallbackServerContext& context) {
  return new Reactor(hub, surfaces, std::move(peer), context);
}

}  // namespace asof::server
