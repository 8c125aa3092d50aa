#include <algorithm>
#include <array>

#include "log/journal/journal.h"
#include "log/journal/journal_rows.h"

namespace asof::log {
namespace {

// A reader frees a larger copy of a block once it has finished with it.
constexpr size_t kKeptBytesMax = 256 << 10;

}  // namespace

absl::Status Journal::ForEachCommit(Mark after, Mark until, const OnProgress& on_progress,
                                    absl::FunctionRef<absl::Status(const Commit&)> visit) const {
  return ForEachFew(after, until, on_progress, [&](std::span<const Commit> commits) {
    for (const Commit& commit : commits) ASOF_RETURN_IF_ERROR(visit(commit));
    return absl::OkStatus();
  });
}

absl::Status Journal::ForEachFew(
    Mark after, Mark until, const OnProgress& on_progress,
    absl::FunctionRef<absl::Status(std::span<const Commit>)> visit) const {
  JournalReader reader(*this);
  std::array<Commit, 32> commits;
  for (Mark mark = after; mark.sequence < until.sequence;) {
    size_t count = 0;
    do {
      ASOF_ASSIGN_OR_RETURN(const Commit* commit, reader.Next(mark));
      commits[count++] = *commit;
      mark = commit->mark;
    } while (count < commits.size() && mark.sequence < until.sequence && reader.holds_next());
    ASOF_RETURN_IF_ERROR(visit({commits.data(), count}));
    if (on_progress) on_progress(mark.sequence - after.sequence, until.sequence - after.sequence);
  }
  return absl::OkStatus();
}

absl::StatusOr<const Commit*> JournalReader::Next(Mark mark) {
  ASOF_ASSIGN_OR_RETURN(const Commit* commit, FirstAfter(mark.time));
  if (commit == nullptr || commit->mark.sequence != mark.sequence + 1) {
    return journal_.file().Damaged(Cat("commit ", mark.sequence + 1, " is missing"));
  }
  return commit;
}

absl::StatusOr<const Commit*> JournalReader::At(Time time) {
  ASOF_ASSIGN_OR_RETURN(const Commit* commit, FirstAfter(time - kTick));
  if (commit == nullptr || commit->mark.time != time) {
    return journal_.file().Damaged(Cat("the commit at ", ToNanos(time), " ns is missing"));
  }
  return commit;
}

absl::StatusOr<const Commit*> JournalReader::FirstAfter(Time time) {
  time = std::max(time, Time());
  const std::vector<LoadedBlock::Slot>& slots = block_.slots();
  if (slots.empty() || time < slots.front().mark.time - kTick || time >= slots.back().mark.time) {
    ASOF_RETURN_IF_ERROR(LoadBlockAfter(time, large_));
  }
  const auto is_passed = [&](const LoadedBlock::Slot& each) { return each.mark.time <= time; };
  // Most readers want the commit after the one that they read last, so that is tried first.
  auto slot = slots.begin() + static_cast<ptrdiff_t>(std::min(next_slot_, slots.size()));
  if (slot == slots.begin() || slot == slots.end() || !is_passed(slot[-1]) || is_passed(*slot))
    slot = std::partition_point(slots.begin(), slots.end(), is_passed);
  if (slot == slots.end()) return nullptr;
  return Decode(*slot);
}

absl::StatusOr<const Commit*> JournalReader::LastUpTo(Time time) {
  time = std::max(time, Time());
  const std::vector<LoadedBlock::Slot>& slots = block_.slots();
  if (slots.empty() || time < slots.front().mark.time || time > slots.back().mark.time) {
    Shrink();
    ASOF_RETURN_IF_ERROR(journal_.LoadUpTo(time, large_, block_).status());
  }
  const LoadedBlock::Slot* const slot = block_.LastUpTo(time);
  if (slot == nullptr) return nullptr;
  return Decode(*slot);
}

absl::StatusOr<const Commit*> JournalReader::ReadWhole() {
  if (outline() == nullptr) return &commit_;
  const Time time = outline()->mark.time;
  size_t updates = 0;
  for (const Outline::Part& part : outline()->parts) updates += part.updates;
  ASOF_RETURN_IF_ERROR(LoadBlockAfter(time - kTick, LargeRows::kRead));
  commit_.entries.reserve(updates);
  return At(time);
}

absl::StatusOr<const Commit*> JournalReader::Decode(const LoadedBlock::Slot& slot) {
  next_slot_ = static_cast<size_t>(&slot - block_.slots().data()) + 1;
  commit_.mark = slot.mark;
  if (!commit_.ReadBody(slot.body)) {
    return journal_.file().Damaged(Cat("commit ", slot.mark.sequence, " cannot be decoded"));
  }
  return &commit_;
}

void JournalReader::Shrink() {
  if (block_.held_bytes() <= kKeptBytesMax) return;
  block_ = LoadedBlock();
  commit_ = Commit();
}

absl::Status JournalReader::LoadBlockAfter(Time time, LargeRows large) {
  Shrink();
  block_.Clear();
  ASOF_ASSIGN_OR_RETURN(Transaction transaction, journal_.file().BeginRead());
  ASOF_ASSIGN_OR_RETURN(const Horizon horizon, HorizonIn(transaction));
  if (time < horizon.last.mark.time) return Overtaken();

  const std::string key = NumberedKey(kBlockTag, ToNanos(time) + 1);
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, transaction.Seek(key, large));
  return row ? journal_.LoadFound(transaction, *row, time, large, block_) : absl::OkStatus();
}

}  // namespace asof::log
