// Something that keeps a service's resources and their history, through an ordinary day.
#ifndef ASOF_BENCH_DAY_KEEPER_H_
#define ASOF_BENCH_DAY_KEEPER_H_

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "bench/workload.h"

namespace asof::bench {

inline constexpr std::string_view kAuthor = "inventory-service";

// One thread may commit while another reads. A failure throws.
class Keeper {
 public:
  virtual ~Keeper() = default;

  // Makes the writes atomically, durably and with an author. Returns what ReadAt calls that moment.
  virtual uint64_t Commit(Writes writes) = 0;
  // Waits for the work in the background that is due.
  virtual void Settle() {}

  virtual std::string ReadLatest(const std::string& key) = 0;
  virtual std::string ReadAt(const std::string& key, uint64_t time) = 0;
  // Reads all resources as they are now, and returns how many it found.
  virtual size_t ScanPresent() = 0;
};

// Each opens the store in a directory, or makes one there. A peer can be opened again only to read.
using OpenKeeper =
    std::function<std::unique_ptr<Keeper>(const Workload&, const std::filesystem::path&)>;

OpenKeeper AsofKeeper();
OpenKeeper ServedAsofKeeper();
// One in so many of a resource's versions is whole, and the others are patches.
OpenKeeper RocksDbKeeper(uint32_t snapshot_period);
OpenKeeper SqliteKeeper();
OpenKeeper MariaDbKeeper();

}  // namespace asof::bench

#endif  // ASOF_BENCH_DAY_KEEPER_H_
