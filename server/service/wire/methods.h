// The protocol's methods, as calls on a store. All of this may wait on the disk.
#ifndef ASOF_SERVER_SERVICE_WIRE_METHODS_H_
#define ASOF_SERVER_SERVICE_WIRE_METHODS_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "asof/wire.pb.h"
#include "core/store/local_store.h"
#include "core/write/origin.h"
#include "server/host/work.h"

namespace asof::server {

// Work::kWrite is for StartWrite, and all others are for Open.
Work WorkOf(const wire::Call& call);

// A call's result. Its items are made one at a time, when the client has room for them.
struct Answer {
  std::optional<Time> time;
  std::function<absl::StatusOr<Step>(wire::Item&)> next;  // A core::TimeSlice can pause it.
  bool in_memory = false;  // Then `next` is quick, and reads nothing.

  // The memory that it holds now, where that can be far more than its call's frame.
  std::function<size_t()> held_bytes = {};

  // For a read that may begin again: its time, as it is now.
  std::function<Time()> late_time = {};

  // For a subscription. Any thread may call `cancel`.
  std::function<void()> cancel = {};
  std::chrono::nanoseconds progress_interval = std::chrono::nanoseconds::max();
  std::function<std::string()> idle_position = {};
};

// Checks the token, and gives the call's models their full names, so that they stay the ones that
// were checked. It comes before the others.
absl::Status Authorize(const core::LocalStore& store, const Caller& caller, wire::Call& call);

// Gives a write the author that the history is to keep. Returns a warning, as SignAs does.
std::optional<std::string> Sign(const Caller& caller, wire::Call& call);

// `done` is called as a write's callback is.
void StartWrite(core::LocalStore& store, const Caller& caller, const wire::Call& call,
                Callback<Answer> done);

absl::StatusOr<Answer> Open(core::LocalStore& store, const Caller& caller, wire::Call call);

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_WIRE_METHODS_H_
