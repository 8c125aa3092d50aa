// Adding updates to one resource's head, each in the form that reads can apply fastest.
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

// An update of a small resource is merged here, once, and stored as the edit that it makes to the
// state's bytes. Reads then need neither a schema nor a mask. One editor serves many heads in turn.
class HeadEditor {
 public:
  explicit HeadEditor(const Rules& rules) : rules_(rules) {}

  // Starts on a resource, whose head is `stored` if it has one. `key` must stay valid until the
  // next Start. Returns whether the stored head could be decoded.
  bool Start(log::KeyView key, std::optional<std::string_view> stored);

  absl::Status Add(log::Update update);
  // Begins the next chunk, with the state at the end of this one as its snapshot.
  absl::Status Restart();

  const log::ChunkWriter& head() const { return head_; }

 private:
  absl::Status LoadState();

  const Rules& rules_;
  log::KeyView key_;
  log::ChunkWriter head_;
  std::string state_;  // The state at the end of the head. It is valid only if `has_state_`.
  bool has_state_ = false;
  // Scratch space, which is kept to save allocations.
  std::string next_state_;
  std::string edit_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_HEAD_EDITOR_H_
