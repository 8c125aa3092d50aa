// A snapshot of a model, checked and sorted by key, in bounded memory.
#ifndef ASOF_CORE_SYNC_SORTED_ROWS_H_
#define ASOF_CORE_SYNC_SORTED_ROWS_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/plans.h"
#include "core/query/spool.h"
#include "core/schema/schema.h"

namespace asof::core {

// An external merge sort: the rows are sorted a run at a time, and the runs are spooled.
class SortedRows {
 public:
  // Merges the runs. A key that occurs twice is an error, which names both rows.
  class Cursor {
   public:
    explicit Cursor(const SortedRows& rows);

    // Returns null at the end. The row lasts until the next call.
    absl::StatusOr<const SpooledRow*> Next();

   private:
    struct Head {
      const SpooledRow* row;
      Spool::Reader* run;
    };

    static bool IsLater(const Head& a, const Head& b);

    const SortedRows& rows_;
    std::vector<Spool::Reader> runs_;
    std::vector<Spool::Reader*> due_;  // The runs that have no row in the heap, and may have more.
    std::vector<Head> heap_;
    std::string last_key_;
    size_t last_line_ = 0;
  };

  // Refuses a row that is invalid or is not under the parent, and a snapshot with no rows unless
  // that is allowed. `model` must outlive the result.
  static absl::StatusOr<std::unique_ptr<SortedRows>> Read(const Model& model, const Rows& rows,
                                                          const SyncOptions& options);

 private:
  class Sorter;

  explicit SortedRows(const Model& model) : model_(model) {}

  // What errors call the row: "line 7" or "values[6]".
  std::string NameOf(size_t line) const;

  const Model& model_;
  bool has_lines_ = false;  // If not, a row's `line` is its place.
  Spool spool_;
  std::vector<uint64_t> run_ends_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_SYNC_SORTED_ROWS_H_
