// History: the stream of one resource's versions. `at` is a time that the clock has settled.
#ifndef ASOF_CORE_READ_HISTORY_H_
#define ASOF_CORE_READ_HISTORY_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "asof/reads.h"
#include "asof/stream.h"
#include "core/catalog/target.h"
#include "core/merge/mask.h"
#include "core/query/call_context.h"
#include "core/read/read_view.h"

namespace asof::core {

// NOT_FOUND if the resource has had no version up to `at`.
absl::Status CheckHasHistory(const ReadView& view, const Target& target, Time at);

// `at` takes the place of `options.until`.
absl::StatusOr<Stream<Change<std::string>>> StreamHistory(const CallContext& context,
                                                          std::shared_ptr<ReadView> view,
                                                          const Target& target, Time at, Mask mask,
                                                          const HistoryOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_READ_HISTORY_H_
