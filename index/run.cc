#include "index/run.h"

#include <algorithm>
#include <bit>
#include <memory>

#include "log/util/prefetch.h"

namespace asof::index {
namespace {

// The memory that a resource takes in the list of keys, and in the SortedRun that is made later.
constexpr size_t kResourceOverheadBytes = 48;

// How many keys a listing copies each time that it holds the lock which writers need.
constexpr size_t kKeysPerLock = 1024;

// Many resources have just one update. From the second on, room for four saves some copying.
size_t CapacityFor(size_t count) {
  return count < 2 ? count : std::max<size_t>(4, std::bit_ceil(count));
}

std::span<const log::Update> UpdatesBetween(std::span<const log::Update> updates, log::Time after,
                                            log::Time until) {
  const auto begin = std::partition_point(updates.begin(), updates.end(),
                                          [&](const log::Update& u) { return u.time <= after; });
  return {begin, std::partition_point(begin, updates.end(),
                                      [&](const log::Update& u) { return u.time <= until; })};
}

}  // namespace

std::string_view Run::Keep(std::string_view bytes) {
  if (bytes.empty()) return {};
  char* const copy = arena_.Allocate<char>(bytes.size());
  return {copy, bytes.copy(copy, bytes.size())};
}

void Run::Grow(Resource& resource) {
  const size_t capacity = CapacityFor(size_t{resource.count} + 1);
  const auto spares = [&](size_t of) -> auto& {
    mutex_.AssertHeld();
    return outgrown_[static_cast<size_t>(std::countr_zero(of))];
  };
  if (spares(capacity).empty()) spares(capacity).push_back(arena_.Allocate<log::Update>(capacity));
  log::Update* const room = spares(capacity).back();
  spares(capacity).pop_back();
  std::uninitialized_copy_n(resource.first, resource.count, room);
  if (resource.count > 0) spares(resource.count).push_back(resource.first);
  resource.first = room;
}

void Run::Push(Resource& resource, const log::Update& update) {
  const std::string_view payload = Keep(update.payload);
  if (resource.count == CapacityFor(resource.count)) Grow(resource);
  std::construct_at(resource.first + resource.count++,
                    log::Update{update.time, payload, update.schema_version, update.kind});
  bytes_.store(
      arena_.bytes() + keys_.size() * kResourceOverheadBytes + table_->bytes() - inherited_bytes_,
      std::memory_order_relaxed);
}

Run::Resource Run::Lookup(std::optional<uint32_t> number) const {
  const Resource* const resource = number ? Find(*number) : nullptr;
  return resource != nullptr ? *resource : Resource();
}

Run::Resource& Run::FindOrAdd(KeyTable::Entry& entry) {
  if (Find(entry.number) == nullptr) {
    const size_t shelf = entry.number / kShelfResources;
    shelves_.resize(std::max(shelves_.size(), shelf + 1));
    shelves_[shelf] = arena_.Allocate<Resource>(kShelfResources);
    std::uninitialized_default_construct_n(shelves_[shelf], kShelfResources);
  }
  Resource& resource = *Find(entry.number);
  if (resource.first == nullptr) keys_.push_back(&entry);
  return resource;
}

size_t Run::Add(log::KeyView key, const log::Update& update) {
  KeyTable::Entry* entry = table_->Find(key);
  if (entry == nullptr) entry = &table_->Add(key);
  entry->surely_exists = update.kind != log::UpdateKind::kDelete;
  const BriefMutexLock lock(mutex_);
  Resource& resource = FindOrAdd(*entry);
  Push(resource, update);
  resource.payload_bytes = static_cast<uint32_t>(
      std::min<size_t>(resource.payload_bytes + update.payload.size(), UINT32_MAX));
  if (resource.payload_bytes > payload_bytes_max())
    payload_bytes_max_.store(resource.payload_bytes, std::memory_order_relaxed);
  return resource.count;
}

void Run::Prefetch(std::span<const log::KeyView> keys) const {
  const KeyTable::Entries entries = table_->Prefetch(keys);
  for (const KeyTable::Entry* entry : entries) log::PrefetchLine(Find(entry->number));
  for (const KeyTable::Entry* entry : entries) {
    const Resource* const resource = Find(entry->number);
    if (resource == nullptr || resource->count == 0) continue;
    const bool grows = resource->count == CapacityFor(resource->count);
    log::PrefetchLine(resource->first + (grows ? 0 : resource->count));
    log::PrefetchLine(resource->first + resource->count - 1);
  }
}

void Run::AddSnapshot(log::KeyView key, std::string_view state) {
  const BriefMutexLock lock(mutex_);
  Resource& resource = *Find(table_->Find(key)->number);
  Push(resource, {.time = resource.updates().back().time,
                  .payload = state,
                  .kind = log::UpdateKind::kReplace});
}

void Run::DropAfter(log::Time time) {
  const BriefMutexLock lock(mutex_);
  for (KeyTable::Entry* const entry : keys_) {
    Resource& resource = *Find(entry->number);
    for (; resource.count > 0 && resource.updates().back().time > time; --resource.count)
      entry->surely_exists = false;
  }
}

bool Run::Collect(log::KeyView key, log::Time after, log::Time until, Updates& updates) const {
  const std::optional<uint32_t> number = table_->NumberOf(key);
  const BriefMutexLock lock(mutex_);
  const std::span<const log::Update> found = UpdatesBetween(Lookup(number).updates(), after, until);
  const auto restart = std::find_if(found.rbegin(), found.rend(),
                                    [](const log::Update& u) { return log::Restarts(u.kind); });
  const bool restarts = restart != found.rend();
  updates.insert(updates.begin(), restarts ? std::prev(restart.base()) : found.begin(),
                 found.end());
  return restarts;
}

size_t Run::PayloadBytes(log::KeyView key) const {
  const std::optional<uint32_t> number = table_->NumberOf(key);
  const BriefMutexLock lock(mutex_);
  return Lookup(number).payload_bytes;
}

void Run::FindTimes(log::KeyView key, const TimeQuery& query, std::vector<log::Time>& times) const {
  const std::optional<uint32_t> number = table_->NumberOf(key);
  const BriefMutexLock lock(mutex_);
  const std::span<const log::Update> found =
      UpdatesBetween(Lookup(number).updates(), query.after, query.until);
  for (size_t i = 0; i < found.size() && times.size() < query.limit; ++i) {
    const log::Time time = found[query.newest_first ? found.size() - 1 - i : i].time;
    // A repeated time is a snapshot.
    if (times.empty() || times.back() != time) times.push_back(time);
  }
}

void Run::FindKeys(const log::KeyRange& range, size_t limit,
                   std::vector<log::EncodedKey>& keys) const {
  const MutexLock order_lock(order_mutex_);
  for (std::vector<std::string_view> fresh;; fresh.clear()) {
    {
      const BriefMutexLock lock(mutex_);
      for (size_t i = ordered_keys_.size(); i < keys_.size() && fresh.size() < kKeysPerLock; ++i) {
        fresh.push_back(keys_[i]->key().bytes);
      }
    }
    ordered_keys_.insert(fresh.begin(), fresh.end());
    if (fresh.size() < kKeysPerLock) break;
  }
  for (auto key = ordered_keys_.lower_bound(range.begin);
       key != ordered_keys_.end() && *key < range.end && limit > 0; ++key, --limit) {
    keys.emplace_back(log::KeyView{*key});
  }
}

void Run::FindChanged(const log::KeyRange& range, log::Time after, log::Time until,
                      absl::FunctionRef<bool(const log::Update&)> matters,
                      std::vector<log::KeyView>& keys) const {
  for (size_t i = 0;;) {
    const BriefMutexLock lock(mutex_);
    for (const size_t end = std::min(i + kKeysPerLock, keys_.size()); i < end; ++i) {
      if (range.Contains(keys_[i]->key()) &&
          std::ranges::any_of(UpdatesBetween(Find(keys_[i]->number)->updates(), after, until),
                              matters))
        keys.push_back(keys_[i]->key());
    }
    if (i == keys_.size()) return;
  }
}

SortedRun Run::Sort() const {
  SortedRun sorted;
  sorted.bytes = bytes();
  for (const KeyTable::Entry* entry : keys_)
    sorted.keys.insert(sorted.keys.end(), entry->key().bytes.begin(), entry->key().bytes.end());
  sorted.resources.reserve(keys_.size());
  log::ByteReader gathered({sorted.keys.data(), sorted.keys.size()});
  for (const KeyTable::Entry* entry : keys_) {
    const log::KeyView copy{gathered.Bytes(entry->size)};
    const Resource& resource = *Find(entry->number);
    if (resource.count > 0) sorted.resources.push_back({copy, resource.updates()});
  }
  std::ranges::sort(sorted.resources, {}, &SortedRun::Resource::key);
  return sorted;
}

}  // namespace asof::index
