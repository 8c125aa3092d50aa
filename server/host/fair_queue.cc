#include "server/host/fair_queue.h"

#include <algorithm>
#include <utility>

namespace asof::server {

void FairQueue::Post(Workers& workers, const void* call, std::function<void()> task) {
  const MutexLock lock(mutex_);
  Queue& queue = queues_[&workers];
  queue.tasks.push_back({call, std::move(task)});
  PostNext(workers, queue);
}

void FairQueue::Drop(Workers& workers, const void* call) {
  const MutexLock lock(mutex_);
  std::erase_if(queues_[&workers].tasks, [&](const Task& task) { return task.call == call; });
}

void FairQueue::PostNext(Workers& workers, Queue& queue) {
  if (queue.tasks.empty() || queue.posted >= std::max<size_t>(2, workers.threads() / 2)) return;
  ++queue.posted;
  workers.Post([this, &workers, &queue, run = std::move(queue.tasks.front().run)] {
    run();
    const MutexLock lock(mutex_);
    --queue.posted;
    PostNext(workers, queue);
  });
  queue.tasks.pop_front();
}

}  // namespace asof::server
