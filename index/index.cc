#include "index/index.h"

#include <algorithm>
#include <utility>

#include "log/chunk.h"
#include "log/status.h"
#include "log/update_log.h"

namespace asof::index {
namespace {

// A resource that changes often gets snapshots inside the tail, or its reads would fold without
// bound. Whether one is due is asked once in this many updates.
constexpr size_t kUpdatesPerSnapshotCheck = 32;

absl::StatusOr<std::optional<log::Progress>> ReadProgress(log::LmdbFile& file) {
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Read(file));
  return log.GetProgress();
}

absl::Status WriteProgress(log::LmdbFile& file, const log::Progress& progress) {
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Write(file));
  ASOF_RETURN_IF_ERROR(log.PutProgress(progress));
  return log.Commit();
}

absl::Status CheckAgainstJournal(const std::string& path, const log::Progress& progress,
                                 const log::Journal& journal) {
  if (progress.store_id != journal.store_id()) {
    return DataLoss(path, " belongs to another store: remove it, and the next writer rebuilds it");
  }
  if (progress.reached == log::Mark()) return absl::OkStatus();
  log::JournalReader reader(journal);
  ASOF_ASSIGN_OR_RETURN(const log::Commit* commit,
                        reader.FirstAfter(progress.reached.time - log::kTick));
  if (commit == nullptr || commit->mark != progress.reached) {
    return DataLoss(path, " holds commit ", progress.reached.sequence,
                    ", which the journal lacks: the journal is damaged, or is an older copy");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<Index>> Index::Open(const std::filesystem::path& path,
                                                   const IndexOptions& options,
                                                   const log::Journal& journal, Rules rules) {
  const auto missing = [&] {
    return FailedPrecondition(path.string(), " is missing or empty: the next writer rebuilds it");
  };
  std::error_code error;
  if (options.file.read_only && (std::filesystem::file_size(path, error) == 0 ||
                                 error == std::errc::no_such_file_or_directory)) {
    return missing();
  }
  ASOF_ASSIGN_OR_RETURN(std::shared_ptr<log::LmdbFile> file,
                        log::LmdbFile::Open(path, options.file));
  if (!options.file.read_only) ASOF_RETURN_IF_ERROR(file->TakeOver());
  ASOF_ASSIGN_OR_RETURN(std::optional<log::Progress> progress, ReadProgress(*file));
  if (!progress) {
    if (options.file.read_only) return missing();
    progress.emplace().store_id = journal.store_id();
    ASOF_RETURN_IF_ERROR(WriteProgress(*file, *progress));
  }
  ASOF_RETURN_IF_ERROR(CheckAgainstJournal(path.string(), *progress, journal));
  return std::unique_ptr<Index>(
      new Index(std::move(file), options, journal, std::move(rules), *std::move(progress)));
}

Index::Index(std::shared_ptr<log::LmdbFile> file, const IndexOptions& options,
             const log::Journal& journal, Rules rules, log::Progress progress)
    : file_(std::move(file)),
      tail_bytes_max_(options.tail_bytes_max),
      journal_(journal),
      rules_(std::move(rules)),
      tail_(progress.folded) {
  if (options.file.read_only) return;
  materializer_ =
      std::make_unique<Materializer>(tail_, tail_bytes_max_, rules_, *file_, std::move(progress));
}

absl::Status Index::Gather(log::KeyView key, log::Time at,
                           absl::FunctionRef<absl::Status(const Replay&)> use) const {
  // The update log may by now hold more than what precedes this view of the tail. It is read no
  // further than the view's start, so nothing is applied twice.
  std::shared_ptr<const TailView> tail;
  Updates recent;
  bool restarted = false;
  log::Time folded_until = at;
  if (at > tail_.start_time()) {
    tail = tail_.View();
    folded_until = std::min(at, tail->start.time);
    restarted = tail->active->Collect(key, at, recent) ||
                (tail->frozen && tail->frozen->Collect(key, at, recent));
  }
  Replay replay;
  const auto finish = [&] {
    for (const log::Update& update : recent) replay.Add(update);
    return use(replay);
  };
  if (restarted) return finish();
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Read(*file_));
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> chunk,
                        log.GetChunkAt(key, folded_until));
  if (chunk && !replay.AddChunk(*chunk, folded_until)) return log.BadChunk();
  return finish();
}

absl::StatusOr<std::optional<State>> Index::ReadAt(log::KeyView key, log::Time at) const {
  std::optional<State> state;
  ASOF_RETURN_IF_ERROR(Gather(key, at, [&](const Replay& replay) {
    if (!replay.exists()) return absl::OkStatus();
    return replay.Fold(rules_.fold, key, state.emplace(State{{}, replay.time()}).bytes);
  }));
  return state;
}

absl::StatusOr<std::vector<log::Time>> Index::FindTimes(log::KeyView key,
                                                        const TimeQuery& query) const {
  const std::shared_ptr<const TailView> tail = tail_.View();
  TimeQuery folded = query;
  folded.until = std::min(query.until, tail->start.time);
  std::vector<log::Time> times;
  if (query.newest_first) {
    tail->active->FindTimes(key, query, times);
  } else {
    ASOF_RETURN_IF_ERROR(FindFoldedTimes(key, folded, times));
  }
  if (tail->frozen) tail->frozen->FindTimes(key, query, times);
  if (query.newest_first) {
    ASOF_RETURN_IF_ERROR(FindFoldedTimes(key, folded, times));
  } else {
    tail->active->FindTimes(key, query, times);
  }
  return times;
}

absl::Status Index::FindFoldedTimes(log::KeyView key, const TimeQuery& query,
                                    std::vector<log::Time>& times) const {
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Read(*file_));
  log::Time after = std::max(query.after, log::Time());
  log::Time until = query.until;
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
  times.resize(std::min(times.size(), query.limit));
  return absl::OkStatus();
}

absl::StatusOr<std::vector<log::EncodedKey>> Index::FindKeys(const log::KeyRange& range,
                                                             size_t limit) const {
  // The tail is taken first: a key that leaves it meanwhile is then in the update log.
  const std::shared_ptr<const TailView> tail = tail_.View();
  std::vector<log::EncodedKey> keys;
  {
    ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Read(*file_));
    ASOF_ASSIGN_OR_RETURN(keys, log.GetKeys(range, limit));
  }
  for (const Run* run : {tail->frozen.get(), tail->active.get()}) {
    if (run == nullptr) continue;
    const ptrdiff_t before = std::ssize(keys);
    run->FindKeys(range, limit, keys);
    std::inplace_merge(keys.begin(), keys.begin() + before, keys.end());
  }
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  keys.resize(std::min(keys.size(), limit));
  return keys;
}

absl::Status Index::Follow(log::Mark last) {
  if (!materializer_) ASOF_RETURN_IF_ERROR(ReleaseWhatTheWriterFolded(last));
  log::JournalReader reader(journal_);
  for (log::Mark mark = tail_.end(); mark.sequence < last.sequence;) {
    // If nothing can be folded the tail goes past its bound: reads must work on a full disk.
    if (materializer_) materializer_->WaitForRoom().IgnoreError();
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, reader.Next(mark));
    Stage(*commit);
    mark = commit->mark;
    tail_.Publish(mark);
  }
  return absl::OkStatus();
}

absl::Status Index::ReleaseWhatTheWriterFolded(log::Mark last) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<log::Progress> progress, ReadProgress(*file_));
  if (!progress || progress->folded.time <= tail_.start_time()) return absl::OkStatus();
  const log::Mark folded = progress->folded.time < last.time ? progress->folded : last;
  tail_.Release(folded);
  tail_.Freeze();  // So that it can be freed, now or once the writer has folded past its end.
  tail_.Release(folded);
  return absl::OkStatus();
}

bool Index::IsWithin(log::KeyView key, size_t bytes) const {
  const std::shared_ptr<const TailView> tail = tail_.View();
  const auto fits = [&](const auto& size_in) {
    return materializer_->StateBytesMax(key) + size_in(*tail->active) +
               (tail->frozen ? size_in(*tail->frozen) : 0) <=
           bytes;
  };
  return fits([](const Run& run) { return run.payload_bytes_max(); }) ||
         fits([&](const Run& run) { return run.PayloadBytes(key); });
}

bool Index::SurelyExists(log::KeyView key) const {
  const std::shared_ptr<const TailView> tail = tail_.View();
  std::optional<log::UpdateKind> newest = tail->active->NewestKind(key);
  if (!newest && tail->frozen) newest = tail->frozen->NewestKind(key);
  return newest && *newest != log::UpdateKind::kDelete;
}

void Index::Stage(const log::Commit& commit) {
  Run& run = tail_.Stage();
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
    ASOF_RETURN_IF_ERROR(replay.Fold(rules_.fold, key, state));
    run.AddSnapshot(key, state);
    return absl::OkStatus();
  });
}

void Index::Publish(log::Mark last) {
  tail_.Publish(last);
  materializer_->Notify();
}

}  // namespace asof::index
