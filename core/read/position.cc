#include "core/read/position.h"

#include "absl/strings/escaping.h"
#include "core/text/utf8.h"
#include "log/util/bytes.h"
#include "log/util/checksum.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr size_t kHashBytes = sizeof(uint32_t);

uint32_t Hash(std::string_view a, std::string_view b) {
  return static_cast<uint32_t>(log::Checksum(a, b));
}

}  // namespace

Anchor Anchor::Of(const log::Commit& commit) {
  Anchor anchor{commit.mark, Hash(commit.author, commit.comment)};
  for (const log::Entry& entry : commit.entries)
    anchor.hash =
        anchor.hash * 31 + Hash(entry.key.bytes, entry.payload) + static_cast<uint32_t>(entry.kind);
  return anchor;
}

std::string Position::ToText() const {
  std::string bytes;
  log::AppendVarint(static_cast<uint8_t>(phase), bytes);
  log::AppendVarint(static_cast<uint16_t>(model), bytes);
  log::AppendVarint(log::ToNanos(anchor.mark.time), bytes);
  log::AppendVarint(anchor.mark.sequence, bytes);
  log::AppendLittleEndian(anchor.hash, kHashBytes, bytes);
  // The fingerprint takes the field that the phase does not use, so that a node of release 0.1.0
  // can still resume from the position.
  const bool is_initial = phase == Phase::kWithinInitial;
  std::string history_bytes;
  if (history != 0) log::AppendLittleEndian(history, sizeof(history), history_bytes);
  log::AppendVarint(is_initial ? history : entries_passed, bytes);
  log::AppendSized(is_initial ? last_key : history_bytes, bytes);
  log::AppendLittleEndian(Hash("", bytes), kHashBytes, bytes);
  return absl::WebSafeBase64Escape(bytes);
}

absl::StatusOr<Position> Position::Parse(std::string_view text) {
  std::string bytes;
  absl::WebSafeBase64Unescape(ToAbsl(text), &bytes);
  log::ByteReader reader(bytes);
  Position position;
  position.phase = static_cast<Phase>(reader.Varint());
  position.model = static_cast<ModelId>(reader.Varint());
  position.anchor.mark = {log::FromNanos(reader.Varint()), reader.Varint()};
  position.anchor.hash = static_cast<uint32_t>(reader.LittleEndian(kHashBytes));
  if (position.phase == Phase::kWithinInitial) {
    position.history = reader.Varint();
    position.last_key = reader.Sized();
  } else {
    position.entries_passed = reader.Varint();
    position.history = log::ByteReader(reader.Sized()).LittleEndian(sizeof(position.history));
  }
  if (position.ToText() != text || position.phase > Phase::kWithinInitial ||
      position.anchor.mark.time <= Time()) {
    return Invalid(Quoted(text), " is not a position that a subscription gave");
  }
  return position;
}

}  // namespace asof::core
