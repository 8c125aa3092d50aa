#include "server/cluster/dispatcher.h"

#include <algorithm>
#include <cerrno>
#include <future>
#include <thread>
#include <utility>

#include "absl/strings/strip.h"
#include "log/util/status.h"
#include "server/cluster/forward.h"

namespace asof::server::cluster {
namespace {

// How long a write waits for a new leader, after the lease of a dead one has run out.
constexpr std::chrono::seconds kElectionWait{4};
constexpr std::chrono::milliseconds kRoutePause{10};
constexpr const char* kNothingWritten = "; nothing was written";

bool IsForwarded(const core::PendingCommit& commit) {
  return commit.control && commit.control->term != 0;
}

bool Writes(const core::PendingCommit& commit) {
  return !commit.writes.empty() || commit.next_schema || commit.tag;
}

void AddDemand(const core::PendingCommit& commit, EtcdSpace::Demand& demand) {
  if (Writes(commit)) demand.write_bytes += commit.bytes;
  if (commit.next_schema) demand.write_bytes += commit.next_schema->stored().ByteSizeLong();
  if (commit.control && (commit.control->fix || commit.control->prune_before))
    demand.moves_head = true;
}

// Words the error for a commit whose group failed. A lack of room is a final refusal, unless an
// earlier try of the write may have been made.
absl::Status RefusalFor(const core::PendingCommit& commit, const absl::Status& why, bool in_doubt) {
  if (!absl::IsResourceExhausted(why) || !Writes(commit)) return why;
  if (in_doubt || (commit.origin && commit.origin->is_retry))
    return absl::UnavailableError(why.message());
  return Exhausted(why.message(), kNothingWritten);
}

const records::Result* FindResult(const records::Forwarded& reply, absl::StatusCode code) {
  for (const records::Forwarded::Commit& each : reply.commits()) {
    if (each.result().code() == static_cast<int>(code)) return &each.result();
  }
  return nullptr;
}

absl::Status NotLeading() { return absl::UnavailableError("the cluster's leader has changed"); }

}  // namespace

core::CommitResults Dispatcher::Commit(std::span<core::PendingCommit> commits) {
  core::CommitResults results;
  results.reserve(commits.size());
  while (results.size() < commits.size()) {
    const int64_t term = parts_.leader.term();
    const auto is_barred = [term](const core::PendingCommit& commit) {
      return (IsForwarded(commit) && commit.control->term != term) ||
             (commit.origin && commit.origin->turned_away && *commit.origin->turned_away);
    };
    const Run rest = commits.subspan(results.size());
    Run run(rest.begin(), std::find_if(rest.begin(), rest.end(), is_barred));
    if (run.empty()) {
      results.push_back(Judge(rest.front(), NotLeading(), false));
      continue;
    }
    if (term != 0) run = FittingInEtcd(run);
    // If the disk lacks room for the group, the commits go one by one, so that a prune's flush is
    // not refused along with some writes.
    if (term != 0 && run.size() > 1 && !CheckRoomOnDisk(run).ok()) run = run.first(1);
    bool in_doubt = false;
    const absl::StatusOr<core::CommitResults> made = Route(run, term, in_doubt);
    for (size_t i = 0; i < run.size(); ++i)
      results.push_back(Judge(run[i],
                              made.ok() ? (*made)[i] : RefusalFor(run[i], made.status(), in_doubt),
                              in_doubt && !made.ok()));
  }
  return results;
}

absl::StatusOr<Time> Dispatcher::Judge(const core::PendingCommit& commit,
                                       absl::StatusOr<Time> result, bool in_doubt) const {
  if (result.ok()) return result;
  // The leader returns a commit's own refusal unless something else went wrong first. The result
  // may have come from another process, where a Cause is lost, so the codes are compared.
  const bool is_own_refusal = result.status().code() == commit.refusal.code();
  const bool has_newest_schema =
      commit.schema != nullptr &&
      commit.schema->version() == parts_.replica.engine().schema().version();
  if (is_own_refusal && !IsForwarded(commit) && !has_newest_schema)
    result =
        absl::UnavailableError("this node had yet to hear of a change to the schema: try again");
  if (!absl::IsUnavailable(result.status())) return result;
  if (commit.origin && commit.origin->turned_away) *commit.origin->turned_away = true;
  // The outcome is spelt out only for a write's first try through this node. For a retry, the
  // client knows more about the earlier tries.
  if (IsForwarded(commit) || !Writes(commit) || (commit.origin && commit.origin->is_retry))
    return result;
  return absl::UnavailableError(
      Cat(result.status().message(),
          in_doubt ? "; the write may or may not have been made" : kNothingWritten));
}

absl::StatusOr<core::CommitResults> Dispatcher::Route(Run run, int64_t term, bool& in_doubt) {
  absl::Status why = absl::UnavailableError("the cluster has no leader");
  for (const Steady::time_point start = Steady::now(); true; term = parts_.leader.term()) {
    const ClusterState::Facts facts = parts_.cluster_state.Get();
    ASOF_RETURN_IF_ERROR(facts.health);
    if (Steady::now() > start + facts.lease_time + kElectionWait) return why;
    if (term != 0 && Steady::now() > facts.checked + facts.lease_time) {
      // This node has not checked etcd for a while. A restore from a snapshot may have brought its
      // term back while it was paused or cut off.
      why = absl::UnavailableError("the leader has yet to hear from etcd again");
    } else if (term != 0) {
      ASOF_RETURN_IF_ERROR(CheckRoomOnDisk(run));
      ASOF_RETURN_IF_ERROR(AwaitTrim(run));
      ASOF_RETURN_IF_ERROR(AwaitRoomInEtcd(run));
      if (auto made = parts_.leader.Commit(term, run)) {
        in_doubt = true;
        return *std::move(made);
      }
      if (std::ranges::any_of(run, IsForwarded)) return NotLeading();
    } else if (facts.leader.term != 0 && facts.leader.address != parts_.options.address) {
      const bool is_resent = std::exchange(in_doubt, true);
      const absl::StatusOr<records::Forwarded> reply = Forward(run, facts);
      if (reply.ok()) {
        // The leader refuses for lack of room before it checks whether an earlier try was made. So
        // for a resent write, "nothing was written" may be untrue.
        const records::Result* full = FindResult(*reply, absl::StatusCode::kResourceExhausted);
        if (is_resent && full != nullptr)
          return absl::UnavailableError(absl::StripSuffix(full->message(), kNothingWritten));
        return Receive(*reply, run);
      }
      why = Within("the leader cannot take writes", reply.status());
    } else if (parts_.space.Get().has_alarm) {
      // etcd's NOSPACE alarm is why there is no leader, so that is what the caller should hear.
      ASOF_RETURN_IF_ERROR(AwaitRoomInEtcd(run));
    }
    std::this_thread::sleep_for(kRoutePause);
  }
}

Dispatcher::Run Dispatcher::FittingInEtcd(Run run) const {
  if (run.size() == 1) return run;
  const EtcdSpace::Measurement space = parts_.space.Get();
  const ClusterState::Facts facts = parts_.cluster_state.Get();
  EtcdSpace::Demand demand;
  size_t count = 0;
  for (; count < run.size(); ++count) {
    AddDemand(run[count], demand);
    if (!space.HasRoom(demand, facts)) break;
  }
  return run.first(std::max<size_t>(count, 1));
}

absl::Status Dispatcher::AwaitRoomInEtcd(Run run) {
  EtcdSpace::Demand demand;
  for (const core::PendingCommit& commit : run) AddDemand(commit, demand);
  for (const Steady::time_point start = Steady::now(); true;) {
    const EtcdSpace::Measurement space = parts_.space.Get();
    const ClusterState::Facts facts = parts_.cluster_state.Get();
    if (space.HasRoom(demand, facts)) break;
    // Trimming, compacting and a new measurement often make room, so this waits for them. Once it
    // has waited in vain, the writes that follow are refused at once.
    full_since_ = std::min(full_since_, start);
    if (Steady::now() > full_since_ + kEtcdPatience) return space.Refusal(demand, facts);
    parts_.roster.Hurry();
    parts_.upkeep.Hurry();
    std::this_thread::sleep_for(5 * kRoutePause);
  }
  if (demand.write_bytes > 0) full_since_ = kNever;
  return absl::OkStatus();
}

// Checks the disk before the group goes to etcd. A group that is in etcd and fits on no disk would
// leave no node that can lead, and so no way to prune.
absl::Status Dispatcher::CheckRoomOnDisk(Run run) const {
  constexpr uint64_t kSlackBytes = 1 << 20;  // For LMDB's own pages and the materializer.
  EtcdSpace::Demand demand;
  for (const core::PendingCommit& commit : run) AddDemand(commit, demand);
  if (demand.write_bytes == 0) return absl::OkStatus();
  const log::Journal& journal = parts_.replica.engine().journal();
  return journal.reserve().Spare([&] {
    const std::string& path = journal.file().path();
    return log::FreeDiskBytes(path) >= 2 * demand.write_bytes + kSlackBytes
               ? absl::OkStatus()
               : log::OutOfRoom(path, ENOSPC);
  });
}

absl::Status Dispatcher::AwaitTrim(Run run) const {
  const size_t bytes_max = parts_.options.etcd_bytes_max;
  if (std::ranges::none_of(run, Writes)) return absl::OkStatus();
  for (const auto deadline = Steady::now() + kEtcdPatience; Steady::now() < deadline;) {
    if (parts_.cluster_state.WaitFor(10 * kRoutePause, [&](const ClusterState::Facts& facts) {
          return facts.untrimmed_bytes() < bytes_max;
        }))
      return absl::OkStatus();
    parts_.roster.Hurry();
  }
  return absl::UnavailableError(Cat("etcd holds the limit of ", bytes_max,
                                    " bytes that most members have yet to sync: start the members "
                                    "that are down, or remove them"));
}

absl::StatusOr<records::Forwarded> Dispatcher::Forward(Run run, const ClusterState::Facts& facts) {
  records::Forward request;
  request.set_term(facts.leader.term);
  for (core::PendingCommit& commit : run) {
    // With a serial, the commit can be sent again and is still made only once.
    if (!commit.origin && !commit.writes.empty())
      commit.origin = core::Origin{parts_.client_id, ++calls_};
    ToRecord(commit, *request.add_commits());
  }
  wire::ClientFrame frame;
  frame.mutable_call()->set_forward(request.SerializeAsString());
  records::Forwarded reply;
  ASOF_RETURN_IF_ERROR(messenger_.Ask({facts.leader.address, facts.secret}, frame, reply, [&] {
    const ClusterState::Facts now = parts_.cluster_state.Get();
    return now.health.ok() && now.leader.term == facts.leader.term;
  }));
  if (reply.commits_size() != request.commits_size())
    return absl::UnavailableError("its reply is incomplete");
  if (const records::Result* failed = FindResult(reply, absl::StatusCode::kUnavailable))
    return absl::UnavailableError(failed->message());
  return reply;
}

absl::StatusOr<core::CommitResults> Dispatcher::Receive(const records::Forwarded& reply,
                                                        Run run) const {
  const auto refreshed = std::make_shared<std::promise<absl::Status>>();
  std::future<absl::Status> held = refreshed->get_future();
  parts_.follower.Refresh(
      [refreshed](const absl::Status& status) { refreshed->set_value(status); });
  ASOF_RETURN_IF_ERROR(held.get());
  core::CommitResults results;
  results.reserve(run.size());
  for (int i = 0; core::PendingCommit & commit : run)
    results.push_back(FromRecord(reply.commits(i++), commit));
  return results;
}

void Dispatcher::TakeForwarded(std::string_view request, Callback<std::string> done) const {
  struct Batch {
    records::Forward request;
    records::Forwarded reply;
    std::atomic<bool> turned_away = false;
    Callback<std::string> done;
  };
  const auto batch = std::make_shared<Batch>();
  if (!batch->request.ParseFromArray(request.data(), static_cast<int>(request.size())) ||
      batch->request.commits().empty())
    return done(Invalid("the forwarded commits cannot be decoded"));
  const int64_t term = batch->request.term();
  if (term == 0 || term != parts_.leader.term()) return done(NotLeading());
  std::vector<core::PendingCommit> commits;
  for (records::Forward::Commit& record : *batch->request.mutable_commits()) {
    absl::StatusOr<core::PendingCommit> commit =
        FromRecord(record, parts_.replica.engine().catalog());
    if (!commit.ok()) return done(commit.status());
    commits.push_back(*std::move(commit));
  }
  batch->done = std::move(done);
  for (core::PendingCommit& commit : commits) {
    commit.control->term = term;
    if (commit.origin) commit.origin->turned_away = {batch, &batch->turned_away};
    commit.done = core::PendingCommit::PartCallback(
        [batch](const absl::StatusOr<Time>& result, core::PendingCommit& made) {
          ToRecord(result, made, *batch->reply.add_commits());
          if (batch->reply.commits_size() == batch->request.commits_size())
            std::exchange(batch->done, nullptr)(batch->reply.SerializeAsString());
        });
  }
  parts_.replica.committer().SubmitTogether(std::move(commits));
}

}  // namespace asof::server::cluster
