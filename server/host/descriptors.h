// The limit on open files, of which each connection takes one.
#ifndef ASOF_SERVER_HOST_DESCRIPTORS_H_
#define ASOF_SERVER_HOST_DESCRIPTORS_H_

#include <sys/resource.h>

#include <cstddef>

namespace asof::server {

// Raises this process's as far as it may, and returns it.
inline size_t RaiseDescriptorLimit() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const rlimit raised{limit.rlim_max, limit.rlim_max};
  return setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
}

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_DESCRIPTORS_H_
