#include "server/cluster/etcd_metrics.h"

#include <array>
#include <boost/asio/connect.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ssl/context.hpp>
#include <optional>
#include <string>

#include "absl/strings/numbers.h"
#include "log/util/status.h"

namespace asof::server::cluster {
namespace {

// One GET by HTTP/1.0, whose reply is never chunked and ends when the connection does.
class MetricsDownload {
 public:
  MetricsDownload(const Address& member, const TlsContext& tls)
      : member_(member),
        tls_(member.tls ? tls : nullptr),
        unsent_(Cat("GET /metrics HTTP/1.0\r\nHost: ", member.HostAndPort(), "\r\n\r\n")) {}

  absl::StatusOr<std::string> Run() {
    constexpr std::chrono::seconds kWait{1};
    boost::system::error_code error;
    const auto found =
        asio::ip::tcp::resolver(context_).resolve(member_.host, Cat(member_.port), error);
    if (error) return absl::UnavailableError(error.message());
    asio::async_connect(socket_, found, [this](const auto& failure, const auto& /*endpoint*/) {
      if (failure) {
        end_ = absl::UnavailableError(failure.message());
        return;
      }
      link_ = Link::Make(std::move(socket_), tls_, member_.host);
      link_->Handshake(std::bind_front(&MetricsDownload::Send, this));
    });
    context_.run_for(kWait);
    if (!end_) return absl::UnavailableError("it has not answered");
    if (reply_.empty()) return *end_;
    return std::move(reply_);
  }

 private:
  void Send(const absl::Status& status, size_t sent) {
    unsent_.erase(0, sent);
    if (!status.ok() || unsent_.empty()) return Receive(status, 0);
    link_->WriteSome(unsent_, std::bind_front(&MetricsDownload::Send, this));
  }

  void Receive(const absl::Status& status, size_t received) {
    constexpr size_t kReplyBytesMax = 16 << 20;
    reply_.append(buffer_.data(), received);
    if (!status.ok() || reply_.size() > kReplyBytesMax) {
      end_ = status;
      return;
    }
    link_->ReadSome(buffer_, std::bind_front(&MetricsDownload::Receive, this));
  }

  const Address& member_;
  const TlsContext tls_;
  std::string unsent_;
  std::array<char, 16 << 10> buffer_{};
  std::string reply_;
  std::optional<absl::Status> end_;
  asio::io_context context_{1};
  Socket socket_{context_};
  std::shared_ptr<Link> link_;
};

// Returns the value of a metric with no labels, from a line such as
// "etcd_server_quota_backend_bytes 8e+06".
std::optional<int64_t> MetricIn(std::string_view page, std::string_view name) {
  constexpr double kValueMax = 1e18;
  const std::string label = Cat("\n", name, " ");
  const size_t at = page.find(label);
  if (at == std::string_view::npos) return std::nullopt;
  page.remove_prefix(at + label.size());
  const size_t end = page.find('\n');
  double value = 0;
  if (end == std::string_view::npos || !absl::SimpleAtod(ToAbsl(page.substr(0, end)), &value))
    return std::nullopt;
  return value >= 0 && value < kValueMax ? std::optional(static_cast<int64_t>(value))
                                         : std::nullopt;
}

}  // namespace

absl::StatusOr<EtcdMetrics> EtcdMetrics::Make(const EtcdOptions& options) {
  ASOF_ASSIGN_OR_RETURN(TlsContext tls, ClientTls(options.ca_file));
  if (options.key_file.empty()) return EtcdMetrics(std::move(tls));
  // ServerTls is called only to check the files, since it has better error messages.
  ASOF_RETURN_IF_ERROR(ServerTls(options.certificate_file, options.key_file).status());
  SSL_CTX* const handle = tls->native_handle();
  if (SSL_CTX_use_certificate_chain_file(handle, options.certificate_file.c_str()) != 1 ||
      SSL_CTX_use_PrivateKey_file(handle, options.key_file.c_str(), SSL_FILETYPE_PEM) != 1)
    return Invalid("--etcd-cert and --etcd-key cannot be loaded");
  return EtcdMetrics(std::move(tls));
}

absl::StatusOr<EtcdReport> EtcdMetrics::Read(const Address& member) const {
  ASOF_ASSIGN_OR_RETURN(const std::string page, MetricsDownload(member, tls_).Run());
  const auto file = MetricIn(page, "etcd_mvcc_db_total_size_in_bytes");
  const auto used = MetricIn(page, "etcd_mvcc_db_total_size_in_use_in_bytes");
  if (!file || !used) return absl::UnavailableError("the reply lacks the sizes of etcd's file");
  return EtcdReport{
      .endpoint = member.HostAndPort(),
      .revision = MetricIn(page, "etcd_debugging_mvcc_current_revision").value_or(0),
      .raft_index = MetricIn(page, "etcd_server_proposals_committed_total").value_or(0),
      .file_bytes = static_cast<size_t>(*file),
      .used_bytes = static_cast<size_t>(*used),
      .quota_bytes =
          static_cast<size_t>(MetricIn(page, "etcd_server_quota_backend_bytes").value_or(0)),
      .has_space_alarm = std::nullopt};
}

}  // namespace asof::server::cluster
