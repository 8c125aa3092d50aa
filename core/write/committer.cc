#include "core/write/committer.h"

#include <algorithm>
#include <utility>

#include "core/limits.h"
#include "core/write/await.h"
#include "core/write/stager.h"
#include "log/util/crash_point.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr size_t kGroupBytesMax = 4 << 20;
constexpr std::chrono::milliseconds kLingerMax{2};

// A small merge patch may end up logging a whole resource, so it counts as large, and only a few
// share a group.
size_t BytesOf(const Deferred& deferred) {
  const bool may_grow = deferred.kind == Deferred::Kind::kMergePatch;
  return deferred.bytes.size() + (may_grow ? kResourceLimit.bytes / 8 : 0);
}

size_t BytesOf(const PendingCommit& commit) {
  const size_t commits = commit.separately ? commit.writes.size() : 1;
  size_t bytes = sizeof(commit) + commits * (commit.author.size() + commit.comment.size());
  for (const PreparedWrite& write : commit.writes) {
    bytes += sizeof(write) + write.target.key.bytes().size() + write.target.value.capacity() +
             write.masked.bytes.size();
    if (write.deferred) bytes += BytesOf(*write.deferred);
  }
  return bytes;
}

void NoteArrival(PendingCommit& commit, const log::MonotonicClock& clock) {
  commit.arrival = clock.Wall();
  commit.bytes = BytesOf(commit);
}

}  // namespace

Committer::Committer(log::Journal& journal, index::Index& index, Catalog& catalog,
                     log::MonotonicClock& clock, CommitWatch& watch, ClockGuard& guard,
                     Hasher& hasher, size_t tail_bytes_max)
    : journal_(journal),
      index_(index),
      catalog_(catalog),
      clock_(clock),
      watch_(watch),
      guard_(guard),
      hasher_(hasher),
      group_bytes_max_(std::min(kGroupBytesMax, tail_bytes_max / 2)),
      thread_([this] { Loop(); }) {}

Committer::~Committer() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  work_.notify_one();
  index_.materializer().SetPaused(false);  // The last writes may be waiting for room.
  thread_.join();
}

void Committer::Submit(PendingCommit commit) {
  const bool more_follow = commit.separately && commit.separately->more_follow;
  NoteArrival(commit, clock_);
  MutexLock lock(mutex_);
  // Waking the committer's thread, and being woken by it, would take as long as a sync.
  if (commit.is_awaited && !more_follow && !busy_ && queue_.empty()) {
    busy_ = true;
    lock.unlock();
    CommitGroup({&commit, 1});
    lock.lock();
    busy_ = false;
    if (!queue_.empty()) work_.notify_one();
    return;
  }
  Enqueue({&commit, 1}, lock);
}

void Committer::SubmitTogether(std::vector<PendingCommit> commits) {
  for (PendingCommit& commit : commits) NoteArrival(commit, clock_);
  MutexLock lock(mutex_);
  Enqueue(commits, lock);
}

void Committer::Enqueue(std::span<PendingCommit> commits, MutexLock& lock) {
  // A callback runs on the committer's thread, so it must not wait for that thread to make room.
  room_.wait(lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return queue_bytes_ < kQueuedWriteBytesMax || IsThisThread();
  });
  for (PendingCommit& commit : commits) {
    queue_bytes_ += commit.bytes;
    queue_.push_back(std::move(commit));
  }
  // This notifies while it holds the lock, since the commit's callback may close the store and so
  // destroy the condition variable.
  const bool is_full = awaited_count_ > 0 && queue_.size() >= awaited_count_;
  if ((queue_.size() == commits.size() || is_full) && !busy_) work_.notify_one();
}

absl::StatusOr<Time> Committer::SubmitAndWait(PendingCommit commit) {
  commit.is_awaited = true;
  return Await<Time>([&](Callback<Time> done) {
    commit.done = PendingCommit::PartCallback(
        [done = std::move(done)](const auto& time, auto&) { done(time); });
    Submit(std::move(commit));
  });
}

void Committer::Loop() {
  ForbidWaitingOnThisThread();
  const auto starts_prune = [](const PendingCommit& commit) {
    return commit.control && commit.control->prune_before;
  };
  for (std::vector<PendingCommit> taken; TakeAll(taken); taken.clear()) {
    for (std::span<PendingCommit> rest = taken; !rest.empty();) {
      size_t count = 0;
      size_t bytes = 0;
      while (count < rest.size() && bytes <= group_bytes_max_) {
        // A prune must start even while a full disk fails every group that has a write.
        if (count > 0 && starts_prune(rest[count]) != starts_prune(rest[0])) break;
        bytes += rest[count].bytes;
        // The commits that follow must be checked under the new schema.
        if (rest[count++].next_schema) break;
      }
      CommitGroup(rest.first(count));
      rest = rest.subspan(count);
      const MutexLock lock(mutex_);
      queue_bytes_ -= bytes;
      busy_ = !rest.empty();
      room_.notify_all();
    }
  }
}

bool Committer::TakeAll(std::vector<PendingCommit>& taken) {
  MutexLock lock(mutex_);
  work_.wait(lock, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return stopping_ || (!busy_ && !queue_.empty());
  });
  if (awaited_count_ > 0) {
    work_.wait_until(lock, lingers_until_, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return stopping_ || queue_.size() >= awaited_count_;
    });
  }
  busy_ = true;
  taken.swap(queue_);
  return !taken.empty();
}

// This is noexcept because a group that is half staged cannot be unwound, on whichever thread it
// runs.
// NOLINTNEXTLINE(bugprone-exception-escape): it throws only if memory runs out.
void Committer::CommitGroup(std::span<PendingCommit> commits) noexcept {
  const absl::StatusOr<CommitResults> results =
      replicator_ != nullptr
          ? Replicate(commits)
          : Make(commits, [](const log::Group& /*group*/, const FullSchema* /*next_schema*/) {
              return absl::OkStatus();
            });
  // If the group failed, even its refused commits get the group's error: their refusals may rest on
  // commits that never happened.
  for (size_t i = 0; i < commits.size(); ++i) {
    commits[i].Finish(results.ok() ? (*results)[i] : results.status(), index_);
  }
}

// Commits a group through the cluster, and has the next group wait a moment for the writers that
// were just answered. Writers that wait for their results would otherwise settle into two halves
// that take turns, and a round trip to etcd costs far more than that moment.
CommitResults Committer::Replicate(std::span<PendingCommit> commits) {
  const Steady::time_point start = Steady::now();
  CommitResults results = replicator_->Commit(commits);
  const Steady::time_point end = Steady::now();
  const MutexLock lock(mutex_);
  awaited_count_ = commits.size() + queue_.size();
  lingers_until_ = end + std::min<Steady::duration>((end - start) / 2, kLingerMax);
  return results;
}

absl::StatusOr<CommitResults> Committer::Make(std::span<PendingCommit> commits, Agree agree) {
  CommitResults results;
  results.reserve(commits.size());
  guard_.Observe();
  Stager stager(catalog_.current(), journal_, index_, clock_, guard_, replicator_ != nullptr,
                prune_goal_);
  stager.Expect(commits);
  // A flush adds nothing to the tail, so it does not wait for room. A cluster on a full disk needs
  // a flush to agree on a prune.
  const auto is_flush = [](const PendingCommit& each) {
    return each.control && each.writes.empty();
  };
  if (!std::ranges::all_of(commits, is_flush))
    ASOF_RETURN_IF_ERROR(index_.materializer().WaitForRoom());
  for (PendingCommit& commit : commits) results.push_back(stager.Stage(commit));
  std::unique_ptr<const FullSchema>& schema = commits.back().next_schema;
  const bool has_schema = schema && results.back().ok();
  absl::Status status = agree(stager.group(), has_schema ? schema.get() : nullptr);
  if (stager.group().has_commits()) {
    log::CrashPoint("commit.staged");
    if (status.ok()) status = journal_.Append(stager.group());
    log::CrashPoint("commit.synced");
    if (status.ok()) {
      if (has_schema) catalog_.Install(std::move(schema));
      index_.Publish(stager.last());
      watch_.Publish(stager.group(), stager.last().time);
      hasher_.NoteAppended(stager.group());
    } else {
      index_.Discard();
      clock_.Abandon();
    }
  }
  ASOF_RETURN_IF_ERROR(status);
  RaisePruneGoal(stager.prune_goal());
  return results;
}

absl::Status Committer::Copy(const log::Group& group) {
  ASOF_RETURN_IF_ERROR(index_.materializer().WaitForRoom());
  ASOF_RETURN_IF_ERROR(journal_.Append(group));
  ASOF_ASSIGN_OR_RETURN(const log::Journal::End end, journal_.ReadEnd());
  ASOF_RETURN_IF_ERROR(catalog_.Load(end.schema_version));
  ASOF_RETURN_IF_ERROR(index_.Follow(end.mark));
  index_.materializer().Notify();
  watch_.Publish(group, end.mark.time);
  hasher_.NoteAppended(group);
  guard_.Observe();
  return absl::OkStatus();
}

}  // namespace asof::core
