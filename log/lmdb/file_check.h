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

// What must hold before LMDB can be shown the file.
absl::Status CheckHeaders(const Pages& pages);

enum class Reach : uint8_t {
  kBranches,  // About one page in a hundred.
  kLeaves,
};

// Checks that the newest commit is the one in force, and that each page has one use, so that no
// pointer leads to an old copy. A read transaction must be open. Returns the number of free pages.
absl::StatusOr<uint64_t> CheckTrees(const Pages& pages, Reach reach);

// Checks as much, as far as the branches, and visits each free page with the commit that freed it.
// The visits count only if the check succeeds. A write transaction must be open.
using OnFreePage = std::function<void(uint64_t number, uint64_t commit)>;
absl::Status ForEachFreePage(const Pages& pages, const OnFreePage& visit);

// Visits the sound rows of every leaf, in use or not, with no help from the tree.
absl::Status Scavenge(const Pages& pages, absl::FunctionRef<absl::Status(const Row&)> visit);

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_FILE_CHECK_H_
