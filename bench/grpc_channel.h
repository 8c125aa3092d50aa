// Unary gRPC calls on loopback, many at a time.
#ifndef ASOF_BENCH_GRPC_CHANNEL_H_
#define ASOF_BENCH_GRPC_CHANNEL_H_

#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>

#include <algorithm>
#include <chrono>
#include <memory>
#include <stdexcept>
#include <string>

#include "absl/synchronization/mutex.h"

namespace asof::bench {

class GrpcChannel {
 public:
  explicit GrpcChannel(const std::string& address) {
    // Debian's abseil would slow the client down.
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    channel_ =
        grpc::CreateCustomChannel("ipv4:" + address, grpc::InsecureChannelCredentials(), arguments);
  }

  bool WaitUntilConnected() {
    return channel_->WaitForConnected(std::chrono::system_clock::now() + std::chrono::seconds(30));
  }

  // `make(i)` gives a request, and `take(i, response)` gets its response.
  template <typename Response, typename Make, typename Take>
  void CallEach(const std::string& path, size_t count, size_t in_flight, const Make& make,
                const Take& take) {
    struct Call {
      size_t number = 0;
      grpc::ClientContext context;
      std::unique_ptr<grpc::ClientAsyncResponseReader<Response>> reader;
      Response response;
      grpc::Status status;
    };
    grpc::TemplatedGenericStub<std::invoke_result_t<Make, size_t>, Response> stub(channel_);
    grpc::CompletionQueue queue;
    std::string failure;
    for (size_t sent = 0, answered = 0; answered < count; ++answered) {
      for (; sent < std::min(answered + in_flight, count); ++sent) {
        Call* const call = new Call;  // The queue hands it back.
        call->number = sent;
        call->reader = stub.PrepareUnaryCall(&call->context, path, make(sent), &queue);
        call->reader->StartCall();
        call->reader->Finish(&call->response, &call->status, call);
      }
      void* tag = nullptr;
      bool ok = false;
      queue.Next(&tag, &ok);
      const std::unique_ptr<Call> call(static_cast<Call*>(tag));
      if (!call->status.ok()) failure = path + ": " + call->status.error_message();
      take(call->number, call->response);
    }
    if (!failure.empty()) throw std::runtime_error(failure);
  }

 private:
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace asof::bench

#endif  // ASOF_BENCH_GRPC_CHANNEL_H_
