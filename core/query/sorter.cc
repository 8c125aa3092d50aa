#include "core/query/sorter.h"

#include <algorithm>
#include <utility>

#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

bool RowComesBefore(const SpooledRow& a, const SpooledRow& b) {
  const int order = log::CompareBytes(a.key, b.key);
  return order != 0 ? order < 0 : a.line < b.line;
}

}  // namespace

SpooledRow Sorter::RowAt(const Place& place) const {
  const char* const key = bytes_.data() + place.offset;
  return {place.line, {key, place.key_bytes}, {key + place.key_bytes, place.value_bytes}};
}

absl::Status Sorter::Add(const SpooledRow& row) {
  const size_t size = row.key.size() + row.value.size();
  if (bytes_.size() + size + run_.size() * sizeof(Place) > run_bytes_)
    ASOF_RETURN_IF_ERROR(EndRun());
  run_.push_back({row.line, bytes_.size(), static_cast<uint32_t>(row.key.size()),
                  static_cast<uint32_t>(row.value.size())});
  bytes_.append(row.key).append(row.value);
  if (run_.size() / 2 <= limit_) return absl::OkStatus();

  // With a small limit, nothing needs to be spooled but the last rows that are kept.
  SortRun();
  std::string kept;
  for (Place& place : run_) {
    const size_t offset = std::exchange(place.offset, kept.size());
    kept.append(bytes_, offset, size_t{place.key_bytes} + place.value_bytes);
  }
  bytes_ = std::move(kept);
  return absl::OkStatus();
}

void Sorter::SortRun() {
  const auto comes_before = [&](const Place& a, const Place& b) {
    return RowComesBefore(RowAt(a), RowAt(b));
  };
  if (!std::ranges::is_sorted(run_, comes_before)) std::ranges::sort(run_, comes_before);
  if (run_.size() <= limit_) return;
  run_.resize(limit_);
  if (!run_.empty()) last_wanted_ = RowAt(run_.back()).key;
}

absl::Status Sorter::EndRun() {
  if (run_.empty()) return absl::OkStatus();
  SortRun();
  for (const Place& place : run_) ASOF_RETURN_IF_ERROR(spool_.Add(RowAt(place)));
  run_ends_.push_back(spool_.end());
  run_.clear();
  bytes_.clear();
  return absl::OkStatus();
}

absl::Status Sorter::Finish() {
  ASOF_RETURN_IF_ERROR(EndRun());
  run_ = std::vector<Place>();
  std::string().swap(bytes_);
  return absl::OkStatus();
}

size_t Sorter::held_bytes() const {
  return bytes_.size() + run_.size() * sizeof(Place) + spool_.held_bytes(run_ends_.size());
}

Sorter::Cursor::Cursor(const Sorter& sorter) {
  runs_.reserve(sorter.run_ends_.size());
  uint64_t begin = 0;
  for (const uint64_t end : sorter.run_ends_)
    due_.push_back(&runs_.emplace_back(sorter.spool_, std::exchange(begin, end), end));
}

bool Sorter::Cursor::IsLater(const Head& a, const Head& b) {
  return RowComesBefore(*b.row, *a.row);
}

absl::StatusOr<const SpooledRow*> Sorter::Cursor::Next() {
  for (; !due_.empty(); due_.pop_back()) {
    ASOF_ASSIGN_OR_RETURN(const SpooledRow* row, due_.back()->Next());
    if (row == nullptr) continue;
    heap_.push_back({row, due_.back()});
    std::ranges::push_heap(heap_, IsLater);
  }
  if (heap_.empty()) return nullptr;

  std::ranges::pop_heap(heap_, IsLater);
  const SpooledRow* const row = heap_.back().row;
  due_.push_back(heap_.back().run);
  heap_.pop_back();
  return row;
}

}  // namespace asof::core
