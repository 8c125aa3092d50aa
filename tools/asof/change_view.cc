#include "tools/asof/change_view.h"

#include <utility>

#include "log/util/status.h"
#include "tools/asof/view/fields.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {

absl::Status ChangeView::Add(const Change<std::string>& change) {
  const bool first = std::exchange(empty_, false);
  if (change.type == ChangeType::kInitial) return table_.Add(change.value, change.time);
  ASOF_RETURN_IF_ERROR(EndInitial());
  if (change.type == ChangeType::kProgress) {
    return PrintLine(Paint(Style::kDim, Cat("Nothing more up to ", FormatTime(change.time))));
  }
  if (!first) ASOF_RETURN_IF_ERROR(PrintLine(""));
  if (change.type == ChangeType::kInitialSyncComplete) {
    return PrintLine(
        Paint(Style::kDim, Cat("Watching ", open_.name(), " from ", FormatTime(change.time))));
  }
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> before,
                        StateAt(change.value, change.time - log::kTick));
  if (!change.left_filter) return PrintChange(open_.model(), before, change, true);
  // A change that leaves the filter carries only its key, but the user wants to see what made it
  // leave.
  Change<std::string> whole = change;
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> after, StateAt(change.value, change.time));
  whole.value = after.value_or(change.value);
  return PrintChange(open_.model(), before, whole, true);
}

absl::Status ChangeView::EndInitial() { return table_.Flush(); }

absl::StatusOr<std::optional<std::string>> ChangeView::StateAt(const std::string& key,
                                                               Time time) const {
  absl::StatusOr<Versioned<std::string>> found =
      open_.store().GetOne(open_.name(), key, {.at = time, .mask = mask_});
  if (absl::IsNotFound(found.status())) return std::nullopt;
  ASOF_RETURN_IF_ERROR(found.status());
  return std::move(found->value);
}

}  // namespace asof::tools
