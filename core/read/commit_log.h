// Log: what each commit did, across models.
#ifndef ASOF_CORE_READ_COMMIT_LOG_H_
#define ASOF_CORE_READ_COMMIT_LOG_H_

#include <memory>

#include "asof/log.h"
#include "asof/stream.h"
#include "core/query/selector.h"
#include "core/read/commit_walk.h"

namespace asof::core {

// Of `options`, it uses only `limit` and `changes`. `selector` is null, or is of the query's model.
Stream<LoggedCommit> StreamLog(const CallContext& context, std::shared_ptr<ReadView> view,
                               CommitQuery query, std::shared_ptr<const Selector> selector,
                               const LogOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_READ_COMMIT_LOG_H_
