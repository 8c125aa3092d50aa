// What backup and rebuild report.
#ifndef ASOF_TOOLS_ASOF_VIEW_REMADE_H_
#define ASOF_TOOLS_ASOF_VIEW_REMADE_H_

#include "core/operate/files.h"
#include "tools/asof/io/output.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {

inline absl::Status PrintRemade(std::string_view verb, const core::Remade& made, bool json) {
  if (json)
    return JsonLine()
        .AddNumber("commits", made.commits)
        .Add("time", made.last_time)
        .AddNumber("bytes", made.bytes)
        .To(PrintLine);
  return PrintLine(Cat(verb, " ", Counting(made.commits, "commit"), " in ", Size(made.bytes),
                       UpTo(made.last_time)));
}

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_REMADE_H_
