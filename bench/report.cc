#include "bench/report.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "bench/figures.h"
#include "core/json/line.h"

namespace asof::bench {
namespace {

enum class Bound { kAtLeast, kAtMost };

// The subject's figure over that of the best of the peers. With no peers, it is the figure itself.
struct Target {
  std::string name;
  std::string figure;
  std::vector<std::string> peers;
  Bound bound;
  double ratio;
  std::string subject = "asof";
};

std::vector<Target> Targets() {
  using enum Bound;
  const std::vector<std::string> rocksdb = {"rocksdb", "rocksdb_patches"};
  const std::vector<std::string> all = {"rocksdb", "rocksdb_patches", "sqlite"};
  const std::vector<std::string> unindexed = {"sqlite_protobuf", "sqlite_json"};
  return {{"day_disk", "day.live_mb", {"rocksdb"}, kAtMost, 0.7},
          {"day_commit_p99", "day.commit_p99_ms", {"rocksdb"}, kAtMost, 1},
          {"day_device_bytes", "day.device_bytes", {"rocksdb"}, kAtMost, 1},
          {"day_cold_open", "day.cold_open_ms", {"rocksdb"}, kAtMost, 2},
          {"day_cold_open_flat", "day_growth.cold_open_ms", {"asof"}, kAtMost, 2, "tenfold"},
          {"day_scan", "day.scanned", {"sqlite"}, kAtLeast, 0.5},
          {"day_commits", "day.bulk_updates", all, kAtLeast, 3},
          {"day_past_reads", "day.past_reads", all, kAtLeast, 3},
          {"day_latest_reads", "day.latest_reads", all, kAtLeast, 1.5},
          {"batch_write", "uniform.batch_writes", all, kAtLeast, 2},
          {"concurrent_write", "uniform.concurrent_writes", all, kAtLeast, 1},
          {"lone_write", "uniform.lone_writes", rocksdb, kAtLeast, 0.55},
          {"read_at_time", "uniform.past_reads", all, kAtLeast, 2},
          {"read_latest", "uniform.latest_reads", all, kAtLeast, 2},
          {"deep_history_cost", "depth.read_us", {"shallow"}, kAtMost, 2, "deep"},
          {"disk_vs_sqlite", "uniform.live_mb", {"sqlite"}, kAtMost, 0.5},
          {"backup_vs_rocksdb", "uniform.compact_mb", rocksdb, kAtMost, 1.5},
          {"tcp_write", "network.writes", {"etcd"}, kAtLeast, 4},
          {"tcp_read", "network.past_reads", {"etcd"}, kAtLeast, 10},
          {"grpc_write", "network.writes", {"etcd"}, kAtLeast, 1, "asof_grpc"},
          {"grpc_read", "network.past_reads", {"etcd"}, kAtLeast, 1, "asof_grpc"},
          {"cluster_write", "cluster.writes", {"etcd"}, kAtLeast, 2},
          {"tcp_sync", "sync.sync_s", {"asof"}, kAtMost, 2, "asof_tcp"},
          {"cluster_sync", "sync.sync_s", {"asof"}, kAtMost, 2, "asof_follower"},
          {"tcp_import", "sync.import_s", {"asof"}, kAtMost, 2, "asof_tcp"},
          {"cluster_import", "sync.import_s", {"asof"}, kAtMost, 2, "asof_follower"},
          {"index_to_scan", "questions.indexed_us", {"asof_scan"}, kAtMost, 0.01},
          {"index_to_sqlite", "questions.indexed_us", {"sqlite"}, kAtMost, 1},
          {"filter_past", "questions.filter_past_ms", unindexed, kAtMost, 1},
          {"filter_latest", "questions.filter_latest_ms", unindexed, kAtMost, 1},
          {"indexed_writes", "index_cost.batch_writes", {"none"}, kAtLeast, 0.75, "uptime"},
          {"hashed_writes", "hashing.batch_writes", {"none"}, kAtLeast, 0.9},
          // Level, but for the noise.
          {"masked_logging", "forms.logged", {"sets"}, kAtLeast, 0.95, "key_only_updates"},
          {"stalled_pace", "subscriber.writes", {"none"}, kAtLeast, 0.85, "stalled"},
          {"stalled_heap", "subscriber.heap_mib", {"none"}, kAtMost, 1.15, "stalled"},
          {"tenfold_heap_mib", "growth.heap_in_all_mib", {}, kAtMost, 256, "tenfold"},
          {"tenfold_open_s", "growth.open_after_kill_s", {}, kAtMost, 1, "tenfold"}};
}

// Null, if it was not run.
const Figure::Subject* RunsOf(const std::string& figure, const std::string& subject) {
  const auto found = std::ranges::find(AllFigures(), figure, &Figure::name);
  if (found == AllFigures().end()) return nullptr;
  const auto runs = std::ranges::find(found->subjects, subject, &Figure::Subject::name);
  return runs == found->subjects.end() ? nullptr : &*runs;
}

struct Verdict {
  Target target;
  std::string best_peer;
  double ratio = 0;

  bool met() const {
    return target.bound == Bound::kAtLeast ? ratio >= target.ratio : ratio <= target.ratio;
  }
};

std::vector<Verdict> Verdicts() {
  std::vector<Verdict> verdicts;
  for (const Target& target : Targets()) {
    const auto runs = [&](const std::string& name) { return RunsOf(target.figure, name); };
    if (runs(target.subject) == nullptr || !std::ranges::all_of(target.peers, runs)) continue;
    if (target.peers.empty()) {
      verdicts.push_back({target, "", runs(target.subject)->median()});
      continue;
    }
    const auto ratio = [&](const std::string& peer) {
      return runs(target.subject)->RatioTo(*runs(peer));
    };
    const auto [least, most] = std::ranges::minmax(target.peers, {}, ratio);
    const std::string& best = target.bound == Bound::kAtLeast ? least : most;
    verdicts.push_back({target, best, ratio(best)});
  }
  return verdicts;
}

std::string Number(double value) {
  return value >= 1000 ? absl::StrFormat("%.0f", value) : absl::StrFormat("%.4g", value);
}

}  // namespace

std::string FiguresAsTable() {
  std::string table = absl::StrFormat("%-34s %-22s %10s %9s  %s\n", "Figure", "Subject", "Median",
                                      "To first", "Range");
  for (const Figure& figure : AllFigures()) {
    for (const Figure::Subject& subject : figure.subjects) {
      const Figure::Subject& first = figure.subjects.front();
      const auto [least, most] = std::ranges::minmax(subject.runs);
      absl::StrAppendFormat(&table, "%-34s %-22s %10s %9.2f  %s\n",
                            &subject == &first ? figure.name : "", subject.name,
                            Number(subject.median()), subject.RatioTo(first),
                            subject.runs.size() > 1 ? Number(least) + " to " + Number(most) : "");
    }
  }
  absl::StrAppendFormat(&table, "\n%-20s %7s  %-16s %s\n", "Name", "Ratio", "To", "Target");
  for (const Verdict& verdict : Verdicts()) {
    absl::StrAppendFormat(&table, "%-20s %7.3g  %-16s %s %-5g %s\n", verdict.target.name,
                          verdict.ratio, verdict.best_peer,
                          verdict.target.bound == Bound::kAtLeast ? ">=" : "<=",
                          verdict.target.ratio, verdict.met() ? "met" : "MISSED");
  }
  return table;
}

std::string FiguresAsJson() {
  core::JsonLine ratios;
  std::vector<std::string> missed;
  for (const Verdict& verdict : Verdicts()) {
    if (!verdict.target.peers.empty()) ratios.AddJson(verdict.target.name, Number(verdict.ratio));
    if (!verdict.met()) missed.push_back(verdict.target.name);
  }
  core::JsonLine figures;
  for (const Figure& figure : AllFigures()) {
    core::JsonLine subjects;
    for (const Figure::Subject& subject : figure.subjects) {
      subjects.Add(subject.name,
                   core::JsonLine()
                       .AddJson("median", Number(subject.median()))
                       .AddJson("runs", absl::StrCat("[", absl::StrJoin(subject.runs, ","), "]")));
    }
    figures.Add(figure.name, subjects);
  }
  return core::JsonLine()
      .Add("ratios", ratios)
      .Add("missed", missed)
      .Add("figures", figures)
      .Text();
}

}  // namespace asof::bench
