#include "tests/support/service_client.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <optional>
#include <utility>
#include <vector>

#include "server/client/service_calls.h"
#include "tests/support/must.h"

namespace asof::test {
namespace {

struct GrpcTarget {
  std::shared_ptr<void> keep;  // It goes last, so that a server has no connection to wait for.
  std::map<std::string, std::string> headers;
  grpc::GenericStub stub;
};

// One call. It waits for each step on a completion queue of its own.
class GrpcResponses final : public internal::Source<std::string> {
 public:
  GrpcResponses(std::shared_ptr<GrpcTarget> target, const google::protobuf::Message& request)
      : target_(std::move(target)) {
    for (const auto& [name, value] : target_->headers) context_.AddMetadata(name, value);
    context_.set_initial_metadata_corked(true);
    call_ = target_->stub.PrepareCall(
        &context_, Cat("/asof.v1.Store/", server::MethodFor(request).name()), &queue_);
    call_->StartCall(nullptr);  // With the headers corked, it has no event.
    const grpc::Slice slice(request.SerializeAsString());
    call_->WriteLast(grpc::ByteBuffer(&slice, 1), {}, this);
    AwaitStep();
    first_ = Read();
  }

  ~GrpcResponses() override {
    if (!end_) context_.TryCancel();
    Finish();
    queue_.Shutdown();
    AwaitStep();
  }

  // The error of a call that was refused, as opposed to one that failed on the way.
  absl::Status Refusal() const {
    return first_ || read_time() != Time() ? absl::OkStatus() : end_.value();
  }

  absl::StatusOr<std::optional<std::string>> Next() override {
    std::optional<std::string> message = first_ ? std::exchange(first_, std::nullopt) : Read();
    if (!message) ASOF_RETURN_IF_ERROR(end_.value());
    return message;
  }

  Time read_time() const override {
    const auto& headers = context_.GetServerInitialMetadata();
    const auto found = headers.find("asof-time");
    if (found == headers.end()) return {};
    return Must(ParseTime({found->second.data(), found->second.size()}));
  }

 private:
  bool AwaitStep() {
    void* tag = nullptr;
    bool ok = false;
    return queue_.Next(&tag, &ok) && ok;
  }

  std::optional<std::string> Read() {
    if (end_) return std::nullopt;
    grpc::ByteBuffer buffer;
    call_->Read(&buffer, this);
    if (!AwaitStep()) {
      Finish();
      return std::nullopt;
    }
    std::vector<grpc::Slice> slices;
    static_cast<void>(buffer.Dump(&slices));
    std::string message;
    for (const grpc::Slice& slice : slices) message.append(slice.begin(), slice.end());
    return message;
  }

  void Finish() {
    if (end_) return;
    grpc::Status status;
    call_->Finish(&status, this);
    AwaitStep();
    end_.emplace(static_cast<absl::StatusCode>(status.error_code()), status.error_message());
  }

  const std::shared_ptr<GrpcTarget> target_;
  grpc::CompletionQueue queue_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::GenericClientAsyncReaderWriter> call_;
  std::optional<std::string> first_;
  std::optional<absl::Status> end_;
};

class OverGrpc final : public ServiceClient {
 public:
  explicit OverGrpc(GrpcTarget target) : target_(std::make_shared<GrpcTarget>(std::move(target))) {}

  absl::Status Call(const google::protobuf::Message& request,
                    google::protobuf::Message& response) override {
    ASOF_ASSIGN_OR_RETURN(Stream<std::string> stream, Open(request));
    ASOF_ASSIGN_OR_RETURN(const std::vector<std::string> messages, stream.ToVector());
    if (messages.size() != 1) return DataLoss("the call had ", messages.size(), " responses");
    return server::ParseResponse(messages.front(), response);
  }

  absl::StatusOr<Stream<std::string>> Open(const google::protobuf::Message& request) override {
    auto responses = std::make_unique<GrpcResponses>(target_, request);
    ASOF_RETURN_IF_ERROR(responses->Refusal());
    return Stream<std::string>(std::move(responses));
  }

 private:
  const std::shared_ptr<GrpcTarget> target_;
};

class OverTcp final : public ServiceClient {
 public:
  explicit OverTcp(std::shared_ptr<server::Channel> channel) : channel_(std::move(channel)) {}

  absl::Status Call(const google::protobuf::Message& request,
                    google::protobuf::Message& response) override {
    return server::CallService(*channel_, request, response);
  }

  absl::StatusOr<Stream<std::string>> Open(const google::protobuf::Message& request) override {
    return server::OpenServiceStream(channel_, request);
  }

 private:
  const std::shared_ptr<server::Channel> channel_;
};

}  // namespace

std::shared_ptr<ServiceClient> GrpcClient(const std::string& url,
                                          std::map<std::string, std::string> headers,
                                          std::shared_ptr<void> keep) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // Otherwise gRPC reads megabytes ahead, and a test could not make a stream fall behind.
  arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 256 << 10);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  const std::string address = Cat("ipv4:", url.substr(url.find("//") + 2));
  return std::make_shared<OverGrpc>(
      GrpcTarget{std::move(keep), std::move(headers),
                 grpc::GenericStub(grpc::CreateCustomChannel(
                     address, grpc::InsecureChannelCredentials(), arguments))});
}

std::shared_ptr<ServiceClient> TcpClient(const std::string& url, const std::string& token) {
  return std::make_shared<OverTcp>(
      Must(server::Channel::Make(Must(server::Address::FromUrls(url)),
                                 {.token = token, .unreachable_after = std::chrono::minutes(1)})));
}

}  // namespace asof::test
