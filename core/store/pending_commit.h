// A commit that has been asked for and has no time yet.
#ifndef ASOF_CORE_STORE_PENDING_COMMIT_H_
#define ASOF_CORE_STORE_PENDING_COMMIT_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/types.h"
#include "core/schema/schema.h"
#include "core/store/prepare.h"

namespace asof::core {

struct PendingCommit {
  const Schema* schema = nullptr;  // That the writes were prepared under.
  std::vector<PreparedWrite> writes;
  WriteOptions options;
  std::unique_ptr<const Schema> next_schema;  // A commit has this, or writes.

  // Called once, with the commit's time or the reason that there is none.
  std::function<void(absl::StatusOr<Time>, PendingCommit&)> done;

  // Set when it is queued.
  Time arrival;
  size_t bytes = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_PENDING_COMMIT_H_
