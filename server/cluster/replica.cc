#include "server/cluster/replica.h"

#include <utility>

#include "log/util/status.h"
#include "server/protocol/convert.h"

namespace asof::server::cluster {
namespace {

constexpr size_t kFetchedBytes = 2 << 20;
constexpr std::chrono::seconds kFetchPauseMax{3};

absl::Status CheckSame(const log::Seal& ours, const log::Seal& theirs) {
  if (ours.mark.sequence != theirs.mark.sequence || ours == theirs) return absl::OkStatus();
  return Differs(Cat("its commit ", ours.mark.sequence, " is a different commit"));
}

absl::Status AddWhatFollows(const records::Parcel& parcel, const log::Seal& held,
                            log::Group& group) {
  const auto unsound = [] {
    return DataLoss("commits from the cluster are damaged, or out of order");
  };
  ASOF_RETURN_IF_ERROR(CheckSame(held, FromRecord(parcel.after())));
  log::Mark end = held.mark;
  log::LoadedBlock block;
  log::Commit commit;
  for (const std::string& bytes : parcel.blocks()) {
    if (!block.Load(bytes)) return unsound();
    for (const auto& [mark, body] : block.slots()) {
      commit.mark = mark;
      if (!commit.ReadBody(body)) return unsound();
      if (mark.sequence == held.mark.sequence)
        ASOF_RETURN_IF_ERROR(CheckSame(held, {mark, commit.Hash()}));
      if (mark.sequence <= held.mark.sequence) continue;
      if (mark.sequence != end.sequence + 1 || mark.time <= end.time) return unsound();
      group.Add(commit);
      end = mark;
    }
  }
  for (const auto& [version, schema] : parcel.schemas()) group.AddSchema(version, schema);
  return absl::OkStatus();
}

}  // namespace

records::Seal ToRecord(const log::Seal& seal) {
  records::Seal record;
  record.set_time(ToWire(seal.mark.time));
  record.set_sequence(seal.mark.sequence);
  record.set_hash(seal.hash);
  return record;
}

log::Seal FromRecord(const records::Seal& seal) {
  return {{TimeOf(seal.time()), seal.sequence()}, seal.hash()};
}

absl::Status Differs(std::string_view how) {
  return FailedPrecondition(
      "this store's history differs from the cluster's: ", how,
      ". Keep this directory, since it may hold the only copies of acknowledged commits. To go on "
      "from its history, stop all nodes, and start it first, with a new --cluster name and without "
      "its file `cluster`. To follow the cluster's history, give the node another --data");
}

log::Seal SealOf(const log::Group& group) {
  log::LoadedBlock block;
  block.Load(group.blocks().back().bytes);
  log::Commit commit;
  commit.mark = block.slots().back().mark;
  commit.ReadBody(block.slots().back().body);
  return {commit.mark, commit.Hash()};
}

absl::StatusOr<std::unique_ptr<Replica>> Replica::Of(std::shared_ptr<core::Engine> engine) {
  ASOF_ASSIGN_OR_RETURN(const log::Seal last,
                        engine->journal().SealAt(engine->clock().last_commit()));
  return std::unique_ptr<Replica>(new Replica(std::move(engine), last));
}

log::Seal Replica::last() const {
  const MutexLock lock(mutex_);
  return last_;
}

void Replica::WaitFor(uint64_t sequence, std::chrono::nanoseconds wait) const {
  MutexLock lock(mutex_);
  advanced_.wait_for(lock, wait, [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return last_.mark.sequence >= sequence;
  });
}

absl::StatusOr<bool> Replica::IsAhead(const log::Seal& held, const log::Seal& end) const {
  if (held.mark.sequence <= end.mark.sequence) {
    ASOF_RETURN_IF_ERROR(CheckSame(held, end));
    return false;
  }
  const absl::StatusOr<log::Seal> own = engine_->journal().SealAt(end.mark.time);
  // This store has pruned past `end`, so the two cannot be compared there. They have not diverged:
  // any commit made since they parted would be later than what this store has pruned.
  if (absl::IsOutOfRange(own.status())) return true;
  ASOF_RETURN_IF_ERROR(own.status());
  if (*own != end) return Differs(Cat("its commit ", end.mark.sequence, " is a different commit"));
  return true;
}

void Replica::NoteLast(const log::Seal& last) {
  const MutexLock lock(mutex_);
  last_ = last;
  advanced_.notify_all();
}

absl::Status Replica::Take(std::span<const records::Parcel> parcels) {
  const MutexLock lock(write_mutex_);
  log::Seal end = last();
  log::Group group;
  for (const records::Parcel& parcel : parcels) {
    ASOF_RETURN_IF_ERROR(AddWhatFollows(parcel, end, group));
    if (group.has_commits()) end = SealOf(group);
  }
  if (!group.has_commits()) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(committer().Copy(group));
  NoteLast(end);
  return absl::OkStatus();
}

absl::Status Replica::NoteFetch(const records::Fetch& fetch) {
  const MutexLock lock(mutex_);
  last_fetch_ = Steady::now();
  if (keeping_ || !fetch.has_base_from()) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(keeping_, engine_->directory().KeepHistory(false));
  return absl::OkStatus();
}

void Replica::LetPruneIfIdle() {
  const MutexLock lock(mutex_);
  if (Steady::now() > last_fetch_ + kFetchPauseMax) keeping_.reset();
}

absl::StatusOr<records::Fetched> Replica::Give(const records::Fetch& fetch) {
  ASOF_RETURN_IF_ERROR(NoteFetch(fetch));
  if (fetch.has_after()) return GiveCommits(FromRecord(fetch.after()), fetch.schema_held());
  if (fetch.has_base_from()) return GiveBase(fetch.base_from());
  records::Fetched fetched;
  ASOF_ASSIGN_OR_RETURN(*fetched.mutable_schema(), engine_->journal().ReadSchema(fetch.schema()));
  return fetched;
}

absl::StatusOr<records::Fetched> Replica::GiveCommits(const log::Seal& after,
                                                      uint32_t schema_held) const {
  const log::Journal& journal = engine_->journal();
  const uint64_t end = last().mark.sequence;
  if (after.mark.sequence >= end)
    return absl::UnavailableError("it has no commits that this node lacks");
  records::Fetched fetched;
  const absl::StatusOr<log::Seal> own = journal.SealAt(after.mark.time);
  if (absl::IsOutOfRange(own.status())) {
    fetched.set_is_pruned(true);
    return fetched;
  }
  ASOF_RETURN_IF_ERROR(own.status());
  if (*own != after) {
    fetched.set_differs(true);
    return fetched;
  }
  records::Parcel& parcel = *fetched.mutable_parcel();
  *parcel.mutable_after() = ToRecord(after);
  log::JournalReader reader(journal);
  log::Group group;
  size_t schema_bytes = 0;
  for (log::Mark mark = after.mark;
       mark.sequence < end && group.bytes() + schema_bytes < kFetchedBytes;) {
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, reader.Next(mark));
    group.Add(*commit);
    mark = commit->mark;
    if (std::exchange(schema_held, commit->schema_version) == commit->schema_version) continue;
    ASOF_ASSIGN_OR_RETURN(std::string schema, journal.ReadSchema(schema_held));
    schema_bytes += schema.size();
    (*parcel.mutable_schemas())[schema_held] = std::move(schema);
  }
  for (const log::Block& block : group.blocks()) parcel.add_blocks(block.bytes);
  return fetched;
}

absl::StatusOr<records::Fetched> Replica::GiveBase(const std::string& from) const {
  log::KeyRange range = log::KeyRange::All();
  if (!from.empty()) range.SkipPast({from});
  ASOF_ASSIGN_OR_RETURN(const std::vector<log::BaseResource> resources,
                        engine_->journal().ScanBase(range));
  // The horizon is read after the resources. So if it is the same as at the start of the copy, no
  // prune has changed them.
  ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, engine_->journal().ReadHorizon());
  records::Fetched fetched;
  fetched.set_horizon(horizon.Encode());
  for (const log::BaseResource& resource : resources) {
    records::Fetched::Resource& each = *fetched.add_base();
    each.set_key(std::string(resource.key.bytes()));
    each.set_row(resource.Encode());
  }
  return fetched;
}

}  // namespace asof::server::cluster
