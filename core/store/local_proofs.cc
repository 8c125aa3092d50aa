#include <string>

#include "core/query/despite_prunes.h"
#include "core/read/prove.h"
#include "core/store/local_store.h"
#include "core/text/asked_time.h"

namespace asof::core {

absl::StatusOr<Checkpointed> LocalStore::GetCheckpoint(const CheckpointOptions& options) const {
  return DespitePrunes([&]() -> absl::StatusOr<Checkpointed> {
    ASOF_ASSIGN_OR_RETURN(const Time now, Settle(std::nullopt));
    return ReadCheckpoint(*engine_, now, options);
  });
}

absl::StatusOr<std::shared_ptr<LongCall<Proof>>> LocalStore::StartProve(
    std::string_view model, std::string_view key, const ProveOptions& options) const {
  ASOF_RETURN_IF_ERROR(CheckSinceAndUntil(options.since, options.at));
  return LongRead<Proof, Prover>::Start([this, name = std::string(model), value = std::string(key),
                                         options]() -> absl::StatusOr<Prover> {
    ProveOptions settled = options;
    if (options.at) {
      ASOF_ASSIGN_OR_RETURN(settled.at, Settle(options.at));
    }
    ASOF_ASSIGN_OR_RETURN(const ReadPoint now, BeginRead(name, std::nullopt));
    ASOF_RETURN_IF_ERROR(CheckKept(options.since));
    ASOF_ASSIGN_OR_RETURN(const Target target, Target::FromValue(now.model, value));
    return Prover::Start(context_, engine_, target, now.at, settled);
  });
}

absl::StatusOr<Proof> LocalStore::Prove(std::string_view model, std::string_view key,
                                        const ProveOptions& options) const {
  ASOF_ASSIGN_OR_RETURN(const auto prover, StartProve(model, key, options));
  return prover->Finish();
}

}  // namespace asof::core
