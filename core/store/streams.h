// The streams that a local store returns.
#ifndef ASOF_CORE_STORE_STREAMS_H_
#define ASOF_CORE_STORE_STREAMS_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "asof/stream.h"
#include "core/store/engine.h"
#include "core/store/prepare.h"

namespace asof::core {

using ChangeStream = Stream<Change<std::string>>;

// `at` is a time that the clock has settled.
ChangeStream StreamState(std::shared_ptr<Engine> engine, const Model& model, Time at);

absl::StatusOr<ChangeStream> StreamHistory(std::shared_ptr<Engine> engine, const Target& target,
                                           Time at, const HistoryOptions& options);

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_STREAMS_H_
