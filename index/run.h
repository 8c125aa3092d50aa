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
#include "absl/functional/function_ref.h"
#include "index/arena.h"
#include "index/brief_mutex.h"
#include "index/key_table.h"
#include "index/replay.h"
#include "log/encoded_key.h"
#include "log/types.h"
#include "log/util/mutex.h"

namespace asof::index {

// Selects the times at which a resource changed: up to `limit` of those in (after, until], from the
// oldest or from the newest.
struct TimeQuery {
  log::Time after;
  log::Time until;
  bool newest_first = false;
  size_t limit = 0;
};

// A run's resources in key order. It points into the run, which must outlive it.
struct SortedRun {
  struct Resource {
    log::KeyView key;
    // Oldest first. A snapshot comes right after the update whose time it shares.
    std::span<const log::Update> updates;
  };

  // Copies of the keys, side by side, since the originals are scattered over their table.
  std::vector<char> keys;
  std::vector<Resource> resources;
  size_t bytes = 0;  // As Run::bytes.
};

// The commits are regrouped so that a read finds a resource's updates with one lookup. The key
// table gives each key a number, which indexes the resources. For example:
//
//   commits                key table     resources
//   10: Set a              a is 0        0: Set at 10, Set at 30
//   20: Set b              b is 1        1: Set at 20, Delete at 30
//   30: Set a, Delete b
//
// Thread-safe, with one thread adding. Payloads never move while the run lives.
class Run {
 public:
  // `table` is new, or is the table of the previous run, to which nothing more may be added.
  // `reserved_bytes` count against the run's bound, for the keys of earlier runs.
  explicit Run(std::shared_ptr<KeyTable> table = std::make_shared<KeyTable>(),
               size_t reserved_bytes = 0)
      : table_(std::move(table)),
        inherited_bytes_(table_->bytes()),
        reserved_bytes_(reserved_bytes) {}

  const std::shared_ptr<KeyTable>& table() const { return table_; }

  // Copies the update into the run. Returns how many updates the run now has for this resource.
  size_t Add(log::KeyView key, const log::Update& update);

  // Stores the state after the resource's newest update, so that reads need not merge from further
  // back. It is kept as a replacement with that update's time.
  void AddSnapshot(log::KeyView key, std::string_view state);

  // Takes back the updates later than `time`.
  void DropAfter(log::Time time);

  // Inserts the resource's updates in (after, until] at the front of `updates`. It goes back
  // only as far as a replacement or a delete, and returns whether it found one.
  bool Collect(log::KeyView key, log::Time after, log::Time until, Updates& updates) const;

  // Whether the newest update that the key table has seen leaves the resource existing. Only the
  // adding thread may call it.
  bool SurelyExists(log::KeyView key) const {
    const KeyTable::Entry* const entry = table_->Find(key);
    return entry != nullptr && entry->surely_exists;
  }

  // The total size of the resource's payloads in this run, and the largest such total of any
  // resource.
  size_t PayloadBytes(log::KeyView key) const;
  size_t payload_bytes_max() const { return payload_bytes_max_.load(std::memory_order_relaxed); }

  // Brings the memory that Add will touch for `keys` into the processor's cache. Only the adding
  // thread may call it. It takes no lock, since no other thread changes the run.
  void Prefetch(std::span<const log::KeyView> keys) const ABSL_NO_THREAD_SAFETY_ANALYSIS;

  // Appends the times that `query` selects to `times`, until that holds the query's limit.
  void FindTimes(log::KeyView key, const TimeQuery& query, std::vector<log::Time>& times) const;

  // Appends the first `limit` keys in `range`, in order.
  void FindKeys(const log::KeyRange& range, size_t limit, std::vector<log::EncodedKey>& keys) const;

  // Appends the keys in `range` that have an update in (after, until] for which `matters` holds, in
  // any order. They last as long as the run. `matters` is called under the lock that writers need.
  void FindChanged(const log::KeyRange& range, log::Time after, log::Time until,
                   absl::FunctionRef<bool(const log::Update&)> matters,
                   std::vector<log::KeyView>& keys) const;

  // Returns the run's resources in key order. Nothing may be added during the call, or while the
  // result is in use. It therefore takes no lock, which would hold up readers for the whole sort.
  SortedRun Sort() const ABSL_NO_THREAD_SAFETY_ANALYSIS;

  // Roughly the memory that the run has taken, and the part of its bound that is set aside for the
  // keys of earlier runs.
  size_t bytes() const { return bytes_.load(std::memory_order_relaxed); }
  size_t reserved_bytes() const { return reserved_bytes_; }

 private:
  struct Resource {
    // An array in the arena, with room for CapacityFor(count) updates.
    log::Update* first = nullptr;
    uint32_t count = 0;
    uint32_t payload_bytes = 0;  // It saturates at its largest value.

    std::span<const log::Update> updates() const { return {first, count}; }
  };
  static constexpr uint32_t kShelfResources = 64;

  // Resources are allocated in shelves of consecutive key numbers. Returns null if this number's
  // shelf has not been allocated.
  Resource* Find(uint32_t number) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const size_t shelf = number / kShelfResources;
    if (shelf >= shelves_.size() || shelves_[shelf] == nullptr) return nullptr;
    return &shelves_[shelf][number % kShelfResources];
  }
  // Returns an empty Resource if the run lacks that number. Callers find the number before they
  // take the lock, so that readers hold up the adding thread less.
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
  // Arrays that resources have outgrown, kept for reuse and indexed by the logarithm of their
  // capacity.
  std::array<std::vector<log::Update*>, 64> outgrown_ ABSL_GUARDED_BY(mutex_);
  // Indexed by a key's number divided by kShelfResources. The shelves are in the arena.
  std::vector<Resource*> shelves_ ABSL_GUARDED_BY(mutex_);
  std::deque<KeyTable::Entry*> keys_ ABSL_GUARDED_BY(mutex_);  // In order of arrival.
  std::atomic<size_t> bytes_ = 0;
  std::atomic<size_t> payload_bytes_max_ = 0;

  // Only listings need the keys in order, so listings do the sorting and writers do not.
  mutable Mutex order_mutex_;
  mutable absl::btree_set<std::string_view> ordered_keys_ ABSL_GUARDED_BY(order_mutex_);
};

}  // namespace asof::index

#endif  // ASOF_INDEX_RUN_H_
