#include "index/run.h"

#include <algorithm>
#include <bit>
#include <memory>

namespace asof::index {
namespace {

// What a resource takes besides its bytes and updates, with the slack of its containers.
constexpr size_t kResourceOverheadBytes = 128;

// How many keys a listing takes for each hold of the lock that writers need.
constexpr size_t kKeysPerLock = 1024;

}  // namespace

std::string_view Run::Keep(std::string_view bytes) {
  if (bytes.empty()) return {};
  char* const copy = arena_.Allocate<char>(bytes.size());
  return {copy, bytes.copy(copy, bytes.size())};
}

void Run::Grow(Resource& resource) {
  // Many resources have just one update. Room for four saves copying at the next few.
  const size_t capacity = resource.capacity == 0 ? 1 : std::max<size_t>(4, 2 * resource.capacity);
  const auto spares = [&](size_t of) -> auto& {
    return outgrown_[static_cast<size_t>(std::countr_zero(of))];
  };
  if (spares(capacity).empty()) spares(capacity).push_back(arena_.Allocate<log::Update>(capacity));
  log::Update* const room = spares(capacity).back();
  spares(capacity).pop_back();
  std::uninitialized_copy(resource.updates.begin(), resource.updates.end(), room);
  if (resource.capacity > 0) spares(resource.capacity).push_back(resource.updates.data());
  resource.updates = {room, resource.updates.size()};
  resource.capacity = capacity;
}

void Run::Push(Resource& resource, log::Update update) {
  update.payload = Keep(update.payload);
  if (resource.updates.size() == resource.capacity) Grow(resource);
  resource.updates = {resource.updates.data(), resource.updates.size() + 1};
  std::construct_at(&resource.updates.back(), update);
  bytes_.store(arena_.bytes() + keys_.size() * kResourceOverheadBytes, std::memory_order_relaxed);
}

size_t Run::Add(log::KeyView key, const log::Update& update) {
  const std::lock_guard lock(mutex_);
  auto found = resources_.find(HashedKey(key));
  if (found == resources_.end()) {
    found =
        resources_.try_emplace(HashedKey(keys_.emplace_back(log::KeyView{Keep(key.bytes)}))).first;
  }
  Resource& resource = found->second;
  Push(resource, update);
  resource.payload_bytes += update.payload.size();
  payload_bytes_max_.store(std::max(payload_bytes_max(), resource.payload_bytes),
                           std::memory_order_relaxed);
  return resource.updates.size();
}

void Run::Prefetch(std::span<const log::KeyView> keys) const {
  PrefetchIn(resources_, keys, [](const auto& found) {
    __builtin_prefetch(found.first.bytes.data());
    const std::span<const log::Update> updates = found.second.updates;
    __builtin_prefetch(updates.data() + updates.size());
  });
}

void Run::AddSnapshot(log::KeyView key, std::string_view state) {
  const std::lock_guard lock(mutex_);
  Resource& resource = resources_.at(HashedKey(key));
  Push(resource,
       {.time = resource.updates.back().time, .payload = state, .kind = log::UpdateKind::kReplace});
}

void Run::DropAfter(log::Time time) {
  const std::lock_guard lock(mutex_);
  for (auto& [key, resource] : resources_) {
    while (!resource.updates.empty() && resource.updates.back().time > time) {
      resource.updates = resource.updates.first(resource.updates.size() - 1);
    }
  }
}

std::span<const log::Update> Run::Between(log::KeyView key, log::Time after,
                                          log::Time until) const {
  const auto found = resources_.find(HashedKey(key));
  if (found == resources_.end()) return {};
  const std::span<const log::Update> updates = found->second.updates;
  const auto begin = std::partition_point(updates.begin(), updates.end(),
                                          [&](const log::Update& u) { return u.time <= after; });
  return {begin, std::partition_point(begin, updates.end(),
                                      [&](const log::Update& u) { return u.time <= until; })};
}

bool Run::Collect(log::KeyView key, log::Time until, Updates& updates) const {
  const std::lock_guard lock(mutex_);
  const std::span<const log::Update> found = Between(key, log::Time(), until);
  const auto restart = std::find_if(found.rbegin(), found.rend(),
                                    [](const log::Update& u) { return log::Restarts(u.kind); });
  const bool restarts = restart != found.rend();
  updates.insert(updates.begin(), restarts ? std::prev(restart.base()) : found.begin(),
                 found.end());
  return restarts;
}

std::optional<log::UpdateKind> Run::NewestKind(log::KeyView key) const {
  const std::lock_guard lock(mutex_);
  const auto found = resources_.find(HashedKey(key));
  if (found == resources_.end() || found->second.updates.empty()) return std::nullopt;
  return found->second.updates.back().kind;
}

size_t Run::PayloadBytes(log::KeyView key) const {
  const std::lock_guard lock(mutex_);
  const auto found = resources_.find(HashedKey(key));
  return found == resources_.end() ? 0 : found->second.payload_bytes;
}

void Run::FindTimes(log::KeyView key, const TimeQuery& query, std::vector<log::Time>& times) const {
  const std::lock_guard lock(mutex_);
  const std::span<const log::Update> found = Between(key, query.after, query.until);
  for (size_t i = 0; i < found.size() && times.size() < query.limit; ++i) {
    const log::Time time = found[query.newest_first ? found.size() - 1 - i : i].time;
    if (times.empty() || times.back() != time) times.push_back(time);  // Else it is a snapshot.
  }
}

void Run::FindKeys(const log::KeyRange& range, size_t limit,
                   std::vector<log::EncodedKey>& keys) const {
  const std::lock_guard order_lock(order_mutex_);
  for (std::vector<std::string_view> fresh;; fresh.clear()) {
    {
      const std::lock_guard lock(mutex_);
      for (size_t i = ordered_keys_.size(); i < keys_.size() && fresh.size() < kKeysPerLock; ++i) {
        fresh.push_back(keys_[i].bytes);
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

SortedRun Run::Sort() const {
  SortedRun sorted;
  for (const auto& [key, resource] : resources_)
    sorted.keys.insert(sorted.keys.end(), key.bytes.begin(), key.bytes.end());
  sorted.resources.reserve(resources_.size());
  log::ByteReader gathered({sorted.keys.data(), sorted.keys.size()});
  for (const auto& [key, resource] : resources_) {
    const log::KeyView copy{gathered.Bytes(key.bytes.size())};
    if (!resource.updates.empty()) sorted.resources.push_back({copy, resource.updates});
  }
  std::ranges::sort(sorted.resources, {}, &SortedRun::Resource::key);
  return sorted;
}

}  // namespace asof::index
