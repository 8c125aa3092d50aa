// A commit that has been asked for and has no time yet.
#ifndef ASOF_CORE_STORE_PENDING_COMMIT_H_
#define ASOF_CORE_STORE_PENDING_COMMIT_H_

#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "asof/types.h"
#include "core/schema/schema.h"
#include "core/store/prepare.h"

namespace asof::core {

struct PendingCommit {
  const Schema* schema = nullptr;  // That the writes were prepared under.
  absl::InlinedVector<PreparedWrite, 1> writes;
  WriteOptions options;
  std::unique_ptr<const Schema> next_schema;  // A commit has this, or writes.
  Callback<Versioned<std::string>> done;

  // Gives the caller the commit's time, or the reason that there is none.
  void Finish(const absl::StatusOr<Time>& time) {
    if (!done) return;
    if (!time.ok()) return done(time.status());
    done(Versioned<std::string>{writes.empty() ? "" : std::move(writes.front().target.value), *time,
                                *time});
  }

  // Set when it is queued.
  Time arrival;
  size_t bytes = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_PENDING_COMMIT_H_
