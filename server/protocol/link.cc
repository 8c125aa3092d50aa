#include "server/protocol/link.h"

#include <fcntl.h>
#include <netinet/tcp.h>
#include <openssl/x509v3.h>
#include <unistd.h>

#include <boost/asio/post.hpp>
#include <boost/asio/ssl.hpp>
#include <cerrno>
#include <utility>

#include "log/util/status.h"

namespace asof::server {
namespace {

namespace ssl = asio::ssl;
using boost::system::error_code;

absl::Status StatusOf(const error_code& error) {
  if (!error) return absl::OkStatus();
  const bool ended = error == asio::error::eof || error == ssl::error::stream_truncated;
  return absl::UnavailableError(ended ? "the connection was closed" : error.message());
}

template <typename Stream>
class LinkOver : public Link {
 public:
  void ReadSome(std::span<char> buffer, Done done) override {
    stream_.async_read_some(asio::buffer(buffer.data(), buffer.size()), Handler(std::move(done)));
  }

  void WriteSome(std::string_view bytes, Done done) override {
    stream_.async_write_some(asio::buffer(bytes.data(), bytes.size()), Handler(std::move(done)));
  }

 protected:
  template <typename... Arguments>
  explicit LinkOver(Socket socket, Arguments&... arguments)
      : stream_(std::move(socket), arguments...) {}

  Stream stream_;

 private:
  auto Handler(Done done) {
    return [self = shared_from_this(), done = std::move(done)](
               const error_code& error, size_t bytes) { done(StatusOf(error), bytes); };
  }
};

class PlainLink final : public LinkOver<Socket> {
 public:
  explicit PlainLink(Socket socket) : LinkOver(std::move(socket)) {}

  void Handshake(Done done) override {
    asio::post(stream_.get_executor(), [done = std::move(done)] { done(absl::OkStatus(), 0); });
  }

 private:
  Socket& socket() override { return stream_; }
};

class TlsLink final : public LinkOver<ssl::stream<Socket>> {
 public:
  TlsLink(Socket socket, TlsContext tls, std::string host)
      : LinkOver(std::move(socket), *tls), tls_(std::move(tls)), host_(std::move(host)) {}

  void Handshake(Done done) override {
    if (!host_.empty() && !ExpectHost()) {
      done(Invalid("TLS cannot check this host name"), 0);
      return;
    }
    stream_.async_handshake(host_.empty() ? ssl::stream_base::server : ssl::stream_base::client,
                            [this, self = shared_from_this(), done = std::move(done)](
                                const error_code& error) { done(Explain(error), 0); });
  }

 private:
  Socket& socket() override { return stream_.next_layer(); }

  bool ExpectHost() {
    SSL* const handle = stream_.native_handle();
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(handle), host_.c_str()) == 1) return true;
    return SSL_set1_host(handle, host_.c_str()) == 1 &&
           SSL_set_tlsext_host_name(handle, host_.c_str()) == 1;
  }

  absl::Status Explain(const error_code& error) {
    if (!error || error.category() != asio::error::get_ssl_category()) return StatusOf(error);
    if (const auto result = SSL_get_verify_result(stream_.native_handle()); result != X509_V_OK) {
      return absl::UnauthenticatedError(
          Cat("the server's certificate is not trusted: ", X509_verify_cert_error_string(result)));
    }
    const bool plain =
        ERR_GET_REASON(static_cast<uint32_t>(error.value())) == SSL_R_WRONG_VERSION_NUMBER;
    return FailedPrecondition("the TLS handshake failed: ",
                              plain ? "only one side uses TLS" : error.message());
  }

  const TlsContext tls_;
  const std::string host_;
};

TlsContext NewContext() {
  auto tls = std::make_shared<ssl::context>(ssl::context::tls);
  SSL_CTX_set_min_proto_version(tls->native_handle(), TLS1_2_VERSION);
  SSL_CTX_set_options(tls->native_handle(), SSL_OP_NO_RENEGOTIATION);
  return tls;
}

// `load` reads the file into a context.
absl::Status Load(const std::string& file, std::string_view what,
                  const std::function<error_code(error_code&)>& load) {
  if (access(file.c_str(), R_OK) != 0) return SystemError(file, errno);
  error_code error;
  return load(error) ? Invalid(file, " is not ", what, ": ", error.message()) : absl::OkStatus();
}

}  // namespace

absl::StatusOr<TlsContext> ServerTls(const std::string& certificate_file,
                                     const std::string& key_file) {
  TlsContext tls = NewContext();
  // OpenSSL would ask the terminal for a key's password.
  tls->set_password_callback([](size_t /*size*/, auto /*purpose*/) { return std::string(); });
  ASOF_RETURN_IF_ERROR(Load(certificate_file, "a PEM certificate", [&](error_code& error) {
    return tls->use_certificate_chain_file(certificate_file, error);
  }));
  ASOF_RETURN_IF_ERROR(
      Load(key_file, "the certificate's PEM key, with no password", [&](error_code& error) {
        return tls->use_private_key_file(key_file, ssl::context::pem, error);
      }));
  // Loading compares them only if they are of one algorithm.
  if (SSL_CTX_check_private_key(tls->native_handle()) != 1)
    return Invalid(key_file, " is not the certificate's key");
  return tls;
}

bool IsCertifiedFor(const TlsContext& tls, std::string_view host) {
  return X509_check_host(SSL_CTX_get0_certificate(tls->native_handle()), host.data(), host.size(),
                         0, nullptr) == 1;
}

absl::StatusOr<TlsContext> ClientTls(const std::string& authority_file) {
  TlsContext tls = NewContext();
  SSL_CTX_set_verify(tls->native_handle(), SSL_VERIFY_PEER, nullptr);
  if (authority_file.empty()) {
    SSL_CTX_set_default_verify_paths(tls->native_handle());
    return tls;
  }
  ASOF_RETURN_IF_ERROR(Load(authority_file, "a PEM certificate", [&](error_code& error) {
    return tls->load_verify_file(authority_file, error);
  }));
  return tls;
}

void Tune(Socket& socket) {
  error_code ignored;  // A socket that has already failed says so at its first read.
  ignored = socket.set_option(asio::ip::tcp::no_delay(true), ignored);
  ignored = socket.set_option(Socket::keep_alive(true), ignored);
  CloseOnExec(socket.native_handle());
  // Otherwise the kernel takes megabytes for a peer that does not read, and a short frame waits
  // behind them.
  const int unsent_bytes_max = 128 << 10;
  setsockopt(socket.native_handle(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, &unsent_bytes_max,
             sizeof(unsent_bytes_max));
}

std::shared_ptr<Link> Link::Make(Socket socket, const TlsContext& tls, const std::string& host) {
  Tune(socket);
  if (tls) return std::make_shared<TlsLink>(std::move(socket), tls, host);
  return std::make_shared<PlainLink>(std::move(socket));
}

void Link::EndWriting() { shutdown(socket().native_handle(), SHUT_WR); }

void Link::Close() {
  error_code ignored;
  ignored = socket().close(ignored);
}

void CloseOnExec(int descriptor) { fcntl(descriptor, F_SETFD, FD_CLOEXEC); }

}  // namespace asof::server
