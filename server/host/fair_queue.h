// One connection's use of the workers.
#ifndef ASOF_SERVER_HOST_FAIR_QUEUE_H_
#define ASOF_SERVER_HOST_FAIR_QUEUE_H_

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <mutex>

#include "server/host/workers.h"

namespace asof::server {

// It has two tasks in a pool, or half of its workers, so that however many calls it makes, those of
// others wait for only a few turns. Thread-safe.
class FairQueue {
 public:
  // `task` must keep this alive. `call` is whom it is for.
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

  void PostNext(Workers& workers, Queue& queue);

  std::mutex mutex_;
  std::map<const Workers*, Queue> queues_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_FAIR_QUEUE_H_
