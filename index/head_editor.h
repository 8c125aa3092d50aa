// Adding updates to one resource's head, each in the form that reads replay fastest.
#ifndef ASOF_INDEX_HEAD_EDITOR_H_
#define ASOF_INDEX_HEAD_EDITOR_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "index/replay.h"
#include "log/encoded_key.h"
#include "log/updates/chunk.h"

namespace asof::index {

// An update of a small resource is folded here, once, and kept as the edit that it makes to the
// state's bytes. Reads then need neither a schema nor a mask. One editor serves many heads in turn.
class HeadEditor {
 public:
  explicit HeadEditor(const Rules& rules) : rules_(rules) {}

  // `key` must last until the next call. Returns whether the stored head was sound.
  bool Start(log::KeyView key, std::optional<std::string_view> stored);

  absl::Status Add(log::Update update);
  // Begins the next chunk, with a snapshot of this one.
  absl::Status Restart();

  const log::ChunkWriter& head() const { return head_; }

 private:
  absl::Status LoadState();

  const Rules& rules_;
  log::KeyView key_;
  log::ChunkWriter head_;
  std::string state_;  // What the head comes to, if it `has_state_`.
  bool has_state_ = false;
  // These are kept for their memory.
  std::string next_state_;
  std::string edit_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_HEAD_EDITOR_H_
