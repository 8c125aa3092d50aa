#include "index/head_editor.h"

#include "log/updates/edit.h"
#include "log/util/status.h"

namespace asof::index {
namespace {

// Merging each update by itself takes a pass over the whole state, so only heads up to this size
// get edits.
constexpr size_t kEditedHeadBytesMax = 4096;
// An edit is stored only if it is at most this much longer than its update.
constexpr size_t kEditExcessBytesMax = 16;

}  // namespace

bool HeadEditor::Start(log::KeyView key, std::optional<std::string_view> stored) {
  key_ = key;
  has_state_ = false;
  if (stored) return head_.Resume(*stored);
  head_.Start({});
  return true;
}

absl::Status HeadEditor::Add(log::Update update) {
  const bool merges = !log::Restarts(update.kind) &&
                      head_.bytes().size() + update.payload.size() <= kEditedHeadBytesMax;
  if (merges) {
    ASOF_RETURN_IF_ERROR(LoadState());
    next_state_.clear();
    ASOF_RETURN_IF_ERROR(rules_.merge(key_, state_, {&update, 1}, next_state_));
    state_.swap(next_state_);
  }
  has_state_ = merges;
  if (!head_.exists()) {
    if (merges) update = {update.time, state_, update.schema_version, log::UpdateKind::kReplace};
  } else if (merges && log::MakeEdit(next_state_, state_,
                                     update.payload.size() + kEditExcessBytesMax, edit_)) {
    update = {update.time, edit_, 0, log::UpdateKind::kEdit};
  } else {
    update.payload = rules_.trim(key_, update);
  }
  head_.Add(update);
  return absl::OkStatus();
}

absl::Status HeadEditor::Restart() {
  ASOF_RETURN_IF_ERROR(LoadState());
  head_.Start(
      {head_.last_time(), head_.exists() ? std::optional<std::string_view>(state_) : std::nullopt});
  return absl::OkStatus();
}

absl::Status HeadEditor::LoadState() {
  if (has_state_) return absl::OkStatus();
  Replay replay;
  replay.AddChunk(head_.bytes(), log::Time::max());  // Start has checked that it decodes.
  ASOF_RETURN_IF_ERROR(replay.Merge(rules_.merge, key_, state_));
  has_state_ = true;
  return absl::OkStatus();
}

}  // namespace asof::index
