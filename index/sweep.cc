#include "index/sweep.h"

#include <algorithm>

namespace asof::index {
namespace {

constexpr size_t kSweptKeysMax = 2048;
constexpr size_t kSweptBytesMax = 16 << 20;

class Sweeper {
 public:
  Sweeper(log::UpdateLog& log, const MergeFunction& merge, log::Time floor, Keeps keeps)
      : log_(log), merge_(merge), floor_(floor), keeps_(keeps) {}

  size_t bytes() const { return bytes_; }

  absl::Status Resource(log::KeyView key) {
    bool reached = false;
    ASOF_RETURN_IF_ERROR(log_.ForEachSealed(
        key, [&](log::Time last, std::string_view chunk) -> absl::StatusOr<bool> {
          reached = last > floor_;
          if (!reached) {
            bytes_ += chunk.size();
            ASOF_RETURN_IF_ERROR(log_.RemoveSealed(key, last));
            return true;
          }
          ASOF_ASSIGN_OR_RETURN(const bool is_cut, Cut(key, chunk));
          if (is_cut) ASOF_RETURN_IF_ERROR(log_.PutSealed(key, last, chunk_.bytes()));
          return false;
        }));
    return reached ? absl::OkStatus() : Head(key);
  }

 private:
  absl::Status Head(log::KeyView key) {
    ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> head, log_.GetHead(key));
    ASOF_ASSIGN_OR_RETURN(const bool is_cut, Cut(key, head.value_or("")));
    if (chunk_.last_time() <= floor_) {
      ASOF_ASSIGN_OR_RETURN(const bool wanted, chunk_.exists() ? keeps_(key) : false);
      if (!wanted) return log_.RemoveHead(key);
    }
    return is_cut ? log_.PutHead(key, chunk_.bytes()) : absl::OkStatus();
  }

  // Leaves in `chunk_` a copy of `chunk` whose updates up to the floor are merged into its
  // snapshot. Returns whether there were any such updates.
  absl::StatusOr<bool> Cut(log::KeyView key, std::string_view chunk) {
    Replay replay;
    if (!replay.AddChunk(chunk, floor_)) return log_.BadChunk();
    ASOF_ASSIGN_OR_RETURN(const log::Snapshot snapshot, replay.ToSnapshot(merge_, key, state_));
    chunk_.Start(snapshot);
    log::ChunkReader reader(chunk);
    for (log::Update update; reader.Next(update);) {
      if (update.time > floor_) chunk_.Add(update);
    }
    if (!reader.ok()) return log_.BadChunk();
    bytes_ += chunk.size();
    return snapshot.time != reader.snapshot().time;
  }

  log::UpdateLog& log_;
  const MergeFunction& merge_;
  const log::Time floor_;
  const Keeps keeps_;
  log::ChunkWriter chunk_;
  std::string state_;
  size_t bytes_ = 0;
};

}  // namespace

absl::StatusOr<size_t> Sweep(log::LmdbFile& file, const MergeFunction& merge, log::Time floor,
                             Keeps keeps, log::KeyRange& range, log::Pace pace) {
  ASOF_ASSIGN_OR_RETURN(log::UpdateLog log, log::UpdateLog::Write(file));
  ASOF_ASSIGN_OR_RETURN(const log::Time old_floor, log.GetFloor());
  if (old_floor < floor) ASOF_RETURN_IF_ERROR(log.PutFloor(floor));
  ASOF_ASSIGN_OR_RETURN(const std::vector<log::EncodedKey> keys,
                        log.GetKeysOfHeads(range, pace.Of(kSweptKeysMax)));
  Sweeper sweeper(log, merge, floor, keeps);
  size_t count = 0;
  for (; count < keys.size() && sweeper.bytes() < pace.Of(kSweptBytesMax); ++count)
    ASOF_RETURN_IF_ERROR(sweeper.Resource(keys[count]));
  ASOF_RETURN_IF_ERROR(log.Commit());
  if (count > 0) range.SkipPast(keys[count - 1]);
  return count;
}

}  // namespace asof::index
