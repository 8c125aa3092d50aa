// What writes would do, without making them.
#ifndef ASOF_CORE_STORE_DRY_RUN_H_
#define ASOF_CORE_STORE_DRY_RUN_H_

#include <string>

#include "absl/status/statusor.h"
#include "core/store/engine.h"
#include "core/write/pending_commit.h"

namespace asof::core {

// Checks a commit as if it followed the last one. Returns the refusal, or that last commit's time
// and what each write would leave. A Delete's value is the resource that it would end.
absl::StatusOr<Committed<std::string>> DryRun(Engine& engine, PendingCommit commit,
                                              size_t result_bytes_max);

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_DRY_RUN_H_
