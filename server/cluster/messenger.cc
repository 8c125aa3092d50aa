#include "server/cluster/messenger.h"

#include <future>

#include "log/util/status.h"
#include "server/client/items.h"

namespace asof::server::cluster {

absl::Status Messenger::Ask(const Recipient& to, const wire::ClientFrame& frame,
                            google::protobuf::MessageLite& reply,
                            absl::FunctionRef<bool()> is_wanted) {
  const absl::StatusOr<std::string> bytes = Try(to, frame, is_wanted);
  if (bytes.ok() && reply.ParseFromString(*bytes)) return absl::OkStatus();
  channel_.reset();
  const std::string_view why =
      bytes.ok() ? "its reply cannot be decoded" : ToStd(bytes.status().message());
  return absl::UnavailableError(why.starts_with(to.address) ? Cat(why)
                                                            : Cat(to.address, ": ", why));
}

absl::StatusOr<std::string> Messenger::Try(const Recipient& to, const wire::ClientFrame& frame,
                                           absl::FunctionRef<bool()> is_wanted) {
  constexpr std::chrono::seconds kUnreachableAfter{2};
  constexpr std::chrono::milliseconds kLook{20};
  if (std::exchange(address_, to.address) != to.address || !channel_) {
    ASOF_ASSIGN_OR_RETURN(const Address address, Address::FromUrl(to.address));
    ASOF_ASSIGN_OR_RETURN(channel_,
                          Channel::Make({address}, {.token = to.secret,
                                                    .tls_ca_file = ca_file_,
                                                    .unreachable_after = kUnreachableAfter}));
  }
  const auto result = std::make_shared<std::promise<absl::StatusOr<std::string>>>();
  std::future<absl::StatusOr<std::string>> ready = result->get_future();
  const auto exchange = std::make_shared<Exchange>(Exchange::Kind::kRead, frame);
  exchange->on_done = [result](Exchange& ended) {
    if (!ended.status.ok()) return result->set_value(ended.status);
    result->set_value(std::move(*Items(ended).first().mutable_value()));
  };
  channel_->calls().Start(exchange, false);
  while (ready.wait_for(kLook) != std::future_status::ready) {
    if (!is_wanted())
      channel_->calls().Cancel(exchange, absl::UnavailableError("it has not answered"));
  }
  return ready.get();
}

}  // namespace asof::server::cluster
