// Prove and GetCheckpoint.
#ifndef ASOF_CORE_READ_PROVE_H_
#define ASOF_CORE_READ_PROVE_H_

#include <cstddef>
#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/proofs.h"
#include "core/catalog/target.h"
#include "core/query/call_context.h"
#include "core/read/read_view.h"

namespace asof::core {

// `now` is the time of the last commit.
absl::StatusOr<Checkpointed> ReadCheckpoint(ReadView& view, Time now,
                                            const CheckpointOptions& options);

class Prover {
 public:
  // `options.at` has been settled, if there is one.
  static absl::StatusOr<Prover> Start(const CallContext& context, std::shared_ptr<ReadView> view,
                                      const Target& target, Time now, const ProveOptions& options);

  // If the context pauses it, call it again.
  absl::StatusOr<Proof> Finish();

  Time at() const { return now_; }
  size_t held_bytes() const { return bytes_; }

 private:
  Prover(const CallContext& context, std::shared_ptr<ReadView> view, log::EncodedKey key, Time now)
      : context_(context), view_(std::move(view)), key_(std::move(key)), now_(now) {}

  absl::Status ChooseTimes(const Target& target, const ProveOptions& options);
  absl::Status Add(const log::Commit& commit);
  absl::StatusOr<log::Sha256> SubtreeRoot(uint64_t begin, uint64_t end);

  const CallContext& context_;
  std::shared_ptr<ReadView> view_;
  log::EncodedKey key_;
  Time now_;
  uint64_t skipped_ = 0;
  std::vector<Time> times_;  // Of the updates to prove.
  // The paths of neighbouring commits share most of these.
  std::map<std::pair<uint64_t, uint64_t>, log::Sha256> subtree_roots_;
  Proof proof_;
  size_t bytes_ = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_PROVE_H_
