#include "log/lmdb/address_space.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace asof::log {
namespace {

constexpr size_t kMapBytesDefault = size_t{256} << 30;
constexpr size_t kMapStepBytes = size_t{1} << 20;
constexpr size_t kHeapBytesMin = size_t{512} << 20;
// malloc's arenas take address space while they are empty: about this share of the limit.
constexpr size_t kLimitPerEmptyArenas = 16;

// Returns zero where there is no /proc.
size_t AddressSpaceUsed() {
  size_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  return pages * static_cast<size_t>(sysconf(_SC_PAGESIZE));
}

}  // namespace

std::optional<size_t> AddressSpaceLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return std::nullopt;
  return limit.rlim_cur;
}

size_t ChooseMapBytes(const MapRequest& request) {
  const size_t wanted = request.asked_bytes != 0 ? request.asked_bytes : kMapBytesDefault;
  const std::optional<size_t> limit = AddressSpaceLimit();
  if (!limit) return wanted;
  const size_t left = *limit - std::min(*limit, AddressSpaceUsed());
  const size_t shared = left + request.mapped_bytes;  // What the heap and all the maps share.
  // These two bounds are equal for a second file. A third gets less.
  size_t bytes = std::min(shared / 8, left / 6);

  const size_t heap = std::min(shared / 2, kHeapBytesMin + *limit / kLimitPerEmptyArenas);
  const size_t needed = request.asked_bytes != 0 ? (shared - heap) / 4 : 0;
  const size_t spare = (left - std::min(left, heap)) / 2;
  bytes = std::max(bytes, std::min(std::max(needed, request.file_bytes / 4 * 5), spare));
  return std::min(wanted, std::max(bytes / kMapStepBytes, size_t{1}) * kMapStepBytes);
}

}  // namespace asof::log
