#include "server/host/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include <array>
#include <atomic>
#include <vector>

#include "log/util/status.h"
#include "server/host/cluster.h"

namespace asof::server {
namespace {

constexpr std::array kProtocolNames = {"tcp", "grpc", "http"};
constexpr std::array kWorkNames = {"write", "write", "lookup", "scan", "subscription"};
constexpr size_t kCodeCount = static_cast<size_t>(absl::StatusCode::kUnauthenticated) + 1;

double SecondsIn(std::chrono::nanoseconds span) {
  return std::chrono::duration<double>(span).count();
}

}  // namespace

// A search by labels costs more than a read does, so each series is looked up once.
struct Metrics::Series {
  struct OfKind {
    prometheus::Labels labels;
    prometheus::Gauge* subscribers = nullptr;
    prometheus::Histogram* seconds = nullptr;
    std::array<std::atomic<prometheus::Counter*>, kCodeCount> calls{};
  };

  OfKind& Of(Protocol protocol, Work work) {
    return kinds[static_cast<size_t>(protocol)][static_cast<size_t>(work)];
  }

  prometheus::Registry registry;
  prometheus::Family<prometheus::Counter>& calls = prometheus::BuildCounter()
                                                       .Name("asof_calls_total")
                                                       .Help("Calls that have ended.")
                                                       .Register(registry);
  std::array<std::array<OfKind, kWorkNames.size()>, kProtocolNames.size()> kinds;
};

Metrics::Metrics() : series_(std::make_unique<Series>()) {
  auto& seconds = prometheus::BuildHistogram()
                      .Name("asof_call_seconds")
                      .Help("From a call's arrival until its last reply is made.")
                      .Register(series_->registry);
  auto& subscribers = prometheus::BuildGauge()
                          .Name("asof_subscribers")
                          .Help("Open subscriptions.")
                          .Register(series_->registry);
  const prometheus::Histogram::BucketBoundaries buckets = {
      0.00005, 0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 10};
  for (size_t protocol = 0; protocol < kProtocolNames.size(); ++protocol) {
    for (size_t work = 0; work < kWorkNames.size(); ++work) {
      Series::OfKind& kind = series_->kinds[protocol][work];
      kind.labels = {{"protocol", kProtocolNames[protocol]}, {"kind", kWorkNames[work]}};
      if (static_cast<Work>(work) == Work::kSubscription) {
        kind.subscribers = &subscribers.Add({{"protocol", kProtocolNames[protocol]}});
      } else {
        kind.seconds = &seconds.Add(kind.labels, buckets);
      }
    }
  }
}

Metrics::~Metrics() = default;

void Metrics::Started(Protocol protocol, Work work) {
  if (work == Work::kSubscription) series_->Of(protocol, work).subscribers->Increment();
}

void Metrics::Ended(Protocol protocol, Work work, absl::StatusCode code,
                    Steady::time_point started) {
  Series::OfKind& kind = series_->Of(protocol, work);
  if (work == Work::kSubscription) {
    kind.subscribers->Decrement();
  } else {
    kind.seconds->Observe(SecondsIn(Steady::now() - started));
  }
  std::atomic<prometheus::Counter*>& calls = kind.calls.at(static_cast<size_t>(code));
  if (calls == nullptr) {
    prometheus::Labels labels = kind.labels;
    labels["code"] = absl::StatusCodeToString(code);
    calls = &series_->calls.Add(labels);
  }
  calls.load()->Increment();
}

absl::StatusOr<std::string> Metrics::Text(const core::ServedStore& store,
                                          size_t buffered_bytes) const {
  ASOF_ASSIGN_OR_RETURN(const Stats stats, store.GetStats());
  ASOF_ASSIGN_OR_RETURN(const auto lag, store.MaterializerLag());
  prometheus::Registry now;
  const auto gauge = [&](const char* name, const char* help, auto value,
                         const prometheus::Labels& labels = {}) {
    prometheus::BuildGauge().Name(name).Help(help).Register(now).Add(labels).Set(
        static_cast<double>(value));
  };
  prometheus::BuildCounter()
      .Name("asof_commits_total")
      .Help("Commits, pruned ones included.")
      .Register(now)
      .Add({})
      .Increment(static_cast<double>(stats.commits + stats.pruned_commits));
  gauge("asof_materializer_lag_commits", "Commits that are not in the index yet.",
        stats.unfolded_commits);
  gauge("asof_materializer_lag_seconds", "The age of the oldest of those.", SecondsIn(lag));
  const char* const disk_help = "The size of the store's files.";
  gauge("asof_disk_bytes", disk_help, stats.journal_bytes, {{"file", "journal"}});
  gauge("asof_disk_bytes", disk_help, stats.index_bytes, {{"file", "index"}});
  gauge("asof_disk_reusable_bytes", "What later writes will use again within them.",
        stats.free_bytes);
  const Time wall = stats.clock.value_or(Time());
  gauge("asof_commits_ahead", "Commits that are dated later than the clock.", stats.commits_ahead);
  gauge("asof_last_commit_ahead_seconds", "How much later than the clock the last one is dated.",
        SecondsIn(std::max(stats.last_time.value_or(wall), wall) - wall));
  gauge("asof_clock_trusted", "Zero while the clock seems to be a year or more ahead.",
        stats.trusted_clock == stats.clock);
  gauge("asof_buffered_bytes", "What counts against --buffered-bytes-max.", buffered_bytes);
  if (const Cluster* cluster = Cluster::Of(store)) {
    gauge("asof_cluster_in_touch", "Whether this node can read the present.",
          cluster->health().ok());
    gauge("asof_cluster_leads", "Whether this node is the leader.", cluster->leads());
    const Cluster::EtcdUsage etcd = cluster->etcd_usage();
    gauge("asof_etcd_used_bytes", "What etcd's fullest member holds.", etcd.used_bytes);
    gauge("asof_etcd_quota_bytes", "The quota of that member.", etcd.quota_bytes);
  }
  for (const NodeStats& node : stats.nodes) {
    gauge("asof_node_up", "Whether a member holds its lease.", node.is_up,
          {{"node", node.address}});
    gauge("asof_node_lag_commits", "Commits that a member has yet to sync.", node.lag_commits,
          {{"node", node.address}});
  }
  const prometheus::TextSerializer serializer;
  return serializer.Serialize(series_->registry.Collect()) + serializer.Serialize(now.Collect());
}

}  // namespace asof::server
