// A warning about trouble that lasts.
#ifndef ASOF_SERVER_CLUSTER_NOTICE_H_
#define ASOF_SERVER_CLUSTER_NOTICE_H_

#include <chrono>
#include <string>
#include <utility>

#include "core/steady.h"
#include "server/cluster/options.h"

namespace asof::server::cluster {

// The warning is logged when the trouble begins, and again after each pause. For one thread at a
// time.
class Notice {
 public:
  Notice(const ClusterOptions& options, std::chrono::seconds pause)
      : options_(options), pause_(pause) {}

  void Warn(const std::string& trouble) {
    if (said_ != kNever && Steady::now() < said_ + pause_) return;
    said_ = Steady::now();
    options_.warn(trouble);
  }

  // Call it when the trouble is over. Returns whether there was any.
  bool Clear() { return std::exchange(said_, kNever) != kNever; }

 private:
  const ClusterOptions& options_;
  const std::chrono::seconds pause_;
  Steady::time_point said_ = kNever;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_NOTICE_H_
