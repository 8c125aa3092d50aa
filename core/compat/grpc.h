// All that differs between gRPC 1.51 and its current releases. Only the server includes it.
#ifndef ASOF_CORE_COMPAT_GRPC_H_
#define ASOF_CORE_COMPAT_GRPC_H_

#include <grpc/grpc_security.h>
#include <grpc/support/log.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/security/server_credentials.h>

#include <memory>
#include <string>
#include <string_view>

// gRPC 1.51 has no macros for its version, so its releases count as the oldest.
#if defined(GRPC_CPP_VERSION_MINOR) && GRPC_CPP_VERSION_MINOR >= 66
#define ASOF_GRPC_IS_CURRENT 1
#include <grpc/credentials.h>

#include "absl/log/globals.h"
#include "absl/log/initialize.h"
#include "absl/log/log_sink.h"
#include "absl/log/log_sink_registry.h"
#else
#define ASOF_GRPC_IS_CURRENT 0
#endif

namespace asof::core {

#if ASOF_GRPC_IS_CURRENT

// Sends gRPC's errors to `Take`, and not to the standard error, for as long as the process lives.
// gRPC shares abseil's log with protobuf.
template <void (*Take)(std::string_view)>
void RouteGrpcLog() {
  struct Sink : absl::LogSink {
    Sink() {
      absl::InitializeLog();
      absl::SetStderrThreshold(absl::LogSeverityAtLeast::kFatal);
      absl::AddLogSink(this);
    }

    void Send(const absl::LogEntry& entry) override {
      if (entry.log_severity() == absl::LogSeverity::kError) Take(entry.text_message());
    }
  };
  [[maybe_unused]] static const Sink* const kSink = new Sink;
}

// Credentials that are made by gRPC's C interface. It takes them over.
class CoreServerCredentials : public grpc::ServerCredentials {
 protected:
  explicit CoreServerCredentials(grpc_server_credentials* credentials)
      : ServerCredentials(credentials) {}
};

#else

template <void (*Take)(std::string_view)>
void RouteGrpcLog() {
  gpr_set_log_function([](gpr_log_func_args* line) { Take(line->message); });
}

class CoreServerCredentials : public grpc::ServerCredentials {
 public:
  ~CoreServerCredentials() override { grpc_server_credentials_release(credentials_); }

  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {}

 protected:
  explicit CoreServerCredentials(grpc_server_credentials* credentials)
      : credentials_(credentials) {}

 private:
  int AddPortToServer(const std::string& address, grpc_server* server) override {
    return grpc_server_add_http2_port(server, address.c_str(), credentials_);
  }

  grpc_server_credentials* const credentials_;
};

#endif

}  // namespace asof::core

#endif  // ASOF_CORE_COMPAT_GRPC_H_
