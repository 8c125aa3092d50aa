// The base: what the journal keeps of the commits that a prune has dropped. See docs/format.md.
#ifndef ASOF_LOG_JOURNAL_BASE_H_
#define ASOF_LOG_JOURNAL_BASE_H_

#include <optional>
#include <string>
#include <string_view>

#include "log/encoded_key.h"
#include "log/types.h"
#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::log {

// Identifies a commit. The hash tells it from a commit that has the same mark in another history.
struct Seal {
  Mark mark;
  uint64_t hash = 0;

  bool operator==(const Seal&) const = default;
};

// The point up to which a journal has been pruned. It is all zeros if the journal never was.
struct Horizon {
  Seal last;  // The last commit that was pruned. The base is the state just after it.
  uint32_t schema_version = 0;
  // The oldest time that users may read. It is later than `last`, and no later than the next
  // commit.
  Time oldest;

  bool is_pruned() const { return last.mark.sequence > 0; }

  std::string Encode() const {
    std::string bytes;
    AppendMark(last.mark, bytes);
    AppendVarint(last.hash, bytes);
    AppendVarint(schema_version, bytes);
    AppendVarint(ToNanos(oldest), bytes);
    return bytes;
  }

  static Horizon Decode(std::string_view bytes) {
    ByteReader reader(bytes);
    return {{ReadMark(reader), reader.Varint()},
            static_cast<uint32_t>(reader.Varint()),
            FromNanos(reader.Varint())};
  }
};

// What a row of the base counts for, besides its value, in the bound on a transaction.
inline constexpr size_t kRowOverheadBytes = 256;

// A row of the base: a resource that exists at the horizon, with its state then.
struct BaseResource {
  EncodedKey key;
  Time time;  // The time of the resource's last update.
  // The schema version of that update.
  uint32_t schema_version = 0;
  std::string state = {};
  std::string blame = {};

  std::string Encode() const {
    std::string bytes;
    AppendVarint(ToNanos(time), bytes);
    AppendVarint(schema_version, bytes);
    AppendSized(state, bytes);
    return bytes + blame;
  }

  static BaseResource Decode(KeyView key, std::string_view bytes) {
    ByteReader reader(bytes);
    return {EncodedKey(key), FromNanos(reader.Varint()), static_cast<uint32_t>(reader.Varint()),
            std::string(reader.Sized()), std::string(reader.rest())};
  }
};

inline constexpr Cause kOvertaken("asof.overtaken");

// The error of a read that began before a prune, and then needed history that the prune dropped.
inline absl::Status Overtaken() {
  return kOvertaken.Mark(
      absl::OutOfRangeError("a prune has dropped history that this read still needed"));
}

inline bool IsOvertaken(const absl::Status& status) { return kOvertaken.IsCauseOf(status); }

}  // namespace asof::log

#endif  // ASOF_LOG_JOURNAL_BASE_H_
