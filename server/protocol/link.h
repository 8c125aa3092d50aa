// A connected socket, with or without TLS.
#ifndef ASOF_SERVER_PROTOCOL_LINK_H_
#define ASOF_SERVER_PROTOCOL_LINK_H_

#include <boost/asio/ip/tcp.hpp>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace boost::asio::ssl {
class context;
}  // namespace boost::asio::ssl

namespace asof::server {

namespace asio = boost::asio;
using Socket = asio::ip::tcp::socket;
using TlsContext = std::shared_ptr<asio::ssl::context>;

// The files are PEM.
absl::StatusOr<TlsContext> ServerTls(const std::string& certificate_file,
                                     const std::string& key_file);

bool IsCertifiedFor(const TlsContext& tls, std::string_view host);
// With no file, it trusts the system's authorities.
absl::StatusOr<TlsContext> ClientTls(const std::string& authority_file);

// For the thread of its socket's io_context. One read and one write can be pending, and each keeps
// the link alive. A failure that connecting again may cure is UNAVAILABLE.
class Link : public std::enable_shared_from_this<Link> {
 public:
  using Done = std::function<void(const absl::Status& status, size_t bytes)>;

  // With no `tls` it is plain. A client gives the `host` that the certificate must be for.
  static std::shared_ptr<Link> Make(Socket socket, const TlsContext& tls,
                                    const std::string& host = {});

  virtual ~Link() = default;

  virtual void Handshake(Done done) = 0;
  virtual void ReadSome(std::span<char> buffer, Done done) = 0;
  virtual void WriteSome(std::string_view bytes, Done done) = 0;

  // The peer reads what was written, and then the end.
  void EndWriting();

  // Fails what is pending.
  void Close();

 private:
  virtual Socket& socket() = 0;
};

// Sets the options that every connection has.
void Tune(Socket& socket);

// Asio leaves its sockets open in child processes, where they would keep a connection or a port.
void CloseOnExec(int descriptor);

}  // namespace asof::server

#endif  // ASOF_SERVER_PROTOCOL_LINK_H_
