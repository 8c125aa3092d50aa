#include "server/asofd/server.h"

#include <algorithm>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <condition_variable>
#include <deque>
#include <map>
#include <optional>
#include <thread>
#include <utility>
#include <vector>

#include "log/util/mutex.h"
#include "log/util/status.h"
#include "server/grpc/front.h"
#include "server/host/listener.h"
#include "server/host/setup.h"
#include "server/http/connection.h"
#include "server/tcp/connection.h"

namespace asof::server {
namespace {

using asio::ip::tcp;
using boost::system::error_code;

// Past the limit on connections, this many more are kept long enough to be told why they are
// refused. Any others are simply closed.
constexpr size_t kRefusalsMax = 256;

constexpr std::chrono::seconds kGoodbyeWait{2};

struct NetworkThread {
  asio::io_context context{1};
  std::thread thread{[this] {
    const auto keep_running = asio::make_work_guard(context);
    context.run();
  }};
};

class Host final : public Server {
 public:
  Host(ServerOptions options, Credentials credentials)
      : options_(std::move(options)),
        credentials_(std::move(credentials)),
        threads_(NetworkThreadCount()) {}

  // NOLINTNEXTLINE(bugprone-exception-escape): it throws only if memory runs out.
  ~Host() override {
    const Steady::time_point deadline = After(Steady::now(), options_.bounds.drain_timeout);
    MutexLock lock(mutex_);
    stopping_ = true;
    asio::post(threads_.front().context, [this] {
      for (auto& [protocol, listener] : listeners_) listener.Close();
    });
    for (const auto& [number, connection] : connections_) connection->Drain();
    lock.unlock();
    if (hub_) hub_->Drain(deadline);
    if (grpc_) grpc_->Stop();

    lock.lock();
    const auto all_gone = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return connections_.empty();
    };
    ended_.wait_until(lock, deadline, all_gone);
    for (const auto& [number, connection] : connections_)
      connection->Close(absl::UnavailableError("the server has shut down"));
    ended_.wait_for(lock, kGoodbyeWait, all_gone);
    lock.unlock();
    for (NetworkThread& each : threads_) each.context.stop();
    for (NetworkThread& each : threads_) each.thread.join();
  }

  absl::Status Bind() {
    for (const auto& [protocol, listen] : {std::pair(Protocol::kTcp, options_.listen),
                                           {Protocol::kGrpc, options_.grpc},
                                           {Protocol::kHttp, options_.http}}) {
      if (listen.empty() && protocol != Protocol::kTcp) continue;
      Listener& listener =
          listeners_.try_emplace(protocol, threads_.front().context.get_executor(), options_)
              .first->second;
      ASOF_RETURN_IF_ERROR(listener.Bind(listen));
    }
    return absl::OkStatus();
  }

  absl::Status Serve(const std::shared_ptr<Store>& store) override {
    const MutexLock lock(mutex_);
    const auto local = std::static_pointer_cast<core::ServedStore>(store);
    registries_.emplace(*local);
    hub_.emplace(local, options_.bounds, std::move(credentials_.tokens));
    router_.emplace(*hub_, *registries_, options_.console);
    http_names_ = options_.http_hosts;
    http_names_.push_back(options_.http);
    if (!options_.grpc.empty()) {
      ASOF_ASSIGN_OR_RETURN(grpc_,
                            GrpcFront::Start(*hub_, *registries_, options_, credentials_.pem));
    }
    asio::post(threads_.front().context, [this] {
      for (auto& [protocol, listener] : listeners_) {
        listener.Accept(
            [this] { return threads_[++turns_ % threads_.size()].context.get_executor(); },
            std::bind_front(&Host::Admit, this, protocol));
      }
    });
    return absl::OkStatus();
  }

  absl::Status Reload() override {
    ASOF_ASSIGN_OR_RETURN(Credentials credentials, LoadCredentials(options_));
    if (credentials.pem) grpc_->ReplaceTls(*credentials.pem);
    {
      const MutexLock lock(mutex_);
      credentials_.tls = std::move(credentials.tls);
    }
    // This comes last, since it ends streams, whose clients connect again at once.
    if (credentials.tokens) hub_->ReplaceTokens(*std::move(credentials.tokens));
    return absl::OkStatus();
  }

  Address address() const override { return listeners_.at(Protocol::kTcp).address(); }

  std::vector<std::string> urls() const override {
    std::vector<std::string> urls;
    for (const auto& [protocol, listener] : listeners_) {
      std::string& url = urls.emplace_back(listener.address().Url());
      if (protocol != Protocol::kTcp)
        url.replace(
            0, url.find(':'),
            Cat(protocol == Protocol::kGrpc ? "grpc" : "http", listener.address().tls ? "s" : ""));
    }
    return urls;
  }

 private:
  bool IsFull() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const auto is_full = [&](bool exact) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return connections_.size() - refusals_ + (grpc_ ? grpc_->CountConnections(exact) : 0) >=
             options_.bounds.connections_max;
    };
    return is_full(false) && is_full(true);
  }

  void Admit(Protocol protocol, Socket socket) {
    error_code ignored;
    const tcp::endpoint peer = socket.remote_endpoint(ignored);
    const auto warn = [this, peer](const absl::Status& why) {
      // UNAVAILABLE is how connections end in the ordinary way, so it is not logged.
      if (!why.ok() && !absl::IsUnavailable(why) && options_.warn)
        options_.warn(
            Cat(peer.address().to_string(), " port ", peer.port(), ": ", CodeAndMessage(why)));
    };
    const MutexLock lock(mutex_);
    const absl::Status refusal = IsFull()
                                     ? Exhausted("the server is at its limit of ",
                                                 options_.bounds.connections_max, " connections")
                                     : absl::OkStatus();
    if (stopping_ || (!refusal.ok() && refusals_ == kRefusalsMax)) return;
    if (protocol == Protocol::kGrpc) {
      if (!refusal.ok()) return warn(refusal);
      Tune(socket);
      ignored = socket.native_non_blocking(true, ignored);
      return grpc_->Adopt(socket.release());
    }

    refusals_ += refusal.ok() ? 0 : 1;
    const auto on_end = [this, number = ++accepted_, warn, refusal](const absl::Status& why) {
      warn(refusal.ok() ? why : refusal);
      const MutexLock relock(mutex_);
      connections_.erase(number);
      refusals_ -= refusal.ok() ? 0 : 1;
      ended_.notify_all();
    };
    if (protocol == Protocol::kHttp) {
      connections_[accepted_] = ServeHttp(
          std::move(socket),
          {*hub_, *router_, http_names_, options_.http_origins, credentials_.tls, refusal, on_end});
      return;
    }
    const asio::any_io_executor executor = socket.get_executor();
    const auto connection =
        std::make_shared<Connection>(*hub_, std::move(socket), credentials_.tls, on_end);
    Member& session = *(connections_[accepted_] = connection->MakeSession());
    if (!refusal.ok()) session.Close(refusal);
    asio::post(executor, [connection] { connection->Start(); });
  }

  const ServerOptions options_;
  std::vector<std::string> http_names_;

  Mutex mutex_;
  std::condition_variable ended_;
  Credentials credentials_ ABSL_GUARDED_BY(mutex_);
  std::map<uint64_t, std::shared_ptr<Member>> connections_
      ABSL_GUARDED_BY(mutex_);  // gRPC keeps its own.
  size_t refusals_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t accepted_ ABSL_GUARDED_BY(mutex_) = 0;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;

  std::optional<api::RegistryCache> registries_;  // The hub's workers use it.
  std::optional<Hub> hub_;
  std::optional<Router> router_;
  std::unique_ptr<GrpcFront> grpc_;
  std::deque<NetworkThread> threads_;  // The connections go with them, and so before the hub.
  std::map<Protocol, Listener> listeners_;
  size_t turns_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Server>> Server::Listen(ServerOptions options) {
  ASOF_RETURN_IF_ERROR(CheckBounds(options.bounds));
  ASOF_ASSIGN_OR_RETURN(Credentials credentials, LoadCredentials(options));
  auto server = std::make_unique<Host>(std::move(options), std::move(credentials));
  ASOF_RETURN_IF_ERROR(server->Bind());
  return server;
}

}  // namespace asof::server
