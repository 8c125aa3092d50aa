#include "log/layer_names.h"

#include <dirent.h>
#include <fcntl.h>

#include <memory>
#include <string>
#include <string_view>

#include "log/util/status.h"

namespace asof::log {
namespace {

constexpr std::string_view kLayerExtension = ".layer";

std::string StartOfNames(const std::filesystem::path& manifest) {
  return manifest.stem().string() + "-";
}

}  // namespace

std::filesystem::path LayerPath(const std::filesystem::path& manifest, uint64_t id) {
  return manifest.parent_path() /
         Cat(StartOfNames(manifest), absl::Hex(id, absl::kZeroPad16), kLayerExtension);
}

std::vector<std::filesystem::path> ListLayerPaths(const std::filesystem::path& manifest,
                                                  int directory) {
  const std::unique_ptr<DIR, int (*)(DIR*)> listing(
      directory < 0 ? opendir(manifest.parent_path().c_str())
                    : fdopendir(openat(directory, ".", O_RDONLY | O_CLOEXEC)),
      closedir);
  const std::string start = StartOfNames(manifest);
  std::vector<std::filesystem::path> paths;
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has this listing.
  while (const dirent* const entry = listing ? readdir(listing.get()) : nullptr) {
    const std::string_view name = entry->d_name;
    if (name.starts_with(start) && name.ends_with(kLayerExtension))
      paths.push_back(manifest.parent_path() / name);
  }
  return paths;
}

}  // namespace asof::log
