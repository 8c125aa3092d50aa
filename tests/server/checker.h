// A checker for what concurrent clients of a store saw.
#ifndef ASOF_TESTS_SERVER_CHECKER_H_
#define ASOF_TESTS_SERVER_CHECKER_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "asof/time.h"

namespace asof::test {

// Each resource is a list, and a write appends a number of its own. So one that is lost, repeated
// or moved shows in every later state.
struct ListState {
  std::vector<int> numbers;  // Empty if there is no resource.
  Time time;                 // When it last changed.

  bool operator==(const ListState&) const = default;
};

struct Operation {
  enum class Kind { kAppend, kRefused, kRead };

  Kind kind = Kind::kRead;
  int key = 0;
  // From one counter that all clients share.
  uint64_t started = 0;
  uint64_t ended = 0;
  int number = 0;                    // For an append.
  std::optional<Time> if_time = {};  // For an append, made or aborted.
  std::optional<Time> at = {};       // For a read of the past.
  Time time = {};                    // The commit's, or the one that repeats the read.
  ListState seen = {};
};

struct Seen {
  int key = 0;
  ListState state;

  bool operator==(const Seen&) const = default;
};

struct Watched {
  uint64_t started = 0;
  Time synced;
  std::vector<Seen> initial;
  std::vector<Seen> changes;  // To the very last.
};

// Every write in it has a known outcome.
struct Observed {
  std::vector<Operation> operations;
  std::vector<Watched> subscriptions;
};

// The store names each operation's place in its order, by a time, so there is nothing to search
// for. It checks that this order keeps to real time, and explains all that was seen.
absl::Status CheckLinearizable(const Observed& observed);

}  // namespace asof::test

#endif  // ASOF_TESTS_SERVER_CHECKER_H_
