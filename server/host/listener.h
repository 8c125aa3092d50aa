// Accepting connections on one port.
#ifndef ASOF_SERVER_HOST_LISTENER_H_
#define ASOF_SERVER_HOST_LISTENER_H_

#include <boost/asio/steady_timer.hpp>
#include <functional>
#include <string>

#include "absl/status/status.h"
#include "server/host/options.h"
#include "server/protocol/address.h"
#include "server/protocol/link.h"

namespace asof::server {

// Once it accepts, it is for the thread of its executor.
class Listener {
 public:
  // `options` must outlive it.
  Listener(const asio::any_io_executor& executor, const ServerOptions& options)
      : options_(options), acceptor_(executor), pause_(executor) {}

  absl::Status Bind(const std::string& listen);
  const Address& address() const { return address_; }

  // `next_executor` gives that of each new socket.
  void Accept(std::function<asio::any_io_executor()> next_executor,
              std::function<void(Socket)> take);
  void Close();

 private:
  void AcceptNext();

  const ServerOptions& options_;
  asio::ip::tcp::acceptor acceptor_;
  asio::steady_timer pause_;
  Address address_;
  std::function<asio::any_io_executor()> next_executor_;
  std::function<void(Socket)> take_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_LISTENER_H_
