// The small types that every layer of the store shares.
#ifndef ASOF_LOG_TYPES_H_
#define ASOF_LOG_TYPES_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "log/util/bytes.h"

namespace asof::log {

// UTC nanoseconds. Every commit is later than `Time()`, which therefore stands for "never".
using Time = std::chrono::sys_time<std::chrono::nanoseconds>;

// Only for the times of commits, which are never negative.
inline uint64_t ToNanos(Time time) {
  return static_cast<uint64_t>(time.time_since_epoch().count());
}
inline Time FromNanos(uint64_t nanos) { return Time(std::chrono::nanoseconds(nanos)); }

// Called now and then with how far some long work has got.
using OnProgress = std::function<void(uint64_t done, uint64_t total)>;

inline constexpr std::chrono::nanoseconds kTick{1};

// A place in the journal: just after the commit with this time and sequence number.
struct Mark {
  Time time;
  uint64_t sequence = 0;

  bool operator==(const Mark&) const = default;
};

inline void AppendMark(Mark mark, std::string& out) {
  AppendVarint(ToNanos(mark.time), out);
  AppendVarint(mark.sequence, out);
}

inline Mark ReadMark(ByteReader& reader) { return {FromNanos(reader.Varint()), reader.Varint()}; }

// How an update changes its resource. These numbers are stored in the files.
enum class UpdateKind : uint8_t {
  kSet = 0,      // The payload merges into the state.
  kMasked = 1,   // The payload holds a field mask and a value.
  kReplace = 2,  // The payload is the new state.
  kDelete = 3,   // The resource ends. The payload holds its key fields.
  // The payload changes the state's bytes. Only chunks have this kind. See log/updates/edit.h.
  kEdit = 4,
};

inline constexpr int kUpdateKindBits = 2;

// The files store a kind in the low bits of another number. These two pack and unpack it.
constexpr uint64_t WithKind(uint64_t number, UpdateKind kind) {
  return number << kUpdateKindBits | static_cast<uint64_t>(kind);
}
constexpr UpdateKind KindOf(uint64_t stored) {
  return static_cast<UpdateKind>(stored & ((1U << kUpdateKindBits) - 1));
}

// Whether the state after such an update is independent of the state before it.
constexpr bool Restarts(UpdateKind kind) {
  return kind == UpdateKind::kReplace || kind == UpdateKind::kDelete;
}

// One change to one resource. It does not own its payload.
struct Update {
  Time time;
  std::string_view payload;
  uint32_t schema_version = 0;
  UpdateKind kind = UpdateKind::kSet;

  bool operator==(const Update&) const = default;
};

// Names one committed state of an LMDB file: LMDB's transaction number, and the root page.
struct FileVersion {
  uint64_t commit = 0;
  uint64_t root = 0;

  bool operator==(const FileVersion&) const = default;
};

}  // namespace asof::log

#endif  // ASOF_LOG_TYPES_H_
