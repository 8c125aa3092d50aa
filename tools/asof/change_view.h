// Showing a stream of resources and changes, as `list` and `watch` do.
#ifndef ASOF_TOOLS_ASOF_CHANGE_VIEW_H_
#define ASOF_TOOLS_ASOF_CHANGE_VIEW_H_

#include <optional>
#include <string>

#include "absl/status/status.h"
#include "tools/asof/open_model.h"
#include "tools/asof/view/resource_table.h"

namespace asof::tools {

// The view for a terminal: the initial state as a table, and then the differences that each change
// made.
class ChangeView {
 public:
  // `mask` is the mask that the stream was opened with.
  ChangeView(const OpenModel& open, std::optional<std::string> mask)
      : open_(open), mask_(std::move(mask)), table_(open.model()) {}

  absl::Status Add(const Change<std::string>& change);

  // Prints what is left of the initial state.
  absl::Status EndInitial();

  bool empty() const { return empty_; }

 private:
  absl::StatusOr<std::optional<std::string>> StateAt(const std::string& key, Time time) const;

  const OpenModel& open_;
  const std::optional<std::string> mask_;
  ResourceTable table_;
  bool empty_ = true;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_CHANGE_VIEW_H_
