#include "tools/asof/view/nodes.h"

#include <string>

#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/asof/view/table.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {
namespace {

std::string_view RoleOf(const NodeStats& node) {
  if (node.leads) return "leader";
  return node.is_up ? "follower" : "down";
}

}  // namespace

JsonLine LineOf(const NodeStats& node) {
  return JsonLine()
      .Add("address", node.address)
      .Add("role", RoleOf(node))
      .AddNumber("lagCommits", node.lag_commits);
}

absl::Status PrintNodes(const Stats& stats) {
  if (!stats.out_of_touch.empty())
    ASOF_RETURN_IF_ERROR(PrintLine(Paint(
        Style::kYellow, "This node is out of touch: " + core::Printable(stats.out_of_touch))));
  std::vector<std::vector<std::string>> rows;
  rows.reserve(stats.nodes.size());
  for (const NodeStats& node : stats.nodes)
    rows.push_back({core::Printable(node.address), std::string(RoleOf(node)),
                    Counting(node.lag_commits, "commit")});
  if (rows.empty()) return absl::OkStatus();
  return PrintTable({{"node", Style::kCyan, true}, {"role"}, {"lag"}}, rows);
}

}  // namespace asof::tools
