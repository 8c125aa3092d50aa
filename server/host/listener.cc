#include "server/host/listener.h"

#include <utility>

#include "log/util/status.h"
#include "server/host/setup.h"

namespace asof::server {

absl::Status Listener::Bind(const std::string& listen) {
  ASOF_RETURN_IF_ERROR(BindAndListen(listen, options_, acceptor_));
  const asio::ip::tcp::endpoint endpoint = acceptor_.local_endpoint();
  address_ = {endpoint.address().to_string(), endpoint.port(), !options_.tls_key_file.empty()};
  return absl::OkStatus();
}

void Listener::Accept(std::function<asio::any_io_executor()> next_executor,
                      std::function<void(Socket)> take) {
  next_executor_ = std::move(next_executor);
  take_ = std::move(take);
  AcceptNext();
}

void Listener::AcceptNext() {
  acceptor_.async_accept(
      next_executor_(), [this](const boost::system::error_code& error, Socket socket) {
        if (!acceptor_.is_open()) return;
        if (!error) {
          take_(std::move(socket));
          AcceptNext();
          return;
        }
        // With no descriptors left, it would fail again at once.
        if (options_.warn) options_.warn(Cat("cannot accept a connection: ", error.message()));
        pause_.expires_after(std::chrono::milliseconds(100));
        pause_.async_wait([this](const boost::system::error_code& /*error*/) { AcceptNext(); });
      });
}

void Listener::Close() {
  boost::system::error_code ignored;
  ignored = acceptor_.close(ignored);
}

}  // namespace asof::server
