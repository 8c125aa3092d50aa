// Showing how many resources a commit has changed.
#ifndef ASOF_TOOLS_ASOF_VIEW_COUNTS_H_
#define ASOF_TOOLS_ASOF_VIEW_COUNTS_H_

#include <string>

#include "asof/plans.h"
#include "log/util/status.h"
#include "tools/asof/io/output.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {

inline JsonLine& AddCounts(const ChangeCounts& counts, JsonLine& line) {
  return line.AddNumber("created", counts.created)
      .AddNumber("updated", counts.updated)
      .AddNumber("deleted", counts.deleted);
}

inline uint64_t TotalOf(const ChangeCounts& counts) {
  return counts.created + counts.updated + counts.deleted;
}

// Returns text such as "2 created, 1,000 updated", without the counts that are zero.
inline std::string CountsText(const ChangeCounts& counts) {
  std::string text;
  const auto add = [&](uint64_t count, Style style, std::string_view verb) {
    if (count > 0)
      text += Cat(text.empty() ? "" : ", ", Paint(style, Cat(WithCommas(count), " ", verb)));
  };
  add(counts.created, Style::kGreen, "created");
  add(counts.updated, Style::kBold, "updated");
  add(counts.deleted, Style::kRed, "deleted");
  return text;
}

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_COUNTS_H_
