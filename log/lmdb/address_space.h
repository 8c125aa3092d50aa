// Sharing out a limited address space (`ulimit -v`) between the files' maps and the heap.
#ifndef ASOF_LOG_LMDB_ADDRESS_SPACE_H_
#define ASOF_LOG_LMDB_ADDRESS_SPACE_H_

#include <cstddef>
#include <optional>

namespace asof::log {

// Returns this process's limit on address space, or nothing if it has none.
std::optional<size_t> AddressSpaceLimit();

struct MapRequest {
  size_t asked_bytes = 0;   // The map size that the user asked for, or zero.
  size_t file_bytes = 0;    // The size that the file has, or is about to reach.
  size_t mapped_bytes = 0;  // The address space that the maps of other open files take.
};

// Returns the size for a file's map. A file is mapped twice: by LMDB and by Pages. Under a limit,
// the maps of two files, such as a journal and its draft, share half of the free address space.
// They get more if the user asked for a size or the file is large already, but the heap keeps at
// least 512 MiB and a sixteenth of the limit, or half of the space.
size_t ChooseMapBytes(const MapRequest& request);

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_ADDRESS_SPACE_H_
