// The options and results of Prune and GetStats. See docs/operations.md.
#ifndef ASOF_UPKEEP_H_
#define ASOF_UPKEEP_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "asof/time.h"

namespace asof {

struct PruneOptions {
  // Called on the caller's thread after each step, with the number of commits dropped so far and
  // the number to drop in all.
  std::function<void(uint64_t done, uint64_t total)> on_progress = {};
  // Whether to only return what the prune would, and drop nothing. A read-only handle can do that
  // too.
  bool dry_run = false;
  // Whether it may drop the history that a tag names. The tag stays, but can no longer be read at.
  bool force = false;
  // Whether it also drops the hashes of all pruned commits, which are 32 bytes each. A checkpoint
  // from before the oldest commit that is left can then no longer be checked.
  bool forget_proofs = false;
};

struct Pruned {
  uint64_t commits = 0;  // How many commits this call dropped.
  // The oldest time that can be read, unless nothing has ever been pruned.
  std::optional<Time> oldest;
};

// A member of a cluster, as etcd last heard of it.
struct NodeStats {
  std::string address;
  bool is_up = false;
  bool leads = false;
  uint64_t lag_commits = 0;  // How many commits the node has yet to sync.
};

struct Stats {
  uint64_t commits = 0;  // How many commits the store holds.
  uint64_t pruned_commits = 0;
  uint64_t unfolded_commits = 0;  // How many commits the materializer has yet to reach.
  // The times of the first and the last commit that the store holds, if it holds any.
  std::optional<Time> first_time;
  std::optional<Time> last_time;
  std::optional<Time> oldest;  // As in Pruned.
  uint64_t journal_bytes = 0;
  uint64_t index_bytes = 0;
  uint64_t free_bytes = 0;  // The room within the journal that later writes will reuse.
  // The members, in a cluster. All the other figures are those of the node that answers.
  std::vector<NodeStats> nodes = {};
  std::string out_of_touch = {};  // Why that node cannot read the present, if it cannot.
  uint64_t commits_ahead = 0;     // How many commits are dated later than the store's clock.
  // What the store's clock reads, and the time that the store trusts it to be. They differ while
  // the clock seems to be a year or more ahead. A server of the first release gives neither.
  std::optional<Time> clock = {};
  std::optional<Time> trusted_clock = {};
};

}  // namespace asof

#endif  // ASOF_UPKEEP_H_
