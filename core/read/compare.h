// Diff and DiffAll. Their times are ones that the clock has settled.
#ifndef ASOF_CORE_READ_COMPARE_H_
#define ASOF_CORE_READ_COMPARE_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "asof/reads.h"
#include "asof/stream.h"
#include "core/query/call_context.h"
#include "core/read/read_view.h"

namespace asof::core {

absl::StatusOr<Difference<std::string>> Compare(const index::Index& index, const Model& model,
                                                log::KeyView key, Time from, Time to);

Stream<Difference<std::string>> StreamDifferences(const CallContext& context,
                                                  std::shared_ptr<ReadView> view,
                                                  const Model& model, Time from, Time to);

}  // namespace asof::core

#endif  // ASOF_CORE_READ_COMPARE_H_
