// The next version of the update log, while its new layers are being written.
#ifndef ASOF_INDEX_LOG_DRAFT_H_
#define ASOF_INDEX_LOG_DRAFT_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "index/index_files.h"
#include "log/updates/layer_writer.h"
#include "log/updates/update_log.h"

namespace asof::index {

// Resources are added in key order, each as its chunks and then its key. EndLayer puts those since
// the last call on top of a slice. Unless the draft is committed, it leaves nothing behind.
class LogDraft {
 public:
  explicit LogDraft(IndexFiles& files) : files_(files), next_(*files.log()) {}
  LogDraft(const LogDraft&) = delete;
  LogDraft& operator=(const LogDraft&) = delete;
  ~LogDraft();

  // It starts as a copy of the current version.
  log::UpdateLog& next() { return next_; }

  // See log::LayerWriter.
  absl::Status Add(const log::Chunk& chunk);
  void EndResource(log::KeyView key, log::Time ended);

  // It does nothing if the layer is empty.
  void EndLayer(log::Slice& slice, log::Time after);
  // Ends a layer that is the only one of the last slice, and starts another slice, in another file.
  absl::Status SplitAt(log::KeyView key);
  absl::Status Commit();

  uint64_t layer_bytes() const { return layer_.bytes; }

 private:
  absl::Status EndFile();

  IndexFiles& files_;
  log::UpdateLog next_;
  std::vector<IndexFiles::Hold> holds_;
  std::optional<log::LayerWriter> writer_;
  log::Layer layer_;
  uint64_t layer_begin_ = 0;  // The writer's size when the layer began.
};

}  // namespace asof::index

#endif  // ASOF_INDEX_LOG_DRAFT_H_
