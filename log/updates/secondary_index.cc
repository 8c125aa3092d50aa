#include "log/updates/secondary_index.h"

#include <algorithm>
#include <utility>

#include "log/util/status.h"

namespace asof::log {
namespace {

// The first bytes that come after all those which start with `start`. No term starts with 0xff.
std::string AfterAllStartingWith(std::string_view start) {
  std::string next(start.substr(0, start.find_last_not_of('\xff') + 1));
  ++next.back();
  return next;
}

}  // namespace

KeyRange StoredTerms(KeyRange terms) {
  terms.begin.resize(std::min(terms.begin.size(), kStoredTermBytesMax));
  if (terms.end.size() > kStoredTermBytesMax)
    terms.end = AfterAllStartingWith(std::string_view(terms.end).substr(0, kStoredTermBytesMax));
  return terms;
}

uint64_t SecondaryIndex::bytes() const {
  uint64_t bytes = 0;
  for (const auto& file : files) bytes += file->shape().bytes();
  return bytes;
}

std::span<const std::shared_ptr<const TermFile>> SecondaryIndex::FilesFor(Time time) const {
  return {files.begin(), std::ranges::partition_point(
                             files, [&](const auto& file) { return file->shape().after < time; })};
}

double SecondaryIndex::EstimateRows(const KeyRange& terms, Time time) const {
  const KeyRange stored = StoredTerms(terms);
  double rows = 0;
  for (const auto& file : FilesFor(time)) {
    const uint64_t first = file->CountBlocksBefore(stored.begin);
    const uint64_t blocks = std::max(file->CountBlocksBefore(stored.end), first) - first;
    rows += static_cast<double>(blocks) * static_cast<double>(file->shape().row_count) /
            static_cast<double>(file->shape().block_count);
  }
  return rows;
}

double SecondaryIndex::CountRows(Time time) const {
  uint64_t rows = 0;
  for (const auto& file : FilesFor(time)) rows += file->shape().row_count;
  return static_cast<double>(rows);
}

absl::StatusOr<KeyRange> SecondaryIndex::FindBand(const KeyRange& terms, bool from_end,
                                                  uint64_t blocks, Time time) const {
  const KeyRange stored = StoredTerms(terms);
  KeyRange band = terms;
  for (const auto& file : FilesFor(time)) {
    const uint64_t before = file->CountBlocksBefore(from_end ? stored.end : stored.begin);
    if (from_end ? before <= blocks : before + blocks > file->shape().block_count) continue;
    ASOF_ASSIGN_OR_RETURN(const std::string_view term,
                          file->FirstTermOf(from_end ? before - blocks : before + blocks - 1));
    const KeyRange shorter = band.Within(from_end ? KeyRange{std::string(term), terms.end}
                                                  : KeyRange{"", AfterAllStartingWith(term)});
    if (!shorter.empty()) band = shorter;
  }
  return band;
}

absl::StatusOr<TermCursor> TermCursor::Open(std::span<const std::shared_ptr<const TermFile>> files,
                                            std::string_view term, std::string_view key) {
  TermCursor merged;
  merged.cursors_.reserve(files.size());
  for (const auto& file : files) {
    TermFileCursor& cursor = merged.cursors_.emplace_back(*file);
    ASOF_RETURN_IF_ERROR(cursor.Seek(term, key));
    if (!cursor.done()) merged.heap_.push_back(&cursor);
  }
  std::ranges::make_heap(merged.heap_, IsLater);
  return merged;
}

// The cursor of an older file has a lower address.
bool TermCursor::IsLater(const TermFileCursor* a, const TermFileCursor* b) {
  int order = CompareBytes(a->row().term, b->row().term);
  if (order == 0) order = CompareBytes(a->row().key, b->row().key);
  return order != 0 ? order > 0 : a > b;
}

absl::Status TermCursor::Advance() {
  std::ranges::pop_heap(heap_, IsLater);
  ASOF_RETURN_IF_ERROR(heap_.back()->Next());
  if (heap_.back()->done()) {
    heap_.pop_back();
  } else {
    std::ranges::push_heap(heap_, IsLater);
  }
  return absl::OkStatus();
}

absl::StatusOr<const TermRow*> TermCursor::Next() {
  if (heap_.empty()) return nullptr;
  row_ = heap_.front()->row();
  row_.term = term_.assign(row_.term);
  row_.key = key_.assign(row_.key);
  ASOF_RETURN_IF_ERROR(Advance());

  if (row_.until != Time::max() || heap_.empty()) return &row_;
  if (const TermRow next = heap_.front()->row();
      next.from == Time() && next.key == row_.key && next.term == row_.term) {
    row_.until = next.until;
    ASOF_RETURN_IF_ERROR(Advance());
  }
  return &row_;
}

}  // namespace asof::log
