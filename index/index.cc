#include "index/index.h"

#include <algorithm>
#include <utility>

#include "index/index_file.h"
#include "log/lmdb/address_space.h"
#include "log/updates/chunk.h"
#include "log/updates/update_log.h"
#include "log/util/file.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

// A resource that changes often gets snapshots inside the tail, or its reads would have to merge
// ever more updates. Staging checks whether one is due once in this many updates of the resource.
constexpr size_t kUpdatesPerSnapshotCheck = 32;
static_assert(kUpdatesPerSnapshotCheck > log::LayerWriter::kUpdateCountMax,
              "a layer has no snapshots");

// Under a limit on address space, the tail gets at most a sixteenth. The heap has about half of the
// space, and materializing a run takes several times the run's size.
constexpr size_t kAddressSpacePerTail = 16;

}  // namespace

absl::StatusOr<std::unique_ptr<Index>> Index::Open(const std::filesystem::path& path,
                                                   const IndexOptions& options,
                                                   const log::Journal& journal, Rules rules) {
  ASOF_ASSIGN_OR_RETURN(IndexFile opened, OpenIndexFile(path, options.file, journal));
  const bool is_private = opened.is_blank;
  if (is_private) {
    ASOF_RETURN_IF_ERROR(log::OpenInScratch([&](const std::filesystem::path& scratch) {
      ASOF_ASSIGN_OR_RETURN(opened,
                            OpenIndexFile(scratch / path.filename(),
                                          {.map_bytes_max = options.file.map_bytes_max}, journal));
      return absl::OkStatus();
    }));
  }
  return std::unique_ptr<Index>(
      new Index(std::move(opened), options, journal, std::move(rules), is_private));
}

Index::Index(IndexFile opened, const IndexOptions& options, const log::Journal& journal,
             Rules rules, bool is_private)
    : file_(std::move(opened.file)),
      is_private_(is_private),
      tail_bytes_max_(std::min(options.tail_bytes_max,
                               log::AddressSpaceLimit().value_or(SIZE_MAX) / kAddressSpacePerTail)),
      journal_(journal),
      rules_(std::move(rules)),
      tail_(opened.progress.materialized, tail_bytes_max_) {
  if (options.file.read_only && !is_private) return;
  if (!is_private) journal_.reserve().Keep(file_);
  materializer_ = std::make_unique<Materializer>(tail_, rules_, journal_, *file_, backlogs_,
                                                 places_, std::move(opened.progress));
}

Index::~Index() {
  // The temporary file is about to go, so there is no point in filling it.
  if (is_private_) materializer_->SetPaused(true);
}

absl::Status Index::Gather(log::KeyView key, log::Time at,
                           absl::FunctionRef<absl::Status(const Replay&)> use) const {
  // The update log may by now hold more than what precedes this view of the tail. It is read no
  // further than the view's start, so that no update is applied twice.
  std::shared_ptr<const TailView> tail;
  Updates recent;
  bool restarted = false;
  log::Time materialized_until = at;
  const log::Time start = tail_.start_time();
  if (at > start) {
    tail = tail_.View();
    materialized_until = std::min(at, tail->start.time);
    restarted = tail->active->Collect(key, at, recent) ||
                (tail->frozen && tail->frozen->Collect(key, at, recent));
  }
  Replay replay;
  const auto finish = [&] {
    for (const log::Update& update : recent) replay.Add(update);
    return use(replay);
  };
  if (restarted) return finish();
  log::UpdateLog::RowCopy copy;
  if (const auto chunk =
          log::UpdateLog::CopyChunkAt(*file_, backlogs_, places_, key, materialized_until, copy)) {
    if (replay.AddChunk(*chunk, materialized_until) && replay.exists()) return finish();
    replay = Replay();
  }
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog log,
                        log::UpdateLog::Read(*file_, &backlogs_, {&places_, start}));
  using Likely = log::UpdateLog::Likely;
  absl::Status status = replay.AddMaterialized(log, key, materialized_until,
                                               at >= start ? Likely::kHead : Likely::kSealed);
  if (absl::IsOutOfRange(status) || (status.ok() && !replay.exists())) {
    // A prune may have dropped the resource's history, or may have passed the start of this view of
    // the tail. In the second case the read starts again from the floor.
    ASOF_ASSIGN_OR_RETURN(const log::Time floor, log.GetFloor());
    if (std::max(at, log::Time()) < floor) return log::Overtaken();
    if (std::max(materialized_until, log::Time()) < floor) {
      recent.erase(recent.begin(),
                   std::find_if(recent.begin(), recent.end(),
                                [&](const log::Update& update) { return update.time > floor; }));
      replay = Replay();
      status = replay.AddMaterialized(log, key, floor);
    }
  }
  ASOF_RETURN_IF_ERROR(status);
  return finish();
}

absl::StatusOr<std::optional<State>> Index::ReadAt(log::KeyView key, log::Time at) const {
  std::optional<State> state;
  ASOF_RETURN_IF_ERROR(Gather(key, at, [&](const Replay& replay) {
    if (!replay.exists()) return absl::OkStatus();
    return replay.Merge(rules_.merge, key, state.emplace(State{{}, replay.time()}).bytes);
  }));
  return state;
}

absl::StatusOr<std::vector<log::Time>> Index::FindTimes(log::KeyView key,
                                                        const TimeQuery& query) const {
  const std::shared_ptr<const TailView> tail = tail_.View();
  TimeQuery materialized = query;
  materialized.until = std::min(query.until, tail->start.time);
  std::vector<log::Time> times;
  if (query.newest_first) {
    tail->active->FindTimes(key, query, times);
  } else {
    ASOF_RETURN_IF_ERROR(FindMaterializedTimes(key, materialized, times));
  }
  if (tail->frozen) tail->frozen->FindTimes(key, query, times);
  if (query.newest_first) {
    ASOF_RETURN_IF_ERROR(FindMaterializedTimes(key, materialized, times));
  } else {
    tail->active->FindTimes(key, query, times);
  }
  return times;
}

absl::Status Index::FindMaterializedTimes(log::KeyView key, const TimeQuery& query,
                                          std::vector<log::Time>& times) const {
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Read(*file_, &backlogs_));
  ASOF_ASSIGN_OR_RETURN(const log::Time floor, log.GetFloor());
  log::Time after = std::max(query.after, floor);
  log::Time until = query.until;
  const bool is_overtaken = std::max(query.after, log::Time()) < floor;
  if (is_overtaken && !query.newest_first) return log::Overtaken();
  const ptrdiff_t from_tail = std::ssize(times);
  while (after < until && times.size() < query.limit) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> chunk,
                          log.GetChunkAt(key, query.newest_first ? until - log::kTick : after));
    if (!chunk) break;
    log::ChunkReader reader(*chunk);
    const auto before = static_cast<ptrdiff_t>(times.size());
    for (log::Update update; reader.Next(update) && update.time <= until;) {
      if (update.time > after) times.push_back(update.time);
    }
    if (!reader.ok()) return log.BadChunk();
    if (query.newest_first) {
      std::reverse(times.begin() + before, times.end());
      until = reader.snapshot().time;
    } else {
      if (std::ssize(times) == before) break;
      after = times.back();
    }
  }
  if (query.newest_first && std::ssize(times) > from_tail) after = times.begin()[from_tail];
  ASOF_RETURN_IF_ERROR(log.ForEachDeferred(key, after, query.until, [&](const log::Update& update) {
    times.insert(query.newest_first ? times.begin() + from_tail : times.end(), update.time);
  }));
  if (is_overtaken && times.size() < query.limit) return log::Overtaken();
  times.resize(std::min(times.size(), query.limit));
  return absl::OkStatus();
}

absl::StatusOr<std::vector<log::EncodedKey>> Index::FindKeys(const log::KeyRange& range,
                                                             log::Time since, size_t limit) const {
  // The view of the tail is taken first. A key that leaves the tail meanwhile is then found in the
  // update log.
  const std::shared_ptr<const TailView> tail = tail_.View();
  std::vector<log::EncodedKey> keys;
  {
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Read(*file_, &backlogs_));
    ASOF_ASSIGN_OR_RETURN(const log::Time floor, log.GetFloor());
    if (std::max(since, log::Time()) < floor) return log::Overtaken();
    ASOF_ASSIGN_OR_RETURN(keys, log.GetKeys(range, limit));
  }
  for (const Run* run : {tail->frozen.get(), tail->active.get()}) {
    if (run == nullptr) continue;
    const size_t before = keys.size();
    run->FindKeys(range, limit, keys);
    log::MergeKeys(keys, before, limit);
  }
  return keys;
}

absl::Status Index::Follow(log::Mark last, const log::OnProgress& on_progress) {
  if (!materializer_) ASOF_RETURN_IF_ERROR(ReleaseWhatTheWriterMaterialized(last));
  std::vector<log::KeyView> keys;
  absl::Status status = journal_.ForEachFew(
      tail_.end(), last, on_progress, [&](std::span<const log::Commit> commits) {
        // If materializing fails, the tail is allowed past its bound, because reads must work on a
        // full disk. The slack has room for a tail that was full at a crash, so that opening the
        // store does not wait for the materializer.
        if (materializer_) materializer_->WaitForRoom(tail_bytes_max_ / 4).IgnoreError();
        keys.clear();
        for (const log::Commit& commit : commits) {
          for (const log::Entry& entry : commit.entries) keys.push_back(entry.key);
        }
        Prefetch(keys);
        for (const log::Commit& commit : commits) Stage(commit);
        EndStaging(commits.back().mark);
        return absl::OkStatus();
      });
  if (!is_private_ || !absl::IsOutOfRange(status)) return status;
  return FailedPrecondition(
      "the store had no index when it was opened, and has been pruned since: open it again");
}

absl::Status Index::ReleaseWhatTheWriterMaterialized(log::Mark last) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<log::Progress> progress, ReadProgress(*file_));
  if (!progress || progress->materialized.time <= tail_.start_time()) return absl::OkStatus();
  const log::Mark materialized =
      progress->materialized.time < last.time ? progress->materialized : last;
  tail_.Release(materialized);
  // A frozen run can be freed, now or once the writer has materialized past its end.
  tail_.Freeze();
  tail_.Release(materialized);
  return absl::OkStatus();
}

bool Index::IsWithin(log::KeyView key, size_t bytes) const {
  return WithView([&](const TailView& tail) {
    const auto fits = [&](size_t materialized_bytes, const auto& size_in) {
      return materialized_bytes + size_in(*tail.active) +
                 (tail.frozen ? size_in(*tail.frozen) : 0) <=
             bytes;
    };
    return fits(materializer_->any_state_bytes_max(),
                [](const Run& run) { return run.payload_bytes_max(); }) ||
           fits(materializer_->StateBytesMax(key),
                [&](const Run& run) { return run.PayloadBytes(key); });
  });
}

bool Index::SurelyExists(log::KeyView key) const {
  if (WithView([&](const TailView& tail) { return tail.active->SurelyExists(key); })) return true;
  bool exists = false;
  const absl::Status read = Gather(key, log::Time::max(), [&](const Replay& replay) {
    exists = replay.exists();
    return absl::OkStatus();
  });
  return read.ok() && exists;
}

void Index::Prefetch(std::span<const log::KeyView> keys) const {
  WithView([&](const TailView& tail) { tail.active->Prefetch(keys); });
}

void Index::Stage(const log::Commit& commit) {
  if (!staged_in_) staged_in_ = tail_.Stage();
  Run& run = *staged_in_->active;
  for (const log::Entry& entry : commit.entries) {
    const size_t count = run.Add(entry.key, commit.UpdateOf(entry));
    // A snapshot only saves time. If it cannot be made, the read that needs it reports why.
    if (count % kUpdatesPerSnapshotCheck == 0 && run.bytes() < tail_bytes_max_) {
      SnapshotIfNeeded(entry.key, run).IgnoreError();
    }
  }
}

absl::Status Index::SnapshotIfNeeded(log::KeyView key, Run& run) const {
  return Gather(key, log::Time::max(), [&](const Replay& replay) {
    if (!replay.NeedsSnapshot()) return absl::OkStatus();
    std::string state;
    ASOF_RETURN_IF_ERROR(replay.Merge(rules_.merge, key, state));
    run.AddSnapshot(key, state);
    return absl::OkStatus();
  });
}

void Index::EndStaging(log::Mark last) {
  tail_.Publish(last);
  staged_in_.reset();
}

void Index::Publish(log::Mark last) {
  EndStaging(last);
  materializer_->Notify();
}

void Index::Discard() {
  staged_in_.reset();
  tail_.Discard();
}

}  // namespace asof::index
