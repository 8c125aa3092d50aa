// The files of an index's layers lie beside its manifest, and are named after it and their ids.
#ifndef ASOF_LOG_LAYER_NAMES_H_
#define ASOF_LOG_LAYER_NAMES_H_

#include <cstdint>
#include <filesystem>
#include <vector>

namespace asof::log {

std::filesystem::path LayerPath(const std::filesystem::path& manifest, uint64_t id);

// If `directory` is the descriptor of the manifest's directory, that is listed wherever it is by
// now, and only the names in the result are sure to be right.
std::vector<std::filesystem::path> ListLayerPaths(const std::filesystem::path& manifest,
                                                  int directory = -1);

}  // namespace asof::log

#endif  // ASOF_LOG_LAYER_NAMES_H_
