#include "index/indexer.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "log/util/status.h"

namespace asof::index {
namespace {

// A file is merged with those above it unless it is over this many times their size.
constexpr uint64_t kTermFileRatio = 2;

// A store that is only ever open briefly must merge too, but closing must not take long.
constexpr uint64_t kMergedAtCloseBytesMax = 32 << 20;

// The indexer leaves most of the disk's room to the journal.
constexpr uint64_t kFreeDiskPerTermByte = 4;

// A build that has failed is likely to fail again, and it reads the whole model.
constexpr std::chrono::minutes kIndexerRetryInterval{5};

log::TermFiles DueToMerge(const log::TermFiles& files, uint64_t bytes_max) {
  auto first = files.end();
  uint64_t bytes_above = 0;
  for (auto file = files.rbegin(); file != files.rend(); ++file) {
    const uint64_t bytes = (*file)->shape().bytes();
    if (bytes_above + bytes > bytes_max || (*file)->is_damaged()) break;
    if (bytes <= kTermFileRatio * bytes_above) first = std::prev(file.base());
    bytes_above += bytes;
  }
  return {first, files.end()};
}

}  // namespace

Indexer::~Indexer() {
  if (!thread_.joinable()) return;
  stopping_ = true;
  Wake();
  thread_.join();
  stopping_ = false;

  // A failure here loses nothing.
  if (!Reconcile().ok()) return;
  for (const auto& extractor : indexing().extractors)
    MergeWhatIsDue(extractor->definition(), kMergedAtCloseBytesMax).IgnoreError();
}

void Indexer::Keep(Extractors extractors) {
  const bool has_any = !extractors.empty() || !files_.log()->secondary.empty();
  {
    const MutexLock lock(mutex_);
    indexing_.extractors = std::move(extractors);
    if (has_any && !thread_.joinable()) thread_ = std::thread([this] { Loop(); });
  }
  Retry();
}

void Indexer::Retry() {
  const MutexLock lock(mutex_);
  has_work_ = true;
  retry_at_ = {};
  failure_ = absl::OkStatus();
  work_.notify_one();
}

Indexing Indexer::indexing() const {
  const MutexLock lock(mutex_);
  return indexing_;
}

absl::Status Indexer::failure() const {
  const MutexLock lock(mutex_);
  return failure_;
}

void Indexer::Wake() {
  const MutexLock lock(mutex_);
  has_work_ = true;
  work_.notify_one();
}

void Indexer::Loop() {
  MutexLock lock(mutex_);
  while (!stopping_) {
    if (!has_work_) {
      work_.wait(lock);
    } else if (Clock::now() < retry_at_) {
      work_.wait_until(lock, retry_at_);
    } else {
      has_work_ = false;
      lock.unlock();
      absl::Status status = Settle();
      lock.lock();
      failure_ = std::move(status);
      if (failure_.ok()) continue;
      has_work_ = true;
      retry_at_ = Clock::now() + kIndexerRetryInterval;
    }
  }
}

absl::Status Indexer::CheckIsRunning() const {
  return stopping_ ? absl::CancelledError("the store is closing") : absl::OkStatus();
}

absl::Status Indexer::Settle() {
  const MutexLock lock(settle_mutex_);
  ASOF_RETURN_IF_ERROR(Reconcile());
  absl::Status status;
  for (const auto& extractor : indexing().extractors) {
    status.Update(Build(extractor->definition()));
    status.Update(MergeWhatIsDue(extractor->definition(), UINT64_MAX));
  }
  return status;
}

absl::Status Indexer::Reconcile() {
  const MutexLock lock(files_mutex_);
  log::UpdateLog next = *files_.log();
  if (!indexing().Reconcile(next)) return absl::OkStatus();
  ASOF_RETURN_IF_ERROR(files_.Replace(std::move(next)));
  files_.RemoveUnused();
  return absl::OkStatus();
}

absl::StatusOr<bool> Indexer::Rewrite(
    const std::string& definition, log::Time after,
    absl::FunctionRef<absl::Status(TermDraft&)> write,
    absl::FunctionRef<bool(log::SecondaryIndex&, const log::TermFiles&)> place) {
  std::optional<TermDraft> draft(std::in_place, files_, after);
  absl::Status status = write(*draft);
  if (status.ok()) status = draft->EndFile();

  const MutexLock lock(files_mutex_);
  log::UpdateLog next = *files_.log();
  log::SecondaryIndex* const index = next.FindSecondary(definition);
  const bool is_placed = status.ok() && index != nullptr && place(*index, draft->files());
  if (is_placed) status = files_.Replace(std::move(next));
  draft.reset();
  files_.RemoveUnused();
  ASOF_RETURN_IF_ERROR(status);
  return is_placed;
}

absl::Status Indexer::Build(const std::string& definition) {
  // In this order, the extractor knows every field that the log has.
  const std::shared_ptr<const log::UpdateLog> log = files_.log();
  const Indexing wanted = indexing();
  const Extractor* const extractor = wanted.Find(definition);
  const log::SecondaryIndex* const begun = log->FindSecondary(definition);
  if (extractor == nullptr || begun == nullptr || begun->is_built()) return absl::OkStatus();

  const auto write = [&](TermDraft& draft) {
    const auto take = [&](const log::TermRow& row) -> absl::Status {
      draft.Add(row);
      if (draft.held_bytes() < wanted.buffer_bytes) return absl::OkStatus();
      if (files_.FreeDiskBytes() / kFreeDiskPerTermByte < wanted.buffer_bytes)
        return Exhausted("the disk has too little room to build an index");
      if (indexing().Find(definition) == nullptr)
        return absl::AbortedError("the index has been removed");
      return draft.EndFile();
    };
    return ForEachRowOfHistory(*log, rules_.merge, *extractor, take,
                               [&] { return CheckIsRunning(); });
  };

  // The new files take the place of those that the materializer had added by the start.
  const auto place = [&](log::SecondaryIndex& index, const log::TermFiles& built) {
    if (index.since != begun->since) return false;  // It has been removed, and added again.
    index.files.erase(index.files.begin(), index.files.begin() + std::ssize(begun->files));
    index.files.insert(index.files.begin(), built.begin(), built.end());
    index.since = log::Time();
    return true;
  };
  const absl::Status status = Rewrite(definition, log::Time(), write, place).status();
  return absl::IsAborted(status) ? absl::OkStatus() : status;
}

absl::Status Indexer::MergeWhatIsDue(const std::string& definition, uint64_t bytes_max) {
  while (true) {
    std::shared_ptr<const log::UpdateLog> log = files_.log();
    const log::SecondaryIndex* const index = log->FindSecondary(definition);
    if (index == nullptr || !index->is_built()) return absl::OkStatus();
    const log::TermFiles due = DueToMerge(
        index->files, std::min(bytes_max, files_.FreeDiskBytes() / kFreeDiskPerTermByte));
    if (due.empty()) return absl::OkStatus();
    // A version of the log keeps removed layers on the disk, so none is held during the merge.
    const log::Time floor = std::exchange(log, nullptr)->floor;
    ASOF_RETURN_IF_ERROR(Merge(definition, due, floor).status());
  }
}

absl::StatusOr<bool> Indexer::Merge(const std::string& definition, const log::TermFiles& merged,
                                    log::Time floor) {
  const auto write = [&](TermDraft& draft) -> absl::Status {
    ASOF_ASSIGN_OR_RETURN(log::TermCursor cursor, log::TermCursor::Open(merged));
    while (true) {
      ASOF_RETURN_IF_ERROR(CheckIsRunning());
      ASOF_ASSIGN_OR_RETURN(const log::TermRow* row, cursor.Next());
      if (row == nullptr) return absl::OkStatus();
      // A row that only ends must stay as long as an older file has its start.
      if (row->until > floor || row->from == log::Time())
        ASOF_RETURN_IF_ERROR(draft.AddInOrder(*row));
    }
  };
  const auto place = [&](log::SecondaryIndex& index, const log::TermFiles& joined) {
    const auto found =
        std::search(index.files.begin(), index.files.end(), merged.begin(), merged.end());
    if (found == index.files.end()) return false;
    index.files.insert(index.files.erase(found, found + std::ssize(merged)), joined.begin(),
                       joined.end());
    return true;
  };
  return Rewrite(definition, merged.front()->shape().after, write, place);
}

absl::Status Indexer::Sweep() {
  for (const auto& extractor : indexing().extractors) {
    for (bool is_done = false; !is_done;) {
      const std::shared_ptr<const log::UpdateLog> log = files_.log();
      const log::SecondaryIndex* const index = log->FindSecondary(extractor->definition());
      if (index == nullptr || !index->is_built() || index->FilesFor(log->floor).empty()) break;
      const auto old = index->FilesFor(log->floor);
      const absl::StatusOr<bool> swept =
          Merge(index->definition, {old.begin(), old.end()}, log->floor);
      if (!log::IsOutOfRoom(swept.status())) ASOF_RETURN_IF_ERROR(swept.status());
      is_done = swept.value_or(true);
    }
  }
  return absl::OkStatus();
}

}  // namespace asof::index
