#include "core/write/misdated.h"

#include <algorithm>
#include <sstream>

#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// This many periods fit in the file's one short line.
constexpr size_t kMisdatedSpansMax = 8;

}  // namespace

Misdated::Misdated(const log::Directory& directory) : directory_(directory) {
  std::istringstream line(directory_.ReadMisdated());
  for (uint64_t commit = 0, end = 0; line >> commit >> end;)
    ends_[log::FromNanos(commit)] = log::FromNanos(end);
}

void Misdated::Add(Time commit, Time until) {
  ends_[commit] = until;
  while (ends_.size() > kMisdatedSpansMax) {
    // The two oldest periods become one that covers both.
    const auto second = std::next(ends_.begin());
    ends_.begin()->second = std::max(ends_.begin()->second, second->second);
    ends_.erase(second);
  }
  Save();
}

bool Misdated::is_still_behind() const {
  return std::ranges::any_of(ends_, [](const auto& span) { return span.second == kStillBehind; });
}

void Misdated::EndBy(Time now, Time limit) {
  bool has_changed = false;
  for (auto& [commit, end] : ends_) {
    if (end < limit) continue;
    end = now;
    has_changed = true;
  }
  if (has_changed) Save();
}

Time Misdated::Limit(Time cutoff) const {
  for (const auto& [commit, end] : ends_) {
    if (end > cutoff) return std::min(cutoff, commit);
  }
  return cutoff;
}

void Misdated::Save() const {
  if (!directory_.is_writer()) return;
  std::string line;
  for (const auto& [commit, end] : ends_)
    line += Cat(line.empty() ? "" : " ", log::ToNanos(commit), " ", log::ToNanos(end));
  // A full disk must not keep the store from opening, and this process still has the periods in
  // memory.
  directory_.WriteMisdated(line).IgnoreError();
}

}  // namespace asof::core
