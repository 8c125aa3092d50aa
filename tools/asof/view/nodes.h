// Showing a cluster's members.
#ifndef ASOF_TOOLS_ASOF_VIEW_NODES_H_
#define ASOF_TOOLS_ASOF_VIEW_NODES_H_

#include <vector>

#include "asof/upkeep.h"
#include "tools/asof/io/output.h"

namespace asof::tools {

JsonLine LineOf(const NodeStats& node);

// Prints the table of members, after a warning if the node that answered may be out of date.
absl::Status PrintNodes(const Stats& stats);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_NODES_H_
