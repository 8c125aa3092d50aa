#include "index/log_draft.h"

#include <utility>

#include "log/util/status.h"

namespace asof::index {

LogDraft::~LogDraft() {
  holds_.clear();
  files_.RemoveUnused();
}

absl::Status LogDraft::Add(const log::Chunk& chunk) {
  if (!writer_) {
    ASOF_ASSIGN_OR_RETURN(log::NewFile file, files_.CreateFile(holds_.emplace_back()));
    writer_.emplace(std::move(file));
    layer_begin_ = 0;
  }
  return writer_->Add(chunk);
}

void LogDraft::EndResource(log::KeyView key, log::Time ended) {
  const bool exists = ended == log::Time::max();
  if (exists != writer_->continues()) ++(exists ? layer_.created : layer_.deleted);
  writer_->EndResource(key, ended);
  layer_.bytes = writer_->bytes() - layer_begin_;
}

void LogDraft::EndLayer(log::Slice& slice, log::Time after) {
  if (layer_.bytes == 0) return;
  layer_begin_ += layer_.bytes;
  layer_.after = after;
  slice.layers.push_back(std::exchange(layer_, {}));
}

absl::Status LogDraft::SplitAt(log::KeyView key) {
  EndLayer(next_.slices.back(), log::Time());
  next_.slices.push_back({std::string(key.bytes), {}});
  return EndFile();
}

absl::Status LogDraft::EndFile() {
  if (!writer_) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(const auto file, std::move(*writer_).Finish());
  writer_.reset();
  for (log::Slice& slice : next_.slices) {
    if (!slice.layers.empty() && !slice.layers.back().file) slice.layers.back().file = file;
  }
  return absl::OkStatus();
}

absl::Status LogDraft::Commit() {
  ASOF_RETURN_IF_ERROR(EndFile());
  return files_.Replace(std::move(next_));
}

}  // namespace asof::index
