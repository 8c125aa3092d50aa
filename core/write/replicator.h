// The seam at which a cluster takes over from a store that stands alone.
#ifndef ASOF_CORE_WRITE_REPLICATOR_H_
#define ASOF_CORE_WRITE_REPLICATOR_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/upkeep.h"
#include "core/write/pending_commit.h"

namespace asof::core {

// What decides the outcome of a prune, so that all nodes are left with the same.
struct PruneTerms {
  Time before;
  Time now;  // By which request ids expire.
};

// Thread-safe.
class Replicator {
 public:
  virtual ~Replicator() = default;

  // Has the leader make them, in order. It returns once this store holds all that was committed up
  // to then. One thread calls it at a time.
  virtual CommitResults Commit(std::span<PendingCommit> commits) = 0;

  virtual bool leads() const = 0;

  // UNAVAILABLE while this node cannot tell what the present is.
  virtual absl::Status health() const = 0;

  // Every commit up to this time is here, even if it is later than the last one.
  virtual Time fixed_until() const = 0;

  // Of the latest prune that was agreed on.
  virtual PruneTerms prune_terms() const = 0;
  virtual void NotePruned(Time before) = 0;

  // Gives the nodes that are up a moment to take in all that this one holds.
  virtual void AwaitOthers() = 0;

  virtual std::vector<NodeStats> nodes() const = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_REPLICATOR_H_
