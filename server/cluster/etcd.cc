#include "server/cluster/etcd.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>
#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <atomic>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "absl/synchronization/mutex.h"
#include "core/steady.h"
#include "core/text/input.h"
#include "log/util/mutex.h"
#include "log/util/status.h"
#include "server/cluster/etcd_metrics.h"
#include "server/protocol/address.h"
#include "server/protocol/link.h"

namespace asof::server::cluster {
namespace {

using google::protobuf::MessageLite;
using std::chrono::milliseconds;

constexpr milliseconds kBriefTry{500};
constexpr milliseconds kFirstTry{1000};
constexpr milliseconds kPause{50};
constexpr int kResponseBytesMax = 64 << 20;

constexpr Cause kEtcdOutOfSpace("asof.etcd_out_of_space");
constexpr Cause kEtcdCompacted("asof.etcd_compacted");

std::chrono::system_clock::time_point In(std::chrono::nanoseconds wait) {
  return std::chrono::system_clock::now() + wait;
}

absl::StatusOr<std::string> TextOf(const std::string& path) {
  if (path.empty()) return "";
  ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(path));
  absl::StatusOr<std::string> text = input.ReadText();
  return text.ok() ? text : Within(path, text.status());
}

absl::StatusOr<Address> ParseEndpoint(absl::string_view text, const EtcdOptions& options) {
  const bool has_tls_files = !options.ca_file.empty() || !options.key_file.empty();
  text = absl::StripSuffix(absl::StripAsciiWhitespace(text), "/");
  const bool is_plain = absl::ConsumePrefix(&text, "http://");
  const bool tls = !is_plain && (absl::ConsumePrefix(&text, "https://") || has_tls_files);
  constexpr uint16_t kEtcdPort = 2379;
  absl::StatusOr<Address> address = Address::FromHostAndPort(ToStd(text), kEtcdPort);
  ASOF_RETURN_IF_ERROR(Within("--etcd", address.status()));
  if (is_plain && has_tls_files)
    return Invalid("--etcd has http://, but TLS files are given for it");
  boost::system::error_code not_a_number;
  const bool is_loopback = asio::ip::make_address(address->host, not_a_number).is_loopback() ||
                           address->host == "localhost";
  if (!tls && !is_loopback && !options.insecure)
    return FailedPrecondition("etcd at ", text,
                              " is not loopback: use https://, or else --insecure");
  address->tls = tls;
  return address;
}

struct Endpoint {
  Address address;
  std::string name;
  std::shared_ptr<grpc::Channel> channel;
};

Endpoint EndpointAt(const Address& address, const grpc::SslCredentialsOptions& tls) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 500);
  // Keepalives detect a connection that a partition has left dead, so that it is made again.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 10'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 5000);
  arguments.SetMaxReceiveMessageSize(kResponseBytesMax);
  return {
      address, address.HostAndPort(),
      grpc::CreateCustomChannel(
          "dns:///" + address.HostAndPort(),
          address.tls ? grpc::SslCredentials(tls) : grpc::InsecureChannelCredentials(), arguments)};
}

bool IsAboutCredentials(const grpc::Status& status) {
  return status.error_code() == grpc::UNAUTHENTICATED ||
         status.error_code() == grpc::PERMISSION_DENIED ||
         absl::StrContains(status.error_message(), "etcdserver: auth") ||
         absl::StrContains(status.error_message(), "auth store") ||
         absl::StrContains(status.error_message(), "user name");
}

// Whether every other member would give the same error, so that failing over would not help.
bool IsFinal(const grpc::Status& status) {
  return status.error_code() == grpc::RESOURCE_EXHAUSTED ||
         status.error_code() == grpc::INVALID_ARGUMENT || status.error_code() == grpc::NOT_FOUND ||
         status.error_code() == grpc::OUT_OF_RANGE || IsAboutCredentials(status);
}

// Converts an error of etcd's. etcd gives many errors one gRPC code, and its own client tells them
// apart by their fixed texts. So those texts are read here, once, and become a Cause.
absl::Status ErrorFrom(const Endpoint& endpoint, const grpc::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (IsAboutCredentials(status))
    return absl::PermissionDeniedError(
        Cat("etcd at ", endpoint.name, " refuses this node: ", status.error_message()));
  absl::Status error =
      absl::UnavailableError(Cat("etcd at ", endpoint.name, ": ", status.error_message()));
  if (absl::StrContains(status.error_message(), "has been compacted"))
    return kEtcdCompacted.Mark(error);
  if (!absl::StrContains(status.error_message(), "database space exceeded")) return error;
  return kEtcdOutOfSpace.Mark(absl::UnavailableError(
      Cat(error.message(),
          " (it must be compacted and defragmented, and its NOSPACE alarm disarmed)")));
}

EtcdReport ReportOf(const Endpoint& endpoint, const etcd::Status& status) {
  return {.endpoint = endpoint.name,
          .revision = status.header().revision(),
          .raft_index = std::max(status.committed_index(), status.applied_index()),
          .file_bytes = static_cast<size_t>(status.file_bytes()),
          .used_bytes = static_cast<size_t>(status.used_bytes()),
          .quota_bytes = static_cast<size_t>(std::max<int64_t>(status.quota_bytes(), 0)),
          .has_space_alarm = std::ranges::any_of(status.errors(), [](const std::string& error) {
            return absl::StrContains(error, "NOSPACE");
          })};
}

class GrpcEtcd final : public Etcd {
 public:
  GrpcEtcd(std::vector<Endpoint> endpoints, etcd::Login login, EtcdMetrics metrics,
           std::function<void(const std::string&)> warn)
      : endpoints_(std::move(endpoints)),
        login_(std::move(login)),
        metrics_(std::move(metrics)),
        warn_(std::move(warn)) {}

  void Watch(const etcd::Range& range, const std::stop_token& stop,
             const std::function<bool()>& on_change) override {
    const size_t turn = turn_;
    const Endpoint& endpoint = endpoints_[turn % endpoints_.size()];
    if (!endpoint.channel->WaitForConnected(In(kPause))) return;
    grpc::ClientContext context;
    Introduce(context, Token().value_or(""));
    grpc::CompletionQueue queue;
    const auto stream = grpc::TemplatedGenericStub<etcd::Watch, etcd::Watched>(endpoint.channel)
                            .PrepareCall(&context, "/etcdserverpb.Watch/Watch", &queue);
    const auto step_passes = [&] {
      void* tag = nullptr;
      bool ok = false;
      while (queue.AsyncNext(&tag, &ok, In(2 * kPause)) == grpc::CompletionQueue::TIMEOUT) {
        if (stop.stop_requested() || turn != turn_) context.TryCancel();
      }
      return ok;
    };
    etcd::Watch request;
    *request.mutable_range() = range;
    stream->StartCall(this);
    bool is_open = step_passes();
    if (is_open) stream->Write(request, this);
    is_open = is_open && step_passes();
    for (etcd::Watched news; is_open && !stop.stop_requested();) {
      stream->Read(&news, this);
      is_open = step_passes() && !news.cancelled() && on_change();
    }
    context.TryCancel();
    grpc::Status ignored;
    stream->Finish(&ignored, this);
    step_passes();
  }

  size_t endpoint_count() const override { return endpoints_.size(); }

  absl::StatusOr<EtcdReport> Inspect(std::optional<size_t> index, bool wants_quota) override {
    const Endpoint& endpoint = endpoints_[index.value_or(turn_) % endpoints_.size()];
    etcd::Status reply;
    const grpc::Status status = TryLoggedIn(endpoint, "Maintenance/Status", etcd::Number(), reply,
                                            is_patient_ ? kFirstTry : kBriefTry);
    if (IsAboutCredentials(status) || status.error_code() == grpc::UNIMPLEMENTED) {
      absl::StatusOr<EtcdReport> report = metrics_.Read(endpoint.address);
      if (report.ok()) return report;
      return absl::PermissionDeniedError(Cat(ErrorFrom(endpoint, status).message(),
                                             "; its /metrics: ", report.status().message()));
    }
    ASOF_RETURN_IF_ERROR(ErrorFrom(endpoint, status));
    EtcdReport report = ReportOf(endpoint, reply);
    if (wants_quota && report.quota_bytes == 0)
      report.quota_bytes = metrics_.Read(endpoint.address).value_or(EtcdReport()).quota_bytes;
    return report;
  }

  absl::Status Defragment(size_t index, const std::stop_token& stop) override {
    constexpr std::chrono::minutes kWait{5};
    etcd::Outcome ignored;
    return ErrorFrom(endpoints_[index], TryLoggedIn(endpoints_[index], "Maintenance/Defragment",
                                                    etcd::Number(), ignored, kWait, stop));
  }

  void LosePatience() override { is_patient_ = false; }

 private:
  absl::Status Exchange(const char* method, const MessageLite& request, MessageLite& response,
                        Tries tries) override {
    const Steady::time_point deadline = Steady::now() + kEtcdPatience;
    for (size_t count = 1;; ++count) {
      size_t turn = turn_;
      const Endpoint& endpoint = endpoints_[turn % endpoints_.size()];
      // The first try of each member is short, so that one which hangs does not take all the time.
      // Later tries are longer, so that one which is merely slow can answer.
      const milliseconds wait =
          tries == Tries::kOnce ? kBriefTry : (count <= endpoints_.size() ? 1 : 2) * kFirstTry;
      const grpc::Status status = TryLoggedIn(endpoint, method, request, response, wait);
      if (status.ok() || IsFinal(status)) return ErrorFrom(endpoint, status);
      turn_.compare_exchange_strong(turn, turn + 1);
      if (tries == Tries::kOnce || !is_patient_ || Steady::now() >= deadline)
        return absl::UnavailableError(Cat("no quorum of etcd can be reached (", endpoint.name, ": ",
                                          status.error_message(), ")"));
      if (count % endpoints_.size() == 0) Pause(endpoint);
    }
  }

  // Waits before the next try. It waits inside gRPC, which makes progress on connecting only while
  // some thread does.
  static void Pause(const Endpoint& endpoint) {
    if (endpoint.channel->GetState(true) == GRPC_CHANNEL_READY)
      return std::this_thread::sleep_for(kPause);
    endpoint.channel->WaitForConnected(In(kPause));
  }

  grpc::Status TryLoggedIn(const Endpoint& endpoint, const char* method, const MessageLite& request,
                           MessageLite& response, milliseconds wait,
                           const std::stop_token& stop = {}) {
    if (login_.name().empty()) return Try(endpoint, method, "", request, response, wait, stop);
    // The second login is for when authentication is turned on just after the first.
    constexpr int kLoginsMax = 2;
    for (int logins = 0;; ++logins) {
      if (const std::optional<std::string> token = Token()) {
        grpc::Status status = Try(endpoint, method, *token, request, response, wait, stop);
        // Logging in again is pointless then: another token would have no more rights, and a login
        // costs etcd a slow hash.
        const bool lacks_right = !token->empty() && status.error_code() == grpc::PERMISSION_DENIED;
        if (!IsAboutCredentials(status) || lacks_right || logins == kLoginsMax) return status;
      }
      if (grpc::Status status = LogIn(endpoint); !status.ok()) return status;
    }
  }

  grpc::Status LogIn(const Endpoint& endpoint) {
    etcd::Ticket ticket;
    grpc::Status status = Try(endpoint, "Auth/Authenticate", "", login_, ticket, kEtcdPatience, {});
    const bool is_off = absl::StrContains(status.error_message(), "authentication is not enabled");
    if (!status.ok() && !is_off) return status;
    const MutexLock lock(mutex_);
    if (std::exchange(token_, ticket.token()) != ticket.token() && is_off && warn_)
      warn_("etcd's authentication is off, so --etcd-user has no effect until it is turned on");
    return grpc::Status::OK;
  }

  static grpc::Status Try(const Endpoint& endpoint, const char* method, const std::string& token,
                          const MessageLite& request, MessageLite& response, milliseconds wait,
                          const std::stop_token& stop) {
    grpc::ClientContext context;
    context.set_deadline(In(wait));
    const std::stop_callback cancel(stop, [&context] { context.TryCancel(); });
    Introduce(context, token);
    grpc::CompletionQueue queue;
    const std::string path = Cat("/etcdserverpb.", method);
    const auto call = grpc::TemplatedGenericStub<MessageLite, MessageLite>(endpoint.channel)
                          .PrepareUnaryCall(&context, path, request, &queue);
    grpc::Status status;
    call->StartCall();
    call->Finish(&response, &status, &status);
    void* tag = nullptr;
    bool ok = false;
    queue.Next(&tag, &ok);
    return status;
  }

  static void Introduce(grpc::ClientContext& context, const std::string& token) {
    context.AddMetadata("hasleader", "true");  // A member with no quorum then refuses at once.
    if (!token.empty()) context.AddMetadata("token", token);
  }

  std::optional<std::string> Token() {
    const MutexLock lock(mutex_);
    return token_;
  }

  const std::vector<Endpoint> endpoints_;
  const etcd::Login login_;
  const EtcdMetrics metrics_;
  const std::function<void(const std::string&)> warn_;
  std::atomic<size_t> turn_ = 0;
  std::atomic<bool> is_patient_ = true;
  Mutex mutex_;
  std::optional<std::string> token_
      ABSL_GUARDED_BY(mutex_);  // Empty if the last login found authentication off.
};

}  // namespace

bool IsOutOfSpace(const absl::Status& status) { return kEtcdOutOfSpace.IsCauseOf(status); }

bool IsCompacted(const absl::Status& status) { return kEtcdCompacted.IsCauseOf(status); }

absl::StatusOr<std::unique_ptr<Etcd>> Etcd::Make(const EtcdOptions& options,
                                                 std::function<void(const std::string&)> warn) {
  if (options.endpoints.empty()) return Invalid("--etcd needs an address");
  if (options.certificate_file.empty() != options.key_file.empty())
    return Invalid("--etcd-cert and --etcd-key go together");
  if (options.user.empty() != options.password_file.empty())
    return Invalid("--etcd-user and --etcd-password-file go together");
  // Debian's abseil looks for deadlocks at each of gRPC's locks, which is slow.
  absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
  grpc::SslCredentialsOptions tls;
  ASOF_ASSIGN_OR_RETURN(tls.pem_root_certs, TextOf(options.ca_file));
  ASOF_ASSIGN_OR_RETURN(tls.pem_cert_chain, TextOf(options.certificate_file));
  ASOF_ASSIGN_OR_RETURN(tls.pem_private_key, TextOf(options.key_file));
  ASOF_ASSIGN_OR_RETURN(EtcdMetrics metrics, EtcdMetrics::Make(options));
  ASOF_ASSIGN_OR_RETURN(const std::string password, TextOf(options.password_file));
  etcd::Login login;
  login.set_name(options.user);
  login.set_password(password.substr(0, password.find('\n')));
  std::vector<Endpoint> endpoints;
  for (const std::string& text : options.endpoints) {
    ASOF_ASSIGN_OR_RETURN(const Address address, ParseEndpoint(text, options));
    endpoints.push_back(EndpointAt(address, tls));
  }
  return std::make_unique<GrpcEtcd>(std::move(endpoints), std::move(login), std::move(metrics),
                                    std::move(warn));
}

}  // namespace asof::server::cluster
