// Writing a layer's file, from start to end.
#ifndef ASOF_LOG_UPDATES_LAYER_WRITER_H_
#define ASOF_LOG_UPDATES_LAYER_WRITER_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "log/updates/chunk.h"
#include "log/updates/layer_file.h"
#include "log/util/file.h"

namespace asof::log {

// The chunks go to the file as they come. The entries wait in memory until Finish.
class LayerWriter {
 public:
  explicit LayerWriter(NewFile file) : file_(std::move(file)) {}

  // Adds the next chunk of a resource. A continuation is joined to the chunk before, if that is of
  // the same resource.
  absl::Status Add(const Chunk& chunk);
  // Whether the resource's first chunk is a continuation. Call it between Add and EndResource.
  bool continues() const { return continues_; }
  // Names the resource whose chunks have just been added. Keys must come in order. `ended` is as in
  // LayerEntry.
  void EndResource(KeyView key, Time ended);

  // The size of the chunks and the entries so far.
  uint64_t bytes() const { return file_.written + unwritten_.size() + entries_.size(); }

  // Writes the rest, and syncs the file but not its directory.
  absl::StatusOr<std::shared_ptr<const LayerFile>> Finish() &&;

 private:
  uint64_t offset() const { return file_.written + unwritten_.size(); }
  // Fills in the check of the last chunk, which has the last `fence_count` fences around it.
  void SealChunk(size_t fence_count);

  NewFile file_;
  std::string unwritten_;

  // Of the resource that is being added.
  std::string fences_;
  bool continues_ = false;

  std::string entries_;
  std::vector<Sign> signs_;
  std::vector<std::pair<KeyHash, uint64_t>> places_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_LAYER_WRITER_H_
