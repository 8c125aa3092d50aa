// Calls the methods of asof.v1.Store over a client's TCP connection. A call that has no frame of
// its own in wire.proto goes this way, with the same retries as the others.
#ifndef ASOF_SERVER_CLIENT_SERVICE_CALLS_H_
#define ASOF_SERVER_CLIENT_SERVICE_CALLS_H_

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "asof/stream.h"
#include "google/protobuf/message.h"
#include "log/util/status.h"
#include "server/client/channel.h"

namespace asof::server {

// The method that takes this request. Each method has a request type of its own.
const google::protobuf::MethodDescriptor& MethodFor(const google::protobuf::Message& request);

absl::Status ParseResponse(const std::string& bytes, google::protobuf::Message& response);

// Calls a method that has one response, and waits for it.
absl::Status CallService(Channel& channel, const google::protobuf::Message& request,
                         google::protobuf::Message& response);

// Calls a method that streams, and returns its serialized responses.
absl::StatusOr<Stream<std::string>> OpenServiceStream(std::shared_ptr<Channel> channel,
                                                      const google::protobuf::Message& request);

// Turns such a stream into one of the library's values.
template <typename Value, typename Response>
absl::StatusOr<Stream<Value>> Decoded(absl::StatusOr<Stream<std::string>> responses,
                                      Value (*decode)(Response&)) {
  class Decoder final : public internal::Source<Value> {
   public:
    Decoder(Stream<std::string> from, Value (*with)(Response&))
        : responses_(std::move(from)), decode_(with) {}

    absl::StatusOr<std::optional<Value>> Next() override {
      ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> bytes, responses_.Next());
      if (!bytes) return std::nullopt;
      Response response;
      ASOF_RETURN_IF_ERROR(ParseResponse(*bytes, response));
      return decode_(response);
    }

    Time read_time() const override { return responses_.read_time(); }

   private:
    Stream<std::string> responses_;
    Value (*const decode_)(Response&);
  };
  if (!responses.ok()) return responses.status();
  return Stream<Value>(std::make_unique<Decoder>(*std::move(responses), decode));
}

}  // namespace asof::server

#endif  // ASOF_SERVER_CLIENT_SERVICE_CALLS_H_
