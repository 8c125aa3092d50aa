// Checks on a whole LMDB file, for the damage that no single read can see.
#ifndef ASOF_LOG_LMDB_FILE_CHECK_H_
#define ASOF_LOG_LMDB_FILE_CHECK_H_

#include <cstdint>
#include <functional>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "log/lmdb/pages.h"
#include "log/lmdb/tree.h"

namespace asof::log {

// Checks the file's two header pages. LMDB must not open a file that fails this, since it could
// crash.
absl::Status CheckHeaders(const Pages& pages);

// How deep a check goes.
enum class Reach : uint8_t {
  kBranches,  // Only the branch pages, which are about one page in a hundred.
  kLeaves,
};

// Checks that LMDB's newest commit is the one in force, and that each page has exactly one use, so
// that no pointer leads to an old copy of a page. A read transaction must be open. Returns the
// number of free pages.
absl::StatusOr<uint64_t> CheckTrees(const Pages& pages, Reach reach);

// Makes the same checks with Reach::kBranches, and visits each free page with the number of the
// LMDB commit that freed it. The visits can be trusted only if the call succeeds. A write
// transaction must be open.
using OnFreePage = std::function<void(uint64_t number, uint64_t commit)>;
absl::Status ForEachFreePage(const Pages& pages, const OnFreePage& visit);

// Visits the sound rows of every leaf page, whether or not the page is in use. It does not follow
// the tree, which may be damaged.
absl::Status Scavenge(const Pages& pages, absl::FunctionRef<absl::Status(const Row&)> visit);

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_FILE_CHECK_H_
