// One connection's use of the workers.
#ifndef ASOF_SERVER_HOST_FAIR_QUEUE_H_
#define ASOF_SERVER_HOST_FAIR_QUEUE_H_

#include <cstddef>
#include <deque>
#include <functional>
#include <map>

#include "log/util/mutex.h"
#include "server/host/workers.h"

namespace asof::server {

// A connection may have two tasks in a pool at once, or as many as half of the pool's workers. The
// rest wait here, so that however many calls one connection makes, those of others wait for only a
// few turns. Thread-safe.
class FairQueue {
 public:
  // `task` must keep this queue alive. `call` identifies the task for Drop.
  void Post(Workers& workers, const void* call, std::function<void()> task);
  // Forgets a task that has not reached the pool.
  void Drop(Workers& workers, const void* call);

 private:
  struct Task {
    const void* call;
    std::function<void()> run;
  };

  struct Queue {
    std::deque<Task> tasks;
    size_t posted = 0;
  };

  void PostNext(Workers& workers, Queue& queue) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Mutex mutex_;
  std::map<const Workers*, Queue> queues_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_FAIR_QUEUE_H_
