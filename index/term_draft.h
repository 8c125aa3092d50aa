// New files of a secondary index, while they are being written.
#ifndef ASOF_INDEX_TERM_DRAFT_H_
#define ASOF_INDEX_TERM_DRAFT_H_

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "index/index_files.h"
#include "log/updates/secondary_index.h"

namespace asof::index {

// Once the draft is gone, IndexFiles::RemoveUnused removes those of its files that the update log
// has not taken.
class TermDraft {
 public:
  // The times of all the rows are later than `after`.
  TermDraft(IndexFiles& files, log::Time after) : index_files_(files), after_(after) {}

  // Takes rows in any order of terms, but otherwise in order. They wait in memory.
  void Add(const log::TermRow& row);
  size_t held_bytes() const { return bytes_.size() + places_.size() * sizeof(Place); }

  // Takes rows that are in order, and writes them at once.
  absl::Status AddInOrder(const log::TermRow& row);

  // Makes a file of the rows since the last call, if there are any.
  absl::Status EndFile();

  const log::TermFiles& files() const { return files_; }

 private:
  // Most terms are told apart by the bytes that are copied here, so sorting seldom reads `bytes_`.
  struct Place {
    std::array<uint64_t, 2> term_start;
    uint32_t offset;
    uint16_t term_bytes;
    uint16_t key_bytes;
  };

  log::TermRow RowAt(const Place& place) const;

  IndexFiles& index_files_;
  const log::Time after_;
  std::string bytes_;  // Each row's term, key and two times.
  std::vector<Place> places_;
  std::optional<log::TermWriter> writer_;
  std::vector<IndexFiles::Hold> holds_;
  log::TermFiles files_;
};

}  // namespace asof::index

#endif  // ASOF_INDEX_TERM_DRAFT_H_
