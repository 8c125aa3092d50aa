#include "index/term_draft.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "log/util/prefetch.h"
#include "log/util/status.h"

namespace asof::index {

void TermDraft::Add(const log::TermRow& row) {
  Place place{{},
              static_cast<uint32_t>(bytes_.size()),
              static_cast<uint16_t>(row.term.size()),
              static_cast<uint16_t>(row.key.size())};
  std::memcpy(place.term_start.data(), row.term.data(),
              std::min(row.term.size(), sizeof(place.term_start)));
  for (uint64_t& word : place.term_start) word = __builtin_bswap64(word);
  places_.push_back(place);

  const std::array times = {log::ToNanos(row.from), log::ToNanos(row.until)};
  bytes_.append(row.term).append(row.key).append(reinterpret_cast<const char*>(times.data()),
                                                 sizeof(times));
}

log::TermRow TermDraft::RowAt(const Place& place) const {
  const char* const term = bytes_.data() + place.offset;
  const char* const times = term + place.term_bytes + place.key_bytes;
  return {{term, place.term_bytes},
          {term + place.term_bytes, place.key_bytes},
          log::FromNanos(log::LoadNumber<uint64_t>(times)),
          log::FromNanos(log::LoadNumber<uint64_t>(times + sizeof(uint64_t)))};
}

absl::Status TermDraft::AddInOrder(const log::TermRow& row) {
  if (!writer_) {
    ASOF_ASSIGN_OR_RETURN(log::NewFile file, index_files_.CreateFile(holds_.emplace_back()));
    writer_.emplace(std::move(file), after_);
  }
  return writer_->Add(row);
}

absl::Status TermDraft::EndFile() {
  std::sort(places_.begin(), places_.end(), [&](const Place& a, const Place& b) {
    if (a.term_start[0] != b.term_start[0]) return a.term_start[0] < b.term_start[0];
    if (a.term_start[1] != b.term_start[1]) return a.term_start[1] < b.term_start[1];
    const int order = std::min(a.term_bytes, b.term_bytes) <= sizeof(a.term_start)
                          ? a.term_bytes - b.term_bytes
                          : log::CompareBytes(RowAt(a).term, RowAt(b).term);
    return order != 0 ? order < 0 : a.offset < b.offset;
  });

  // In this order the rows are scattered over memory, so they are fetched ahead.
  constexpr size_t kRowsAhead = 8;
  for (size_t i = 0; i < places_.size(); ++i) {
    if (i + kRowsAhead < places_.size()) log::PrefetchLine(&bytes_[places_[i + kRowsAhead].offset]);
    ASOF_RETURN_IF_ERROR(AddInOrder(RowAt(places_[i])));
  }
  places_ = std::vector<Place>();
  std::string().swap(bytes_);

  if (!writer_) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(auto file, std::move(*writer_).Finish());
  writer_.reset();
  files_.push_back(std::move(file));
  return absl::OkStatus();
}

}  // namespace asof::index
