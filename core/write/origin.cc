#include "core/write/origin.h"

#include <utility>
#include <vector>

#include "core/catalog/records.h"
#include "core/schema/schema.h"
#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::core {

std::string Serial::Record() const {
  std::string record;
  log::AppendVarint(call, record);
  log::AppendVarint(item, record);
  return record;
}

Serial Serial::Decode(std::string_view record) {
  log::ByteReader reader(record);
  return {reader.Varint(), reader.Varint()};
}

std::optional<std::string_view> ClientOf(log::KeyView key) {
  if (KindOfRecord(key) != RecordKind::kSerial) return std::nullopt;
  return log::ByteReader(key.bytes.substr(RecordPrefix(RecordKind::kSerial).size())).Sized();
}

log::EncodedKey ClientKey(std::string_view client) {
  std::string bytes = RecordPrefix(RecordKind::kSerial);
  log::AppendSized(client, bytes);
  return log::EncodedKey::FromOrderedBytes(bytes);
}

absl::StatusOr<std::optional<SerialFinder::Found>> SerialFinder::At(Time time) const {
  ASOF_ASSIGN_OR_RETURN(const std::optional<index::State> state, index_.ReadAt(key_, time));
  if (!state) return std::nullopt;
  return Found{Serial::Decode(state->bytes), state->time};
}

absl::StatusOr<std::optional<SerialFinder::Found>> SerialFinder::LastOf(std::string_view client) {
  if (std::exchange(key_, ClientKey(client)).bytes() != key_.bytes()) last_.reset();
  return At(Time::max());
}

absl::StatusOr<bool> SerialFinder::Reaches(std::string_view client, Serial wanted) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Found> last, LastOf(client));
  return last && last->serial >= wanted;
}

absl::StatusOr<std::optional<SerialFinder::Found>> SerialFinder::FirstFrom(std::string_view client,
                                                                           Serial wanted) {
  ASOF_ASSIGN_OR_RETURN(std::optional<Found> high, LastOf(client));
  if (!high || high->serial < wanted) return std::nullopt;

  ASOF_ASSIGN_OR_RETURN(const log::Journal::Based based, journal_.ReadBase(key_));
  if (based.resource) {
    const Found kept{Serial::Decode(based.resource->state), based.resource->time};
    if (kept.serial == wanted) return kept;
    if (kept.serial > wanted)
      return absl::OutOfRangeError(
          "the record of this write's first try has been pruned, so its outcome is unknown");
  }

  // Serials rise with time, and the answer lies in (low, high]. The probes alternate between the
  // next commit, which is the usual answer, and the middle of the range.
  Time low = std::max(last_ && last_->serial < wanted ? last_->time : Time(),
                      based.horizon.last.mark.time);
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
