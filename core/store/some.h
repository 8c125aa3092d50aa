// The calls that are not atomic: SetSome, DeleteSome and DeleteAll.
#ifndef ASOF_CORE_STORE_SOME_H_
#define ASOF_CORE_STORE_SOME_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/writes.h"
#include "core/query/call_context.h"
#include "core/query/long_call.h"
#include "core/store/engine.h"

namespace asof::core {

// `kind` is kSet or kDelete. `schema` is the one that has `model`. If this fails, `done` is not
// used.
absl::Status WriteSome(Engine& engine, const Schema& schema, const Model& model,
                       log::UpdateKind kind, const std::vector<std::string>& items,
                       const WriteOptions& options, const Callback<Outcomes<std::string>>& done);

// Starts a DeleteAll. `context` and `engine` must outlive the result.
absl::StatusOr<std::shared_ptr<LongCall<Outcomes<std::string>>>> StartDeleting(
    const CallContext& context, Engine& engine, const Schema& schema, const Model& model,
    const DeleteAllOptions& which, const WriteOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_SOME_H_
