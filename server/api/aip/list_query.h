// Which resources a List is about, given its parent.
#ifndef ASOF_SERVER_API_AIP_LIST_QUERY_H_
#define ASOF_SERVER_API_AIP_LIST_QUERY_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "core/query/query.h"
#include "server/api/aip/resource.h"
#include "server/service/warnings.h"

namespace asof::server::api {

// Returns a query with no filter of the client's yet. There is no `parent` if the request's type
// has no field for one.
absl::StatusOr<core::Query> ListQuery(const AipResource& resource,
                                      const std::optional<std::string>& parent, bool show_deleted,
                                      Warnings& warnings);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_LIST_QUERY_H_
