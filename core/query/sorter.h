// An external merge sort: rows are sorted a run at a time, and the runs are spooled.
#ifndef ASOF_CORE_QUERY_SORTER_H_
#define ASOF_CORE_QUERY_SORTER_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/query/spool.h"

namespace asof::core {

// Sorts rows by key and then by line, in bounded memory.
class Sorter {
 public:
  // Merges the runs. The sorter must stay as it is meanwhile.
  class Cursor {
   public:
    explicit Cursor(const Sorter& sorter);

    // Returns null at the end. The row lasts until the next call.
    absl::StatusOr<const SpooledRow*> Next();

   private:
    struct Head {
      const SpooledRow* row;
      Spool::Reader* run;
    };

    static bool IsLater(const Head& a, const Head& b);

    std::vector<Spool::Reader> runs_;
    std::vector<Spool::Reader*> due_;  // The runs that have no row in the heap, and may have more.
    std::vector<Head> heap_;
  };

  // It may drop the rows that cannot be among the first `limit`.
  explicit Sorter(size_t run_bytes, uint64_t limit = UINT64_MAX)
      : run_bytes_(run_bytes), limit_(limit) {}

  // False if a row with this key would be dropped.
  bool Wants(std::string_view key) const { return !last_wanted_ || key <= *last_wanted_; }

  absl::Status Add(const SpooledRow& row);

  // Call it after the last Add, and before making a cursor.
  absl::Status Finish();

  // With one cursor.
  size_t held_bytes() const;

 private:
  struct Place {
    size_t line;
    size_t offset;
    uint32_t key_bytes;
    uint32_t value_bytes;
  };

  SpooledRow RowAt(const Place& place) const;
  void SortRun();
  absl::Status EndRun();

  const size_t run_bytes_;
  const uint64_t limit_;
  std::optional<std::string> last_wanted_;
  std::string bytes_;  // The keys and the values of the current run.
  std::vector<Place> run_;
  Spool spool_;
  std::vector<uint64_t> run_ends_;
};

// The size of a query's runs. A server can have many queries at once.
inline constexpr size_t kQueryRunBytes = 4 << 20;

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_SORTER_H_
