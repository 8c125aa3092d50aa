// A run: the updates of consecutive commits, in memory, grouped by resource.
#ifndef ASOF_INDEX_RUN_H_
#define ASOF_INDEX_RUN_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "absl/container/btree_set.h"
#include "index/arena.h"
#include "index/brief_mutex.h"
#include "index/key_table.h"
#include "index/replay.h"
#include "log/encoded_key.h"
#include "log/types.h"
#include "log/util/mutex.h"

namespace asof::index {

// Which of a resource's change times to find: up to `limit` in (after, until], from one end.
struct TimeQuery {
  log::Time after;
  log::Time until;
  bool newest_first = false;
  size_t limit = 0;
};

// A run's resources in key order. It lasts as long as the run.
struct SortedRun {
  struct Resource {
    log::KeyView key;
    // A snapshot is among them, right after the one whose time it shares.
    std::span<const log::Update> updates;
  };

  std::vector<char> keys;  // Gathered, since they lie all over their table.
  std::vector<Resource> resources;

  // Leaves out the updates at or before `time`.
  void DropUntil(log::Time time);
};

// Thread-safe, with one thread adding. Payloads stay where they are for as long as the run lives.
class Run {
 public:
  // `table` is new, or that of the run before, to which nothing more is added.
  explicit Run(std::shared_ptr<KeyTable> table = std::make_shared<KeyTable>(),
               size_t reserved_bytes = 0)
      : table_(std::move(table)),
        inherited_bytes_(table_->bytes()),
        reserved_bytes_(reserved_bytes) {}

  const std::shared_ptr<KeyTable>& table() const { return table_; }

  // Copies the update in. Returns how many the run now has for this resource.
  size_t Add(log::KeyView key, const log::Update& update);

  // Notes the state after the resource's newest update, so that reads need not fold from further
  // back. It is kept as a replacement with that update's time.
  void AddSnapshot(log::KeyView key, std::string_view state);

  // Takes back the updates later than `time`.
  void DropAfter(log::Time time);

  // Puts in front of `updates` those at or before `until`, back to one that restarts the resource.
  // Returns whether it found such a one.
  bool Collect(log::KeyView key, log::Time until, Updates& updates) const;

  // Whether the newest update that its table has seen leaves the resource existing. For the thread
  // that adds.
  bool SurelyExists(log::KeyView key) const {
    const KeyTable::Entry* const entry = table_->Find(key);
    return entry != nullptr && entry->surely_exists;
  }

  // The size of the resource's payloads here, and the largest such size of any resource.
  size_t PayloadBytes(log::KeyView key) const;
  size_t payload_bytes_max() const { return payload_bytes_max_.load(std::memory_order_relaxed); }

  // Brings the memory that Add will touch for `keys` into the processor's cache. Only the adding
  // thread may call it. It takes no lock, since no other thread changes the run.
  void Prefetch(std::span<const log::KeyView> keys) const ABSL_NO_THREAD_SAFETY_ANALYSIS;

  // Appends to `times` until it holds the query's limit.
  void FindTimes(log::KeyView key, const TimeQuery& query, std::vector<log::Time>& times) const;

  // Appends the first `limit` keys in `range`, in order.
  void FindKeys(const log::KeyRange& range, size_t limit, std::vector<log::EncodedKey>& keys) const;

  // Returns the run's resources in key order. Nothing may be added during the call, or while the
  // result is in use. It therefore takes no lock, which would hold up readers for the whole sort.
  SortedRun Sort() const ABSL_NO_THREAD_SAFETY_ANALYSIS;

  // The memory that it has taken, roughly, and how much of its room it leaves for earlier keys.
  size_t bytes() const { return bytes_.load(std::memory_order_relaxed); }
  size_t reserved_bytes() const { return reserved_bytes_; }

 private:
  struct Resource {
    log::Update* first = nullptr;  // In the arena, with room for CapacityFor(count).
    uint32_t count = 0;
    uint32_t payload_bytes = 0;  // It stops at its largest value.

    std::span<const log::Update> updates() const { return {first, count}; }
  };
  static constexpr uint32_t kShelfResources = 64;

  // Null, if no resource with a number near that has been added.
  Resource* Find(uint32_t number) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const size_t shelf = number / kShelfResources;
    if (shelf >= shelves_.size() || shelves_[shelf] == nullptr) return nullptr;
    return &shelves_[shelf][number % kShelfResources];
  }
  // It is empty if the run lacks it. It needs the lock, but the number is best found before that is
  // taken, so that readers hold up the thread that adds less.
  Resource Lookup(std::optional<uint32_t> number) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Resource& FindOrAdd(KeyTable::Entry& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  std::string_view Keep(std::string_view bytes) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Grow(Resource& resource) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Push(Resource& resource, const log::Update& update) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const std::shared_ptr<KeyTable> table_;
  const size_t inherited_bytes_;
  const size_t reserved_bytes_;

  mutable BriefMutex mutex_;
  Arena arena_ ABSL_GUARDED_BY(mutex_);
  // Arrays that resources have outgrown, by the logarithm of their capacity.
  std::array<std::vector<log::Update*>, 64> outgrown_ ABSL_GUARDED_BY(mutex_);
  std::vector<Resource*> shelves_ ABSL_GUARDED_BY(mutex_);  // In the arena, by their keys' numbers.
  std::deque<KeyTable::Entry*> keys_ ABSL_GUARDED_BY(mutex_);  // In order of arrival.
  std::atomic<size_t> bytes_ = 0;
  std::atomic<size_t> payload_bytes_max_ = 0;

  // Only listings need the keys in order, so they pay for it, and writers do not.
  mutable Mutex order_mutex_;
  mutable absl::btree_set<std::string_view> ordered_keys_ ABSL_GUARDED_BY(order_mutex_);
};

}  // namespace asof::index

#endif  // ASOF_INDEX_RUN_H_
