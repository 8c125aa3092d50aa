// Diff and DiffAll. Their times are ones that the clock has settled.
#ifndef ASOF_CORE_READ_COMPARE_H_
#define ASOF_CORE_READ_COMPARE_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "asof/reads.h"
#include "asof/stream.h"
#include "core/query/call_context.h"
#include "core/query/selector.h"
#include "core/read/read_view.h"

namespace asof::core {

// Returns the resource at both times, with no paths.
absl::StatusOr<Difference<std::string>> ReadBoth(const index::Index& index, log::KeyView key,
                                                 Time from, Time to);
void AddPaths(const Model& model, Difference<std::string>& difference);

// Does both.
absl::StatusOr<Difference<std::string>> Compare(const index::Index& index, const Model& model,
                                                log::KeyView key, Time from, Time to);

// Whether the resource passes at either time.
bool PassesEither(const Selector& selector, log::KeyView key,
                  const Difference<std::string>& difference);

// Of `options`, it uses only `limit` and `after`.
absl::StatusOr<Stream<Difference<std::string>>> StreamDifferences(
    const CallContext& context, std::shared_ptr<ReadView> view,
    std::shared_ptr<const Selector> selector, Time from, Time to, const DiffOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_READ_COMPARE_H_
