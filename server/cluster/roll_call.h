// Making sure that no member holds commits that etcd has lost, and going on from them if one does.
#ifndef ASOF_SERVER_CLUSTER_ROLL_CALL_H_
#define ASOF_SERVER_CLUSTER_ROLL_CALL_H_

#include <optional>
#include <string>
#include <vector>

#include "server/cluster/leader.h"
#include "server/cluster/rollback_detector.h"

namespace asof::server::cluster {

// A snapshot of etcd brings back the leases and the leader's key of its time, so those do not show
// which nodes are running. A node that wants to know calls the roll, by putting a key. Each running
// node answers once it has compared etcd with its own store. The roll is called in two cases:
//
// - A node has started, and cannot know what happened while it was away. It trusts etcd once a
//   living leader, all members, or after a while most members have found nothing amiss.
// - A rollback has been declared. The last commits may be on a single node, so all members must
//   answer. The one with the most commits then moves etcd's head to its own last commit.
//
// For one thread at a time.
class RollCall {
 public:
  struct Parts {
    const Ledger& ledger;
    const Replica& replica;
    const ClusterState& cluster_state;
    Leader& leader;
    const RollbackDetector& detector;
    const ClusterOptions& options;
  };

  explicit RollCall(const Parts& parts) : parts_(parts) {}

  // Call it with every view, once the detector has examined that view. An error says what the node
  // is waiting for. After one, the node must neither lead nor take the view for the present.
  absl::Status Attend(const View& view);

 private:
  struct Attendance {
    View view;                         // A view that has the members.
    std::vector<std::string> missing;  // Members that have yet to answer.
    size_t present = 1;                // How many have answered, counting this node.
  };

  void Answer(const View& view);
  // Counts the answers, and calls the roll unless this node has already done so.
  absl::StatusOr<Attendance> Count();
  absl::Status Confirm(const View& view);
  absl::Status GoOnWithout(const Attendance& attendance) const;
  bool HasLivingLeader(const View& view) const;
  absl::Status Recover(const Rollback& rollback);
  records::Head HeadToResumeAt(const View& view) const;

  const Parts parts_;
  std::optional<int64_t> first_revision_;  // The revision of this node's first view.
  uint64_t first_head_bytes_ = 0;
  bool is_confirmed_ = false;
  int64_t last_revision_ = 0;
  int64_t rollback_ = 0;  // The revision of the rollback in the last view, or zero.
  int64_t called_ = 0;    // The revision of this node's own call.
  Steady::time_point called_at_;
  std::string answered_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_ROLL_CALL_H_
