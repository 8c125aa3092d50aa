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

absl::Status UnsoundParcel() {
  return DataLoss("commits from the cluster are damaged, or out of order");
}

absl::Status AddWhatFollows(const records::Parcel& parcel, const log::Seal& held,
                            log::Group& group) {
  ASOF_RETURN_IF_ERROR(CheckSame(held, FromRecord(parcel.after())));
  log::Mark end = held.mark;
  ASOF_RETURN_IF_ERROR(ForEachCommitIn(parcel, [&](const log::Commit& commit) {
    const log::Mark mark = commit.mark;
    if (mark.sequence == held.mark.sequence) return CheckSame(held, {mark, commit.Hash()});
    if (mark.sequence < held.mark.sequence) return absl::OkStatus();
    if (mark.sequence != end.sequence + 1 || mark.time <= end.time) return UnsoundParcel();
    group.Add(commit);
    end = mark;
    return absl::OkStatus();
  }));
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

records::Tree ToRecord(const log::HistoryTree& tree) {
  records::Tree record;
  record.set_skipped(tree.skipped);
  record.set_size(tree.frontier.size());
  record.set_peaks(tree.frontier.PeakBytes());
  return record;
}

absl::StatusOr<log::HistoryTree> FromRecord(const records::Tree& tree) {
  std::optional<log::Frontier> frontier = log::Frontier::FromPeaks(tree.size(), tree.peaks());
  if (!frontier) return DataLoss("the hashes of the cluster's history are damaged");
  return log::HistoryTree{tree.skipped(), *std::move(frontier)};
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

absl::Status ForEachCommitIn(const records::Parcel& parcel,
                             absl::FunctionRef<absl::Status(const log::Commit&)> visit) {
  log::LoadedBlock block;
  log::Commit commit;
  for (const std::string& bytes : parcel.blocks()) {
    if (!block.Load(bytes)) return UnsoundParcel();
    for (const auto& [mark, body] : block.slots()) {
      commit.mark = mark;
      if (!commit.ReadBody(body)) return UnsoundParcel();
      ASOF_RETURN_IF_ERROR(visit(commit));
    }
  }
  return absl::OkStatus();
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

absl::StatusOr<std::optional<log::HistoryTree>> Replica::TreeAt(uint64_t sequence) const {
  if (sequence > last().mark.sequence) return std::nullopt;
  absl::StatusOr<log::HistoryTree> tree = engine_->commit_tree().TreeAt(sequence);
  if (absl::IsOutOfRange(tree.status())) return std::nullopt;
  ASOF_RETURN_IF_ERROR(tree.status());
  return *std::move(tree);
}

absl::StatusOr<uint64_t> Replica::Skipped() const {
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Tiled tiled, engine_->journal().ReadTile());
  return tiled.tile.before.skipped;
}

records::Head Replica::WithTree(records::Head head) const {
  const std::optional<log::HistoryTree> tree =
      TreeAt(head.last().sequence()).value_or(std::nullopt);
  if (tree) *head.mutable_tree() = ToRecord(*tree);
  return head;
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
  if (fetch.has_after()) return GiveCommits(fetch);
  if (fetch.has_base_from()) return GiveBase(fetch.base_from());
  if (fetch.has_tiles_from()) return GiveTiles(fetch.tiles_from());
  records::Fetched fetched;
  ASOF_ASSIGN_OR_RETURN(*fetched.mutable_schema(), engine_->journal().ReadSchema(fetch.schema()));
  return fetched;
}

absl::StatusOr<records::Fetched> Replica::GiveCommits(const records::Fetch& fetch) const {
  const log::Seal after = FromRecord(fetch.after());
  const log::Journal& journal = engine_->journal();
  const uint64_t end = last().mark.sequence;
  if (after.mark.sequence >= end)
    return absl::UnavailableError("it has no commits that this node lacks");
  records::Fetched fetched;
  ASOF_ASSIGN_OR_RETURN(const uint64_t skipped, Skipped());
  fetched.set_skipped(skipped);
  if (fetch.wants_tree()) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<log::HistoryTree> tree, TreeAt(after.mark.sequence));
    if (tree) *fetched.mutable_tree() = ToRecord(*tree);
  }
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
  uint32_t schema_held = fetch.schema_held();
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
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Tiled tiled, engine_->journal().ReadTile());
  records::Fetched fetched;
  fetched.set_horizon(tiled.horizon.Encode());
  fetched.set_has_tiles(!tiled.is_blank());
  for (const log::BaseResource& resource : resources) {
    records::Fetched::Resource& each = *fetched.add_base();
    each.set_key(std::string(resource.key.bytes()));
    each.set_row(resource.Encode());
  }
  return fetched;
}

absl::StatusOr<records::Fetched> Replica::GiveTiles(uint64_t from) const {
  records::Fetched fetched;
  for (size_t bytes = 0; bytes < kFetchedBytes;) {
    ASOF_ASSIGN_OR_RETURN(const log::Journal::Tiled tiled, engine_->journal().ReadTile(from));
    fetched.set_horizon(tiled.horizon.Encode());
    fetched.add_tiles(tiled.tile.Encode());
    if (!tiled.tile.is_full()) break;
    bytes += fetched.tiles().rbegin()->size();
    from = tiled.tile.last_sequence();
  }
  return fetched;
}

}  // namespace asof::server::cluster
