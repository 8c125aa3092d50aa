#include "server/client/service_calls.h"

#include "server/client/items.h"

namespace asof::server {
namespace {

wire::ClientFrame ServiceFrame(const google::protobuf::MethodDescriptor& method,
                               const google::protobuf::Message& request) {
  wire::ClientFrame frame;
  wire::ServiceCall& call = *frame.mutable_call()->mutable_service();
  call.set_method(method.name());
  call.set_request(request.SerializeAsString());
  return frame;
}

}  // namespace

const google::protobuf::MethodDescriptor& MethodFor(const google::protobuf::Message& request) {
  const google::protobuf::ServiceDescriptor& service = *request.GetDescriptor()->file()->service(0);
  int index = 0;
  while (service.method(index)->input_type() != request.GetDescriptor()) ++index;
  return *service.method(index);
}

absl::Status ParseResponse(const std::string& bytes, google::protobuf::Message& response) {
  if (response.ParseFromString(bytes)) return absl::OkStatus();
  return DataLoss("the server's response is not a valid ", response.GetTypeName());
}

absl::Status CallService(Channel& channel, const google::protobuf::Message& request,
                         google::protobuf::Message& response) {
  const google::protobuf::MethodDescriptor& method = MethodFor(request);
  const bool reads =
      method.options().idempotency_level() == google::protobuf::MethodOptions::NO_SIDE_EFFECTS;
  ASOF_ASSIGN_OR_RETURN(Items items,
                        AskAndWait(channel, ServiceFrame(method, request),
                                   reads ? Exchange::Kind::kRead : Exchange::Kind::kWrite));
  return ParseResponse(items.first().value(), response);
}

absl::StatusOr<Stream<std::string>> OpenServiceStream(std::shared_ptr<Channel> channel,
                                                      const google::protobuf::Message& request) {
  return OpenStream<std::string>(std::move(channel), ServiceFrame(MethodFor(request), request),
                                 [](wire::Item& item) { return std::move(*item.mutable_value()); });
}

}  // namespace asof::server
