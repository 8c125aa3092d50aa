// Threads for all that may wait on the disk.
#ifndef ASOF_SERVER_HOST_WORKERS_H_
#define ASOF_SERVER_HOST_WORKERS_H_

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <thread>

namespace boost::asio {
class thread_pool;
}  // namespace boost::asio

namespace asof::server {

// A network thread only moves bytes, so one can keep the workers of several cores busy.
inline size_t NetworkThreadCount() { return std::max(1U, std::thread::hardware_concurrency() / 4); }

// Thread-safe. Tasks start in the order of their posting.
class Workers {
 public:
  explicit Workers(size_t threads);

  // Waits for the tasks that have started, and drops the rest.
  ~Workers();

  size_t threads() const { return threads_; }
  void Post(std::function<void()> task);

 private:
  const size_t threads_;
  const std::unique_ptr<boost::asio::thread_pool> pool_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_WORKERS_H_
