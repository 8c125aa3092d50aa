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

namespace asof::server {

enum class Protocol : uint8_t { kTcp, kGrpc, kHttp };

// A call's work class decides which threads run it, so that slow ones cannot hold up quick ones.
enum class Work : uint8_t {
  kWrite,      // A write that is queued for the committer, which calls back.
  kSlowWrite,  // A write that waits for its commits on a worker.
  kLookup,
  kScan,
  kSubscription,
};

inline bool IsWrite(Work work) { return work == Work::kWrite || work == Work::kSlowWrite; }

struct Caller {
  std::optional<Token> token;  // On a server that has tokens.
  std::string client_id = {};
  bool is_node = false;  // Whether it is another node of the cluster.
  std::shared_ptr<std::atomic<bool>> turned_away = {};  // See core::Origin.
};

// A turn of a call ends with the message that passes either of these.
inline constexpr int64_t kReplyBytes = 32 << 10;
inline constexpr std::chrono::milliseconds kReplyTime{5};
// No more replies are made for a TCP connection that has this much unread.
inline constexpr size_t kUnsentBytesMax = 64 << 10;
// The memory that every stream is charged. It covers one block of the journal.
inline constexpr size_t kStreamBytes = 32 << 10;

// Roughly the memory that a call holds while it runs: its request, a copy or an echo of that, and
// the state of a stream.
inline size_t MemoryOfCall(size_t bytes, size_t items, Work work) {
  const bool streams = work == Work::kScan || work == Work::kSubscription;
  return 2 * bytes + 256 * items + (streams ? kStreamBytes : 1 << 10);
}

// `items` is zero if the counting stopped at the limit.
inline absl::Status TooManyItems(size_t items_max, size_t items = 0) {
  return Exhausted("the call has more items than the limit of ", items_max,
                   items == 0 ? "" : Cat(": it has ", items));
}

inline absl::Status ReadOnlyRefusal() {
  return FailedPrecondition(
      "this server was started with --read-only: write through the process that writes the store");
}

inline absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

}  // namespace asof::server

#endif  // ASOF_SERVER_HOST_WORK_H_
