// Fetching memory before it is needed.
#ifndef ASOF_LOG_UTIL_PREFETCH_H_
#define ASOF_LOG_UTIL_PREFETCH_H_

namespace asof::log {

// Starts to fetch the cache line at `address`. GCC takes a function that only prefetches to do
// nothing, and drops the calls to it. The empty statement keeps them.
[[gnu::always_inline]] inline void PrefetchLine(const void* address) {
  __builtin_prefetch(address);
  asm volatile("");
}

}  // namespace asof::log

#endif  // ASOF_LOG_UTIL_PREFETCH_H_
