#include "asof/client.h"
#include "server/client/remote_store.h"

namespace asof {

absl::StatusOr<std::shared_ptr<Store>> Connect(std::string_view url,
                                               const ConnectOptions& options) {
  ASOF_ASSIGN_OR_RETURN(const std::vector<server::Address> addresses,
                        server::Address::FromUrls(url));
  ASOF_ASSIGN_OR_RETURN(std::shared_ptr<server::Channel> channel,
                        server::Channel::Make(addresses, options));
  auto store = std::make_shared<server::RemoteStore>(std::move(channel));
  ASOF_RETURN_IF_ERROR(store->Check());
  return store;
}

}  // namespace asof
