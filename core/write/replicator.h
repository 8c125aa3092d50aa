// The interface through which a cluster takes over a store's commits.
#ifndef ASOF_CORE_WRITE_REPLICATOR_H_
#define ASOF_CORE_WRITE_REPLICATOR_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/upkeep.h"
#include "core/write/pending_commit.h"

namespace asof::core {

// The inputs that decide what a prune drops. The cluster agrees on them, so that all nodes keep the
// same history.
struct PruneTerms {
  Time before;
  Time ids_expired_before;
  bool forgets_proofs = false;  // See PruneOptions.
};

// Thread-safe.
class Replicator {
 public:
  virtual ~Replicator() = default;

  // Has the leader make the commits, in order. Returns once this store holds all that was committed
  // up to then. Only one thread calls it at a time.
  virtual CommitResults Commit(std::span<PendingCommit> commits) = 0;

  virtual bool leads() const = 0;

  // UNAVAILABLE while this node cannot be sure that it holds the latest commits.
  virtual absl::Status health() const = 0;

  // This store holds every commit that there will ever be up to this time, which can be later than
  // its last commit.
  virtual Time fixed_until() const = 0;

  // The terms of the latest prune that the cluster has agreed on.
  virtual PruneTerms prune_terms() const = 0;
  virtual void NotePruned(Time before) = 0;

  // Waits a moment for the nodes that are up to store all that this one holds.
  virtual void AwaitOthers() = 0;

  virtual std::vector<NodeStats> nodes() const = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_REPLICATOR_H_
