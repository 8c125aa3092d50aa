#include "index/chunk_editor.h"

#include "log/updates/edit.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

// Merging each update by itself takes a pass over the whole state, so only chunks up to this size
// get edits.
constexpr size_t kEditedChunkBytesMax = 4096;
// An edit is stored only if it is at most this much longer than its update.
constexpr size_t kEditExcessBytesMax = 16;

}  // namespace

absl::Status ChunkEditor::Start(log::KeyView key, const log::UpdateLog& log) {
  key_ = key;
  has_state_ = false;
  ASOF_RETURN_IF_ERROR(log.FindChunks(key, log::Time::max(), stored_));
  if (stored_.empty()) {
    writer_.Start({});
    return absl::OkStatus();
  }
  if (!writer_.Continue({stored_.data(), stored_.size()})) return log::BadChunk();
  return writer_.exists() ? absl::OkStatus() : Restart();
}

absl::Status ChunkEditor::Add(log::Update update) {
  const bool merges = !log::Restarts(update.kind) &&
                      writer_.content_bytes() + update.payload.size() <= kEditedChunkBytesMax;
  if (merges) {
    ASOF_RETURN_IF_ERROR(LoadState());
    next_state_.clear();
    ASOF_RETURN_IF_ERROR(rules_.merge(key_, state_, {&update, 1}, next_state_));
    state_.swap(next_state_);
  }
  has_state_ = merges;
  if (!writer_.exists()) {
    if (merges) update = {update.time, state_, update.schema_version, log::UpdateKind::kReplace};
  } else if (merges && log::MakeEdit(next_state_, state_,
                                     update.payload.size() + kEditExcessBytesMax, edit_)) {
    update = {update.time, edit_, 0, log::UpdateKind::kEdit};
  } else {
    update.payload = rules_.trim(key_, update);
  }
  writer_.Add(update);
  return absl::OkStatus();
}

absl::Status ChunkEditor::Restart() {
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string_view> state, State());
  writer_.Start({writer_.last_time(), state});
  stored_.clear();
  return absl::OkStatus();
}

absl::StatusOr<std::optional<std::string_view>> ChunkEditor::State() {
  ASOF_RETURN_IF_ERROR(LoadState());
  return writer_.exists() ? std::optional<std::string_view>(state_) : std::nullopt;
}

absl::Status ChunkEditor::LoadState() {
  if (has_state_) return absl::OkStatus();
  Replay replay;
  for (const log::Chunk& chunk : stored_)
    ASOF_RETURN_IF_ERROR(replay.AddChunk(chunk, log::Time::max()));
  ASOF_RETURN_IF_ERROR(replay.AddChunk(writer_.chunk(), log::Time::max()));
  ASOF_RETURN_IF_ERROR(replay.Merge(rules_.merge, key_, state_));
  has_state_ = true;
  return absl::OkStatus();
}

}  // namespace asof::index
