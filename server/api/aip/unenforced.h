// Telling which of a schema's marks only `--strict` would enforce.
#ifndef ASOF_SERVER_API_AIP_UNENFORCED_H_
#define ASOF_SERVER_API_AIP_UNENFORCED_H_

#include <string>
#include <vector>

#include "asof/types.h"
#include "core/schema/types.h"

namespace asof::server::api {

// Returns a warning about those of `models` that are not strict, or an empty string if they have no
// such marks.
std::string UnenforcedMarks(const core::Types& types, const std::vector<ModelInfo>& models);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_UNENFORCED_H_
