#include "index/key_table.h"

#include <memory>

#include "log/util/prefetch.h"

namespace asof::index {

std::optional<uint32_t> KeyTable::NumberOf(log::KeyView key) const {
  const BriefMutexLock lock(mutex_);
  const auto found = entries_.find(key);
  return found == entries_.end() ? std::nullopt : std::optional((*found)->number);
}

KeyTable::Entry& KeyTable::Add(log::KeyView key) {
  const size_t size = key.bytes.size();
  last_ = std::construct_at(
      arena_.Allocate<Entry>(1 + (size + sizeof(Entry) - 1) / sizeof(Entry)),
      Entry{static_cast<uint32_t>(entries_while_adding().size()), static_cast<uint16_t>(size)});
  key.bytes.copy(reinterpret_cast<char*>(last_ + 1), size);
  const BriefMutexLock lock(mutex_);
  entries_.insert(last_);
  constexpr size_t kSlotBytes = sizeof(void*) + 1;
  bytes_.store(arena_.bytes() + entries_.capacity() * kSlotBytes, std::memory_order_relaxed);
  return *last_;
}

KeyTable::Entries KeyTable::Prefetch(std::span<const log::KeyView> keys) const {
  const EntrySet& set = entries_while_adding();
  absl::InlinedVector<Likely, kKeysPerPrefetch> hashes;
  for (const log::KeyView key : keys) set.prefetch(hashes.emplace_back(Likely{Hash()(key)}));
  Entries entries;
  for (size_t i = 0; i < keys.size(); ++i) {
    const auto found = set.find(hashes[i]);
    if (found == set.end()) continue;
    log::PrefetchLine(entries.emplace_back(*found));
    log::PrefetchLine(reinterpret_cast<const char*>(*found + 1) + keys[i].bytes.size() - 1);
  }
  return entries;
}

}  // namespace asof::index
