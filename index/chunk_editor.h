// Adding updates to one resource's last chunk, each in the form that reads can apply fastest.
#ifndef ASOF_INDEX_CHUNK_EDITOR_H_
#define ASOF_INDEX_CHUNK_EDITOR_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "index/replay.h"
#include "log/encoded_key.h"
#include "log/updates/chunk.h"
#include "log/updates/update_log.h"

namespace asof::index {

// An update of a small resource is merged here, once, and stored as the edit that it makes to the
// state's bytes. Reads then need neither a schema nor a mask. One editor serves many resources in
// turn.
class ChunkEditor {
 public:
  explicit ChunkEditor(const Rules& rules) : rules_(rules) {}

  // Starts on a resource, whose last chunk so far is in `log`. Both must stay valid until the next
  // Start.
  absl::Status Start(log::KeyView key, const log::UpdateLog& log);

  absl::Status Add(log::Update update);
  // Begins the next chunk, with the state at the end of this one as its snapshot.
  absl::Status Restart();

  // The state after the last update, if the resource exists. It lasts until the next update.
  absl::StatusOr<std::optional<std::string_view>> State();

  const log::ChunkWriter& writer() const { return writer_; }

 private:
  absl::Status LoadState();

  const Rules& rules_;
  log::KeyView key_;
  log::Chunks stored_;  // What the writer's chunk continues.
  log::ChunkWriter writer_;
  std::string state_;  // The state at the end of the chunk. It is valid only if `has_state_`.
  bool has_state_ = false;
  // Scratch space, which is kept to save allocations.
  std::string next_state_;
  std::string edit_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_CHUNK_EDITOR_H_
