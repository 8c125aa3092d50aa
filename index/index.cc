#include "index/index.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <utility>

#include "index/materialize_run.h"
#include "log/lmdb/address_space.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

// A resource that changes often gets snapshots inside the tail, or its reads would have to merge
// ever more updates. Staging checks whether one is due once in this many updates of the resource.
constexpr size_t kUpdatesPerSnapshotCheck = 32;

// Under a limit on address space, the tail gets at most a sixteenth. The heap has about half of the
// space, and materializing a run takes several times the run's size.
constexpr size_t kAddressSpacePerTail = 16;

constexpr size_t kKeysPerScan = 128;
constexpr size_t kTermRowsPerFind = 8 << 10;

// A file that the writer has removed keeps its room on the disk while any reader has it mapped. So
// even a reader that is idle moves on to the newest files.
void KeepReloading(const std::stop_token& stop, IndexFiles& files) {
  constexpr std::chrono::milliseconds kInterval{250};
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any stopped;
  // The next read reports any failure.
  while (!stopped.wait_for(lock, stop, kInterval, [&] { return stop.stop_requested(); }))
    files.Reload().IgnoreError();
}

}  // namespace

absl::StatusOr<std::unique_ptr<Index>> Index::Open(const std::filesystem::path& path,
                                                   const IndexOptions& options,
                                                   const log::Journal& journal, Rules rules) {
  const size_t tail_bytes_max = std::min(
      options.tail_bytes_max, log::AddressSpaceLimit().value_or(SIZE_MAX) / kAddressSpacePerTail);
  ASOF_ASSIGN_OR_RETURN(std::unique_ptr<IndexFiles> files,
                        IndexFiles::Open(path, options.read_only, journal));
  if (files->is_new())
    ASOF_RETURN_IF_ERROR(MaterializeBase(journal, SliceSize(tail_bytes_max), *files));
  return std::unique_ptr<Index>(
      new Index(std::move(files), tail_bytes_max, journal, std::move(rules)));
}

Index::Index(std::unique_ptr<IndexFiles> files, size_t tail_bytes_max, const log::Journal& journal,
             Rules rules)
    : files_(std::move(files)),
      tail_bytes_max_(tail_bytes_max),
      journal_(journal),
      rules_(std::move(rules)),
      tail_(files_->log()->materialized, tail_bytes_max_) {
  if (files_->is_anothers()) {
    reloader_ = std::jthread(KeepReloading, std::ref(*files_));
    return;
  }
  if (!files_->is_private()) journal_.reserve().Keep();
  materializer_ = std::make_unique<Materializer>(tail_, rules_, journal_, *files_, tail_bytes_max_);
}

Index::~Index() {
  // The temporary files are about to go, so there is no point in filling them.
  if (files_->is_private()) materializer_->SetPaused(true);
}

absl::StatusOr<Index::View> Index::ViewOf(log::Time since, log::Time until) const {
  // The tail is taken first. What leaves it meanwhile is then found in the update log.
  View view{until > tail_.start_time() ? tail_.View() : nullptr, files_->log()};
  if (std::max(since, log::Time()) < view.log->floor) return log::Overtaken();
  if (until <= view.log->materialized.time) view.tail = nullptr;
  return view;
}

bool Index::View::Collect(log::KeyView key, log::Time at, Updates& recent) const {
  const log::Time after = log->materialized.time;
  return tail && (tail->active->Collect(key, after, at, recent) ||
                  (tail->frozen && tail->frozen->Collect(key, after, at, recent)));
}

void Index::View::AddRecentKeys(const log::KeyRange& range, size_t limit,
                                std::vector<log::EncodedKey>& keys) const {
  if (!tail) return;
  for (const Run* run : {tail->frozen.get(), tail->active.get()}) {
    if (run == nullptr) continue;
    const size_t before = keys.size();
    run->FindKeys(range, limit, keys);
    log::MergeKeys(keys, before, limit);
  }
}

absl::Status Index::Gather(log::KeyView key, log::Time at,
                           absl::FunctionRef<absl::Status(const Replay&)> use) const {
  ASOF_ASSIGN_OR_RETURN(const View view, ViewOf(at, at));
  if (view.tail) view.log->Prefetch(key);
  Updates recent;
  Replay replay;
  if (!view.Collect(key, at, recent)) ASOF_RETURN_IF_ERROR(replay.Load(*view.log, key, at));
  for (const log::Update& update : recent) replay.Add(update);
  return use(replay);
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
  // The newest times may be enough, though older ones have been pruned.
  ASOF_ASSIGN_OR_RETURN(const View view,
                        ViewOf(query.newest_first ? log::Time::max() : query.after, query.until));
  const log::UpdateLog& log = *view.log;
  std::vector<log::Time> times;
  TimeQuery recent = query;
  recent.after = std::max(query.after, log.materialized.time);
  const auto add_from = [&](const std::shared_ptr<Run> TailView::*run) {
    if (view.tail && *view.tail.*run) (*view.tail.*run)->FindTimes(key, recent, times);
  };
  const auto add = [&](const log::Update& update) {
    if (times.size() < query.limit) times.push_back(update.time);
    return times.size() < query.limit;
  };
  if (query.newest_first) {
    add_from(&TailView::active);
    add_from(&TailView::frozen);
  }
  ASOF_RETURN_IF_ERROR(log.ForEachUpdate(key, std::max(query.after, log.floor), query.until,
                                         query.newest_first, add));
  if (!query.newest_first) {
    add_from(&TailView::frozen);
    add_from(&TailView::active);
  }
  if (std::max(query.after, log::Time()) < log.floor && times.size() < query.limit)
    return log::Overtaken();
  return times;
}

absl::StatusOr<std::vector<log::EncodedKey>> Index::FindKeys(const log::KeyRange& range,
                                                             std::optional<log::Time> since,
                                                             size_t limit) const {
  ASOF_ASSIGN_OR_RETURN(const View view,
                        ViewOf(since.value_or(log::Time::max()), log::Time::max()));
  std::vector<log::EncodedKey> keys;
  ASOF_ASSIGN_OR_RETURN(
      log::LogCursor cursor,
      log::LogCursor::Open(*view.log, range, since.value_or(view.log->floor), log::Time::max()));
  while (!cursor.done() && keys.size() < limit) {
    keys.emplace_back(cursor.key());
    ASOF_RETURN_IF_ERROR(cursor.Next());
  }
  view.AddRecentKeys(range, limit, keys);
  return keys;
}

absl::Status Index::ScanSome(log::KeyRange& range, log::Time at, Use use) const {
  ASOF_ASSIGN_OR_RETURN(const View view, ViewOf(at, at));
  std::vector<log::EncodedKey> recent_keys;
  view.AddRecentKeys(range, kKeysPerScan, recent_keys);
  auto recent_key = recent_keys.begin();
  ASOF_ASSIGN_OR_RETURN(log::LogCursor cursor, log::LogCursor::Open(*view.log, range, at, at));
  Replay replay;
  Updates recent;
  for (size_t count = 1; !cursor.done() || recent_key != recent_keys.end(); ++count) {
    const int order = cursor.done() ? 1
                      : recent_key == recent_keys.end()
                          ? -1
                          : log::CompareBytes(cursor.key().bytes, recent_key->bytes());
    const log::KeyView key = order >= 0 ? *recent_key++ : cursor.key();
    recent.clear();
    const bool restarts = order >= 0 && view.Collect(key, at, recent);
    ASOF_RETURN_IF_ERROR(replay.Load(
        order <= 0 && !restarts ? cursor.entries() : std::span<const log::LayerEntry>(), at));
    for (const log::Update& update : recent) replay.Add(update);
    ASOF_ASSIGN_OR_RETURN(const bool more, replay.exists() ? use(key, replay) : true);
    if (!more || count == kKeysPerScan) {
      range.SkipPast(key);
      return absl::OkStatus();
    }
    if (order <= 0) ASOF_RETURN_IF_ERROR(cursor.Next());
  }
  range.begin = range.end;
  return absl::OkStatus();
}

absl::StatusOr<size_t> Index::LookUpSome(std::span<const std::string> keys, log::Time at,
                                         Use use) const {
  ASOF_ASSIGN_OR_RETURN(const View view, ViewOf(at, at));
  std::array<log::Entries, kKeysPerLookUp> entries;
  keys = keys.first(std::min(keys.size(), entries.size()));
  ASOF_RETURN_IF_ERROR(view.log->FindEntries(keys, at, entries));
  Replay replay;
  Updates recent;
  for (size_t i = 0; i < keys.size(); ++i) {
    const log::KeyView key{keys[i]};
    recent.clear();
    if (view.Collect(key, at, recent)) entries[i].clear();
    ASOF_RETURN_IF_ERROR(replay.Load(entries[i], at));
    for (const log::Update& update : recent) replay.Add(update);
    ASOF_ASSIGN_OR_RETURN(const bool more, replay.exists() ? use(key, replay) : true);
    if (!more) return i + 1;
  }
  return keys.size();
}

absl::Status Index::FindInTail(const Extractor& extractor, const log::KeyRange& terms,
                               const log::KeyRange& range, log::Time at, TakeKey take) const {
  ASOF_ASSIGN_OR_RETURN(const View view, ViewOf(at, at));
  if (!view.tail) return absl::OkStatus();

  // Any update may create its resource, which then has these terms.
  std::vector<std::string> blank;
  extractor.Extract("", blank);
  const bool all_matter =
      std::ranges::any_of(blank, [&](const std::string& term) { return terms.Contains({term}); });
  const auto matters = [&](const log::Update& update) {
    return all_matter || extractor.MayChange(update);
  };

  std::vector<log::KeyView> keys;
  for (const Run* run : {view.tail->frozen.get(), view.tail->active.get()}) {
    if (run != nullptr) run->FindChanged(range, view.log->materialized.time, at, matters, keys);
  }
  for (const log::KeyView key : keys) ASOF_RETURN_IF_ERROR(take(key));
  return absl::OkStatus();
}

absl::StatusOr<bool> Index::FindSome(const Extractor& extractor, TermsLeft& rest, log::Time at,
                                     TakeKey take) const {
  ASOF_ASSIGN_OR_RETURN(const View view, ViewOf(at, log::Time()));
  const log::SecondaryIndex* const index = view.log->FindSecondary(extractor.definition());
  if (index == nullptr || !index->is_built()) return false;

  ASOF_ASSIGN_OR_RETURN(log::TermCursor cursor,
                        log::TermCursor::Open(index->FilesFor(at), rest.terms.begin, rest.key));
  for (size_t count = 0;; ++count) {
    ASOF_ASSIGN_OR_RETURN(const log::TermRow* row, cursor.Next());
    if (row == nullptr || row->term >= rest.terms.end) break;
    // The next call starts with the first row of a term and a key, so it must be another pair.
    if (count >= kTermRowsPerFind && (row->key != rest.key || row->term != rest.terms.begin)) {
      rest.terms.begin = row->term;
      rest.key = row->key;
      return true;
    }
    if (row->from <= at && at < row->until) ASOF_RETURN_IF_ERROR(take({row->key}));
  }
  rest.terms.begin = rest.terms.end;
  return true;
}

void Index::KeepSecondary(Extractors extractors) {
  if (materializer_ && !files_->is_private()) materializer_->indexer().Keep(std::move(extractors));
}

absl::Status Index::SecondaryFailure() const {
  return materializer_ ? materializer_->indexer().failure() : absl::OkStatus();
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
  if (!files_->is_private() || !absl::IsOutOfRange(status)) return status;
  return FailedPrecondition(
      "the store had no index when it was opened, and has been pruned since: open it again");
}

absl::Status Index::ReleaseWhatTheWriterMaterialized(log::Mark last) {
  ASOF_RETURN_IF_ERROR(files_->Reload());
  const log::Mark reached = files_->log()->materialized;
  if (reached.time <= tail_.start_time()) return absl::OkStatus();
  const log::Mark materialized = reached.time < last.time ? reached : last;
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
