#include "core/write/origin.h"

#include <utility>
#include <vector>

#include "core/schema/schema.h"
#include "log/bytes.h"
#include "log/status.h"

namespace asof::core {

std::string Serial::Record() const {
  std::string record;
  log::AppendVarint(call, record);
  log::AppendVarint(item, record);
  return record;
}

log::EncodedKey ClientKey(std::string_view client) {
  std::string bytes = KeyPrefix(ModelId{0});
  log::AppendSized("", bytes);  // No request id is empty.
  log::AppendSized(client, bytes);
  return log::EncodedKey::FromOrderedBytes(std::move(bytes));
}

absl::StatusOr<std::optional<SerialFinder::Found>> SerialFinder::At(Time time) const {
  ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> state, index_.ReadAt(key_, time));
  if (!state) return std::nullopt;
  log::ByteReader reader(state->bytes);
  return Found{{reader.Varint(), reader.Varint()}, state->time};
}

absl::StatusOr<std::optional<SerialFinder::Found>> SerialFinder::FirstFrom(std::string_view client,
                                                                           Serial wanted) {
  if (std::exchange(key_, ClientKey(client)).bytes() != key_.bytes()) last_.reset();
  ASOF_ASSIGN_OR_RETURN(std::optional<Found> high, At(Time::max()));
  if (!high || high->serial < wanted) return std::nullopt;

  // Serials rise with time, and the answer is in (low, high]. The probes take turns: the next
  // commit, which is the usual answer, and the middle.
  Time low = last_ && last_->serial < wanted ? last_->time : Time();
  for (bool bisect = false; true; bisect = !bisect) {
    ASOF_ASSIGN_OR_RETURN(const std::vector<Time> next,
                          index_.FindTimes(key_, {low, high->time, false, 1}));
    if (next.empty() || next.front() == high->time) return last_ = high;
    const Time probe = bisect ? next.front() + (high->time - next.front()) / 2 : next.front();
    ASOF_ASSIGN_OR_RETURN(const std::optional<Found> found, At(probe));
    if (found && found->serial >= wanted) {
      high = found;
    } else {
      low = probe;
    }
  }
}

}  // namespace asof::core
