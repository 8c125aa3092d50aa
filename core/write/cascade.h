// What a Delete with a guard does about the resources whose names are under its own.
#ifndef ASOF_CORE_WRITE_CASCADE_H_
#define ASOF_CORE_WRITE_CASCADE_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/write/prepare.h"
#include "index/index.h"

namespace asof::core {

// Returns the further writes that must be in the commit of `writes`, which have been admitted. They
// delete singletons and, with `force`, all other children. Without it, a child is
// FAILED_PRECONDITION.
absl::StatusOr<std::vector<PreparedWrite>> CascadeOf(std::span<const PreparedWrite> writes,
                                                     const Schema& schema,
                                                     const index::Index& index, Time at);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_CASCADE_H_
