// The protocol's methods, as calls on a store. All of this may wait on the disk.
#ifndef ASOF_SERVER_TCP_METHODS_H_
#define ASOF_SERVER_TCP_METHODS_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "asof/wire.pb.h"
#include "core/store/local_store.h"
#include "core/write/origin.h"
#include "server/auth/tokens.h"

namespace asof::server {

// It decides which threads run a call, so that slow ones cannot hold up quick ones.
enum class Work : uint8_t {
  kWrite,      // For StartWrite. All others are for Open.
  kSlowWrite,  // It waits for its commits.
  kLookup,
  kScan,
  kSubscription,
};

Work WorkOf(const wire::Call& call);

// A call's result. Its items are made one at a time, when the client has room for them.
struct Answer {
  enum class Step : uint8_t { kItem, kEnd, kCaughtUp };

  std::optional<Time> time;
  std::function<absl::StatusOr<Step>(wire::Item&)> next;  // A core::Turn can pause it.
  bool in_memory = false;  // Then `next` is quick, and reads nothing.

  // The memory that it holds now, where that can be far more than its call's frame.
  std::function<size_t()> held_bytes = {};

  // For a subscription. Any thread may call `cancel`.
  std::function<void()> cancel = {};
  std::chrono::nanoseconds progress_interval = std::chrono::nanoseconds::max();
};

struct Caller {
  std::optional<Token> token;  // On a server that has tokens.
  std::string client_id;
};

// Checks the token, and gives the call's models their full names, so that they stay the ones that
// were checked. It comes before the other two.
absl::Status Authorize(const core::LocalStore& store, const Caller& caller, wire::Call& call);

// `done` is called as a write's callback is.
void StartWrite(core::LocalStore& store, const Caller& caller, const wire::Call& call,
                Callback<Answer> done);

absl::StatusOr<Answer> Open(core::LocalStore& store, const Caller& caller, wire::Call call);

}  // namespace asof::server

#endif  // ASOF_SERVER_TCP_METHODS_H_
