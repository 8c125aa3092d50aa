// Turning a resource's changes of state into the rows of a secondary index.
#ifndef ASOF_INDEX_TERM_TRACKER_H_
#define ASOF_INDEX_TERM_TRACKER_H_

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "index/extractor.h"
#include "index/replay.h"
#include "log/updates/secondary_index.h"

namespace asof::index {

// It serves many resources in turn, each from Begin to End. A state that is absent is that of a
// resource which does not exist.
class TermTracker {
 public:
  using TakeRow = std::function<absl::Status(const log::TermRow&)>;

  // `extractor` must outlive it.
  TermTracker(const Extractor& extractor, TakeRow take)
      : extractor_(extractor), take_(std::move(take)) {}

  const Extractor& extractor() const { return extractor_; }
  bool has_begun() const { return has_begun_; }

  // Older files have the rows of `state`. The key must stay valid until End.
  void Begin(log::KeyView key, std::optional<std::string_view> state);
  absl::Status Change(log::Time time, std::optional<std::string_view> state);
  absl::Status End();

 private:
  const Extractor& extractor_;
  const TakeRow take_;
  bool has_begun_ = false;
  log::KeyView key_;
  std::vector<std::string> terms_;  // Sorted.
  std::vector<log::Time> starts_;   // Of each of those.
  // Scratch space, which is kept to save allocations.
  std::vector<std::string> next_terms_;
  std::vector<log::Time> next_starts_;
};

// Gives `take` every row that the index should have for `log`, by key and then by time. It leaves
// out those that had ended by the log's floor. `check` is called for each resource, and an error
// from either function stops it.
absl::Status ForEachRowOfHistory(const log::UpdateLog& log, const MergeFunction& merge,
                                 const Extractor& extractor, const TermTracker::TakeRow& take,
                                 const std::function<absl::Status()>& check);

}  // namespace asof::index

#endif  // ASOF_INDEX_TERM_TRACKER_H_
