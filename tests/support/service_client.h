// Clients that call asof.v1.Store with its own messages.
#ifndef ASOF_TESTS_SUPPORT_SERVICE_CLIENT_H_
#define ASOF_TESTS_SUPPORT_SERVICE_CLIENT_H_

#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "asof/stream.h"
#include "google/protobuf/message.h"
#include "log/util/status.h"

namespace asof::test {

// Thread-safe. The type of a request says which method is called.
class ServiceClient {
 public:
  virtual ~ServiceClient() = default;

  virtual absl::Status Call(const google::protobuf::Message& request,
                            google::protobuf::Message& response) = 0;

  // For a method that streams. The stream has its serialized responses.
  virtual absl::StatusOr<Stream<std::string>> Open(const google::protobuf::Message& request) = 0;

  template <typename Response>
  absl::StatusOr<Response> Ask(const google::protobuf::Message& request) {
    Response response;
    ASOF_RETURN_IF_ERROR(Call(request, response));
    return response;
  }
};

// `url` is as Server::urls() gives it. The client and its streams hold on to `keep`, which can be
// the server. Each call has the `headers`.
std::shared_ptr<ServiceClient> GrpcClient(const std::string& url,
                                          std::map<std::string, std::string> headers = {},
                                          std::shared_ptr<void> keep = nullptr);

// It calls the service within the frames of asof's own protocol.
std::shared_ptr<ServiceClient> TcpClient(const std::string& url, const std::string& token = "");

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_SERVICE_CLIENT_H_
