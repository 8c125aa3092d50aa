#include "server/grpc/front.h"

#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <algorithm>
#include <climits>
#include <future>
#include <map>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/synchronization/mutex.h"
#include "core/compat/grpc.h"
#include "log/util/mutex.h"
#include "log/util/status.h"
#include "server/grpc/reactor.h"

namespace asof::server {
namespace {

// grpc++'s own are fixed when the server starts. These ask for the files at each handshake.
class ReplaceableTls final : public core::CoreServerCredentials {
 public:
  explicit ReplaceableTls(PemFiles files)
      : CoreServerCredentials(grpc_ssl_server_credentials_create_with_options(
            grpc_ssl_server_credentials_create_options_using_config_fetcher(
                GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE, Fetch, this))),
        fresh_(std::move(files)) {}

  void Replace(const PemFiles& files) {
    const MutexLock lock(mutex_);
    fresh_ = files;
  }

 private:
  static grpc_ssl_certificate_config_reload_status Fetch(
      void* self, grpc_ssl_server_certificate_config** config) {
    auto& tls = *static_cast<ReplaceableTls*>(self);
    const MutexLock lock(tls.mutex_);
    const std::optional<PemFiles> files = std::exchange(tls.fresh_, std::nullopt);
    if (!files) return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_UNCHANGED;
    const grpc_ssl_pem_key_cert_pair pair{files->key.c_str(), files->certificate.c_str()};
    // It must have some root, though it asks for no client's certificate.
    *config = grpc_ssl_server_certificate_config_create(pair.cert_chain, &pair, 1);
    return GRPC_SSL_CERTIFICATE_CONFIG_RELOAD_NEW;
  }

  Mutex mutex_;
  std::optional<PemFiles> fresh_ ABSL_GUARDED_BY(mutex_);
};

// gRPC has one log for the process. While this lives, its lines go to `warn`.
class LogRoute {
 public:
  using Warn = decltype(ServerOptions::warn);

  explicit LogRoute(const Warn& warn) {
    Set(warn);
    core::RouteGrpcLog<Take>();
  }
  ~LogRoute() {
    const MutexLock lock(mutex_);
    warn_ = nullptr;
  }

 private:
  static void Take(std::string_view line) {
    const MutexLock lock(mutex_);
    if (warn_ != nullptr && *warn_) (*warn_)(Cat("gRPC: ", line));
  }

  static void Set(const Warn& warn) {
    const MutexLock lock(mutex_);
    warn_ = &warn;
  }

  static inline Mutex mutex_;
  static inline const Warn* warn_ ABSL_GUARDED_BY(mutex_) = nullptr;
};

int Milliseconds(std::chrono::nanoseconds span) {
  return static_cast<int>(std::clamp<int64_t>(
      std::chrono::duration_cast<std::chrono::milliseconds>(span).count(), 1, INT_MAX));
}

ino_t InodeOf(int descriptor) {
  struct stat info {};
  return fstat(descriptor, &info) == 0 ? info.st_ino : 0;
}

class GenericFront final : public GrpcFront {
 public:
  GenericFront(Hub& hub, api::RegistryCache& registries, const LogRoute::Warn& warn)
      : log_(warn),
        setup_{hub, registries, service_, std::bind_front(&GenericFront::PeerAt, this)} {}

  absl::Status Build(const std::optional<PemFiles>& tls) {
    // Debian's abseil looks for deadlocks at each of gRPC's locks, which is slow.
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    const Bounds& bounds = setup_.hub.bounds();
    grpc::ServerBuilder builder;
    builder.RegisterAsyncGenericService(&service_);
    for (size_t i = 0; i < NetworkThreadCount(); ++i)
      queues_.push_back(builder.AddCompletionQueue());
    if (tls) tls_ = std::make_shared<ReplaceableTls>(*tls);
    acceptor_ = builder.experimental().AddExternalConnectionAcceptor(
        grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
        tls ? tls_ : grpc::InsecureServerCredentials());
    builder.SetMaxReceiveMessageSize(static_cast<int>(bounds.frame_bytes_max));
    builder.SetResourceQuota(grpc::ResourceQuota().Resize(
        std::max(bounds.buffered_bytes_max, 4 * bounds.frame_bytes_max)));
    // It would inflate a message before it looked at its size.
    builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_DEFLATE, false);
    builder.SetCompressionAlgorithmSupportStatus(GRPC_COMPRESS_GZIP, false);
    builder.AddChannelArgument(GRPC_ARG_MAX_CONCURRENT_STREAMS,
                               static_cast<int>(std::min<size_t>(bounds.calls_max, INT_MAX)));
    builder.AddChannelArgument(GRPC_ARG_SERVER_HANDSHAKE_TIMEOUT_MS,
                               Milliseconds(bounds.stall_timeout));
    builder.AddChannelArgument(GRPC_ARG_MAX_CONNECTION_IDLE_MS, Milliseconds(bounds.idle_timeout));
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, Milliseconds(bounds.idle_timeout));
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, Milliseconds(bounds.stall_timeout));
    // Subscribers' own keep-alives are welcome.
    builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 1000);
    builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
    server_ = builder.BuildAndStart();
    if (!server_) return absl::InternalError("the gRPC server cannot start");
    for (const auto& queue : queues_) threads_.push_back(StartReactors(setup_, *queue));
    return absl::OkStatus();
  }

  void Adopt(int descriptor) override {
    {
      const MutexLock lock(mutex_);
      sockets_[descriptor] = InodeOf(descriptor);
    }
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters connection;
    connection.fd = descriptor;
    // A current gRPC refuses a connection with no listener, though it only passes the number on.
    connection.listener_fd = descriptor;
    acceptor_->HandleNewConnection(&connection);
  }

  // gRPC does not say when it closes one.
  size_t CountConnections(bool exact) override {
    const MutexLock lock(mutex_);
    if (exact)
      std::erase_if(sockets_, [](const auto& each) { return InodeOf(each.first) != each.second; });
    return sockets_.size();
  }

  void ReplaceTls(const PemFiles& tls) override { tls_->Replace(tls); }

  // It would wait for each client to answer, which an idle one may not, and for good on a socket
  // that is not read.
  void Stop() override {
    constexpr std::chrono::milliseconds kGrace{100};
    auto stopped = std::async(
        std::launch::async, [&] { server_->Shutdown(std::chrono::system_clock::now() + kGrace); });
    if (stopped.wait_for(2 * kGrace) == std::future_status::timeout) {
      const MutexLock lock(mutex_);
      for (const auto& [descriptor, inode] : sockets_) {
        if (InodeOf(descriptor) == inode) shutdown(descriptor, SHUT_RDWR);
      }
    }
    stopped.wait();
    for (int live = setup_.live; live > 0; live = setup_.live) setup_.live.wait(live);
    for (const auto& queue : queues_) queue->Shutdown();
    for (std::thread& thread : threads_) thread.join();
  }

 private:
  std::shared_ptr<Peer> PeerAt(const std::string& address) {
    const MutexLock lock(mutex_);
    if (peers_.size() >= peers_before_sweep_) {
      absl::erase_if(peers_, [](const auto& each) { return each.second.use_count() == 1; });
      peers_before_sweep_ = 2 * peers_.size() + 64;
    }
    std::shared_ptr<Peer>& peer = peers_[address];
    if (!peer) peer = std::make_shared<Peer>(setup_.hub);
    return peer;
  }

  const LogRoute log_;
  grpc::AsyncGenericService service_;
  const ReactorSetup setup_;
  Mutex mutex_;
  std::map<int, ino_t> sockets_ ABSL_GUARDED_BY(mutex_);
  absl::flat_hash_map<std::string, std::shared_ptr<Peer>> peers_ ABSL_GUARDED_BY(mutex_);
  size_t peers_before_sweep_ ABSL_GUARDED_BY(mutex_) = 0;
  std::shared_ptr<ReplaceableTls> tls_;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor_;
  std::vector<std::unique_ptr<grpc::ServerCompletionQueue>> queues_;
  std::unique_ptr<grpc::Server> server_;
  std::vector<std::thread> threads_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<GrpcFront>> GrpcFront::Start(Hub& hub,
                                                            api::RegistryCache& registries,
                                                            const ServerOptions& options,
                                                            const std::optional<PemFiles>& tls) {
  auto front = std::make_unique<GenericFront>(hub, registries, options.warn);
  ASOF_RETURN_IF_ERROR(front->Build(tls));
  return front;
}

}  // namespace asof::server
