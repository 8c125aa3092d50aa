// What the sanitizers must not take for a fault.
#include <gtest/gtest.h>

#include <atomic>
#include <thread>

#include "absl/status/status.h"

namespace asof::test {
namespace {

// Only the count of references orders the read before the freeing.
TEST(Sanitizer, SeesThatTheLastCopyOfAStatusFreesIt) {
  absl::Status kept = absl::NotFoundError("a message that is shared between two threads");
  absl::Status copy = kept;
  std::atomic<bool> is_dropped = false;
  const std::jthread last([&] {
    while (!is_dropped.load(std::memory_order_relaxed)) std::this_thread::yield();
    kept = absl::OkStatus();
  });
  EXPECT_EQ(copy.message(), "a message that is shared between two threads");
  copy = absl::OkStatus();
  is_dropped.store(true, std::memory_order_relaxed);
}

}  // namespace
}  // namespace asof::test
