// AIP's Get and BatchGet, and the Get of a revision.
#ifndef ASOF_SERVER_API_AIP_GET_H_
#define ASOF_SERVER_API_AIP_GET_H_

#include <memory>

#include "absl/status/status.h"
#include "server/api/aip/result.h"
#include "server/service/method.h"

namespace asof::server::api {

// Completes `method`, which has its model and its types. An error says why those do not fit.
absl::Status BindAipGet(AipName name, const std::shared_ptr<const AipResult>& result,
                        Method& method);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_GET_H_
