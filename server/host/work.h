// What a call is to the server, whichever protocol brings it.
#ifndef ASOF_SERVER_HOST_WORK_H_
#define ASOF_SERVER_HOST_WORK_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "log/util/status.h"
#include "server/auth/tokens.h"
#include "server/host/options.h"

namespace asof::server {

enum class Protocol : uint8_t { kTcp, kGrpc, kHttp };

// It decides which threads run a call, so that slow ones cannot hold up quick ones.
enum class Work : uint8_t {
  kWrite,      // It is queued for the committer, which calls back.
  kSlowWrite,  // It waits for its commits.
  kLookup,
  kScan,
  kSubscription,
};

inline bool IsWrite(Work work) { return work == Work::kWrite || work == Work::kSlowWrite; }

struct Caller {
  std::optional<Token> token;  // On a server that has tokens.
  std::string client_id = {};
  bool is_node = false;                                 // Of the same cluster.
  std::shared_ptr<std::atomic<bool>> turned_away = {};  // As in Origin.
};

// A reply ends with the item that passes either, and its call then gives others a turn.
inline constexpr int64_t kReplyBytes = 32 << 10;
inline constexpr std::chrono::milliseconds kReplyTime{5};
// A connection is sent so much before it must read some.
inline constexpr size_t kUnsentBytesMax = 64 << 10;
// What every stream counts as. It covers one block of the journal.
inline constexpr size_t kStreamBytes = 32 << 10;

// Roughly what a call holds while it runs: itself, a copy or an echo, and a stream's place.
inline size_t MemoryOfCall(size_t bytes, size_t items, Work work) {
  const bool streams = work == Work::kScan || work == Work::kSubscription;
  return 2 * bytes + 256 * items + (streams ? kStreamBytes : 1 << 10);
}

inline absl::Status TooManyItems(size_t items_max) {
  return Exhausted("the call has more items than the limit of ", items_max);
}

inline absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_WORK_H_
