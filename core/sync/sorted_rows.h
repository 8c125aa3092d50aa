// A snapshot of a model, checked and sorted by key, in bounded memory.
#ifndef ASOF_CORE_SYNC_SORTED_ROWS_H_
#define ASOF_CORE_SYNC_SORTED_ROWS_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "asof/plans.h"
#include "core/query/sorter.h"
#include "core/schema/schema.h"

namespace asof::core {

class SortedRows {
 public:
  // A key that occurs twice is an error, which names both rows.
  class Cursor {
   public:
    explicit Cursor(const SortedRows& rows) : rows_(rows), sorted_(rows.sorter_) {}

    // Returns null at the end. The row lasts until the next call.
    absl::StatusOr<const SpooledRow*> Next();

   private:
    const SortedRows& rows_;
    Sorter::Cursor sorted_;
    std::string last_key_;
    size_t last_line_ = 0;
  };

  // Refuses a row that is invalid or is not under the parent, and a snapshot with no rows unless
  // that is allowed. `model` must outlive the result.
  static absl::StatusOr<std::unique_ptr<SortedRows>> Read(const Model& model, const Rows& rows,
                                                          const SyncOptions& options);

 private:
  static constexpr size_t kRunBytes = 16 << 20;

  explicit SortedRows(const Model& model) : model_(model) {}

  // What errors call the row: "line 7" or "values[6]".
  std::string NameOf(size_t line) const;

  const Model& model_;
  bool has_lines_ = false;  // If not, a row's `line` is its place.
  Sorter sorter_{kRunBytes};
};

}  // namespace asof::core

#endif  // ASOF_CORE_SYNC_SORTED_ROWS_H_
