// Sharing out a limited address space (`ulimit -v`) between the files' maps and the heap.
#ifndef ASOF_LOG_LMDB_ADDRESS_SPACE_H_
#define ASOF_LOG_LMDB_ADDRESS_SPACE_H_

#include <cstddef>
#include <optional>

namespace asof::log {

// Nothing, if this process has no limit.
std::optional<size_t> AddressSpaceLimit();

struct MapRequest {
  size_t asked_bytes = 0;   // Zero, if the user has left it open.
  size_t file_bytes = 0;    // What the file has, or is about to get.
  size_t mapped_bytes = 0;  // The address space that the maps of other open files take.
};

// The size for a file's map. Each file is mapped twice, by LMDB and by Pages, and a store has two.
// Under a limit those four maps get half of the address space that is free. They get more for a
// size that was asked for, or a file that is large already, but not the heap's last 512 MiB.
size_t ChooseMapBytes(const MapRequest& request);

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_ADDRESS_SPACE_H_
