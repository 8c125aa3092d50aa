#include "server/tcp/server.h"

#include <algorithm>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>
#include <vector>

#include "log/status.h"
#include "server/tcp/connection.h"
#include "server/tcp/setup.h"

namespace asof::server {
namespace {

using asio::ip::tcp;
using boost::system::error_code;

// Past the limit on connections, so many more are kept long enough to be told. The rest are closed.
constexpr size_t kRefusalsMax = 256;
constexpr std::chrono::milliseconds kAcceptPause{100};
constexpr std::chrono::seconds kGoodbyeWait{2};

struct NetworkThread {
  asio::io_context context{1};
  std::thread thread{[this] {
    const auto keep_running = asio::make_work_guard(context);
    context.run();
  }};
};

class TcpServer final : public Server {
 public:
  TcpServer(ServerOptions options, Credentials credentials)
      : options_(std::move(options)),
        tls_(std::move(credentials.tls)),
        first_tokens_(std::move(credentials.tokens)),
        // They only move bytes, so one keeps several cores' workers busy.
        threads_(std::max(1U, std::thread::hardware_concurrency() / 4)),
        acceptor_(threads_.front().context),
        pause_(threads_.front().context) {}

  // NOLINTNEXTLINE(bugprone-exception-escape): it throws only if memory runs out.
  ~TcpServer() override {
    std::unique_lock lock(mutex_);
    stopping_ = true;
    asio::post(acceptor_.get_executor(), [this] {
      error_code ignored;
      ignored = acceptor_.close(ignored);
    });
    const auto all_gone = [&] { return sessions_.empty(); };
    for (const auto& [number, session] : sessions_) session->Drain();
    ended_.wait_until(lock, After(Steady::now(), options_.bounds.drain_timeout), all_gone);
    for (const auto& [number, session] : sessions_)
      session->Close(absl::UnavailableError("the server has shut down"));
    ended_.wait_for(lock, kGoodbyeWait, all_gone);
    lock.unlock();
    for (NetworkThread& each : threads_) each.context.stop();
    for (NetworkThread& each : threads_) each.thread.join();
  }

  absl::Status Bind() {
    ASOF_RETURN_IF_ERROR(BindAndListen(options_, acceptor_));
    const tcp::endpoint endpoint = acceptor_.local_endpoint();
    address_ = {endpoint.address().to_string(), endpoint.port(), tls_ != nullptr};
    return absl::OkStatus();
  }

  void Serve(const std::shared_ptr<Store>& store) override {
    hub_.emplace(std::static_pointer_cast<core::LocalStore>(store), options_.bounds,
                 std::move(first_tokens_));
    asio::post(acceptor_.get_executor(), [this] { Accept(); });
  }

  absl::Status Reload() override {
    ASOF_ASSIGN_OR_RETURN(Credentials credentials, LoadCredentials(options_));
    if (credentials.tokens) hub_->ReplaceTokens(*std::move(credentials.tokens));
    const std::lock_guard lock(mutex_);
    tls_ = std::move(credentials.tls);
    return absl::OkStatus();
  }

  Address address() const override { return address_; }

 private:
  void Accept() {
    const asio::any_io_executor executor =
        threads_[++accepted_ % threads_.size()].context.get_executor();
    acceptor_.async_accept(executor, [this](const error_code& error, Socket socket) {
      if (!acceptor_.is_open()) return;
      if (!error) {
        Admit(std::move(socket));
        Accept();
        return;
      }
      // With no descriptors left, it would fail again at once.
      Warn(Cat("cannot accept a connection: ", error.message()));
      pause_.expires_after(kAcceptPause);
      pause_.async_wait([this](const error_code& /*error*/) { Accept(); });
    });
  }

  void Admit(Socket socket) {
    error_code ignored;
    const tcp::endpoint peer = socket.remote_endpoint(ignored);
    const asio::any_io_executor executor = socket.get_executor();
    const std::lock_guard lock(mutex_);
    const bool refused = sessions_.size() - refusals_ >= options_.bounds.connections_max;
    if (stopping_ || (refused && refusals_ == kRefusalsMax)) return;
    const auto connection = std::make_shared<Connection>(
        *hub_, std::move(socket), tls_,
        [this, number = accepted_, peer, refused](const absl::Status& why) {
          // That is how connections end in the ordinary way.
          if (!absl::IsUnavailable(why))
            Warn(Cat(peer.address().to_string(), " port ", peer.port(), ": ", why.ToString()));
          const std::lock_guard relock(mutex_);
          sessions_.erase(number);
          refusals_ -= refused ? 1 : 0;
          ended_.notify_all();
        });
    Session& session = *(sessions_[accepted_] = connection->MakeSession());
    if (refused) {
      ++refusals_;
      session.Close(Exhausted("the server is at its limit of ", options_.bounds.connections_max,
                              " connections"));
    }
    asio::post(executor, [connection] { connection->Start(); });
  }

  void Warn(const std::string& message) const {
    if (options_.warn) options_.warn(message);
  }

  const ServerOptions options_;
  Address address_;

  std::mutex mutex_;
  std::condition_variable ended_;
  TlsContext tls_;
  std::map<uint64_t, std::shared_ptr<Session>> sessions_;
  size_t refusals_ = 0;
  bool stopping_ = false;

  std::optional<Tokens> first_tokens_;
  std::optional<Hub> hub_;
  std::deque<NetworkThread> threads_;  // The connections go with them, and so before the hub.
  tcp::acceptor acceptor_;
  asio::steady_timer pause_;
  uint64_t accepted_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Server>> Server::Listen(ServerOptions options) {
  ASOF_RETURN_IF_ERROR(CheckBounds(options.bounds));
  ASOF_ASSIGN_OR_RETURN(Credentials credentials, LoadCredentials(options));
  auto server = std::make_unique<TcpServer>(std::move(options), std::move(credentials));
  ASOF_RETURN_IF_ERROR(server->Bind());
  return server;
}

}  // namespace asof::server
