// Showing checkpoints and the records of rewrites to a person.
#ifndef ASOF_TOOLS_ASOF_VIEW_PROOFS_H_
#define ASOF_TOOLS_ASOF_VIEW_PROOFS_H_

#include <string>

#include "asof/proofs.h"
#include "core/proof/rewrites.h"
#include "core/text/utf8.h"
#include "tools/asof/proof/base64.h"
#include "tools/asof/view/terminal.h"

namespace asof::tools {

// Returns text such as "asof/0f3a, 12 commits, root q1Xk…".
inline std::string CheckpointText(const Checkpoint& checkpoint) {
  return Cat(core::Printable(checkpoint.origin), ", ", Counting(checkpoint.size, "commit"),
             ", root ", ToBase64(checkpoint.root));
}

// Returns two lines, of which the second is indented.
inline std::string RewriteText(const Rewrite& rewrite) {
  return Cat(core::Describe(rewrite), rewrite.keeps_proofs ? ", with their hashes kept" : "",
             rewrite.comment.empty() ? "" : ": ", core::Printable(rewrite.comment), "\n  ",
             Paint(Style::kDim, Cat("before it: ", CheckpointText(rewrite.before))));
}

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_PROOFS_H_
