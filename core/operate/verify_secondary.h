// Checking the secondary indexes against the update log.
#ifndef ASOF_CORE_OPERATE_VERIFY_SECONDARY_H_
#define ASOF_CORE_OPERATE_VERIFY_SECONDARY_H_

#include <string>

#include "absl/status/status.h"
#include "core/catalog/catalog.h"
#include "log/updates/update_log.h"

namespace asof::core {

// DATA_LOSS unless each index that is built has just the rows that the log's history calls for.
// `path` names the manifest, for the message.
absl::Status VerifySecondary(const Catalog& catalog, const Schema& schema,
                             const log::UpdateLog& log, const std::string& path);

}  // namespace asof::core

#endif  // ASOF_CORE_OPERATE_VERIFY_SECONDARY_H_
