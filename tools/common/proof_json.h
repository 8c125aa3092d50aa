// Checkpoints and the records of rewrites, as the command and SQL show them in JSON.
#ifndef ASOF_TOOLS_COMMON_PROOF_JSON_H_
#define ASOF_TOOLS_COMMON_PROOF_JSON_H_

#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "asof/proofs.h"
#include "core/json/line.h"
#include "core/proof/rewrites.h"
#include "log/util/status.h"

namespace asof::tools {

inline core::JsonLine CheckpointJson(const Checkpoint& checkpoint) {
  return core::JsonLine()
      .Add("origin", checkpoint.origin)
      .AddNumber("size", checkpoint.size)
      .Add("root", absl::Base64Escape(checkpoint.root));
}

// ERASE, BACKFILL or RETIME.
inline std::string TypeOfRewrite(const Rewrite& rewrite) {
  return absl::AsciiStrToUpper(ToAbsl(core::NameOf(rewrite.kind)));
}

inline core::JsonLine RewriteJson(const Rewrite& rewrite) {
  return core::JsonLine()
      .Add("kind", TypeOfRewrite(rewrite))
      .Add("time", rewrite.time)
      .Add("author", rewrite.author)
      .AddUnlessEmpty("comment", rewrite.comment)
      .AddUnlessEmpty("model", rewrite.model)
      .AddNumber("count", rewrite.count)
      .AddIfTrue("keepsProofs", rewrite.keeps_proofs)
      .Add("before", CheckpointJson(rewrite.before));
}

}  // namespace asof::tools

#endif  // ASOF_TOOLS_COMMON_PROOF_JSON_H_
