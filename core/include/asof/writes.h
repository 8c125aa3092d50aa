// The options and results of writes. See docs/writing.md.
#ifndef ASOF_WRITES_H_
#define ASOF_WRITES_H_

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/reads.h"
#include "asof/types.h"

namespace asof {

namespace internal {
struct Origin;
}  // namespace internal

struct WriteOptions {
  // The author and the comment are kept in the history.
  std::string author = {};
  std::string comment = {};
  // The resource must have last changed at this time, or the write is ABORTED.
  std::optional<Time> if_time = {};
  // The resource must not exist, or the write is refused with ALREADY_EXISTS.
  bool must_not_exist = false;
  // A retry with this id within its life, 24 hours by default, returns the first result and writes
  // nothing, even after a restart. A different request with the same id is INVALID_ARGUMENT. A
  // write that was refused is not remembered.
  std::string request_id = {};
  // Whether an Update or a Revert returns only the key, which saves reading the resource back.
  bool return_key_only = false;
  const internal::Origin* origin = nullptr;  // For asof's own server.
  // Whether a write that would leave its resource as it is makes no new version. If all of a call's
  // writes are skipped, it returns the time at which their resources last changed.
  bool skip_unchanged = false;
  // The commit's own time, in place of the clock's. It must be after every commit and every time
  // that this writer has read at, and not in the future. In SetSome and DeleteSome, each item is a
  // microsecond later than the one before. A server allows it only to an admin.
  std::optional<Time> time = {};
};

template <typename Value>
struct UpdateRequest {
  Value value;
  UpdateOptions update = {};
  std::optional<Time> if_time = {};
  std::string parent = {};
};

// What is set for the batch applies to each request. Where a request sets it too, the two must
// agree.
template <typename Value>
struct BatchUpdateRequest {
  // The parent of every resource's `name`. A `-` matches any one id.
  std::string parent = {};
  UpdateOptions update = {};
  std::vector<UpdateRequest<Value>> requests = {};
};

// One write of a Commit. The Commit's own preconditions apply to it as well.
struct Write {
  enum class Kind { kSet, kUpdate, kDelete };

  static Write Set(const google::protobuf::Message& value) {
    return {Kind::kSet, std::string(value.GetDescriptor()->full_name()),
            value.SerializePartialAsString()};
  }

  static Write Update(const google::protobuf::Message& value, UpdateOptions options) {
    Write write = Set(value);
    write.kind = Kind::kUpdate;
    write.update = std::move(options);
    return write;
  }

  // `key` is a resource with its key fields set.
  static Write Delete(const google::protobuf::Message& key) {
    Write write = Set(key);
    write.kind = Kind::kDelete;
    return write;
  }

  Kind kind = Kind::kSet;
  std::string model = {};
  std::string value = {};
  UpdateOptions update = {};  // For kUpdate alone.
  std::optional<Time> if_time = {};
  bool must_not_exist = false;
};

template <typename Value>
struct Committed {
  // What each write would have returned by itself, in the order of the request.
  std::vector<Value> values;
  Time time;
};

// With nothing set, this selects every resource of the model.
struct DeleteAllOptions {
  std::vector<Filter> filters = {};
  std::string parent = {};
  std::string where = {};
};

template <typename Value>
struct Failure {
  size_t index = 0;  // Its place among the items.
  Value key;         // Empty if the item's bytes were not a valid message.
  absl::Status status;
};

// Both lists are in the order of the items.
template <typename Value>
struct Outcomes {
  std::vector<Time> times;  // The times of the items that were written.
  std::vector<Failure<Value>> failures;
};

// Receives the result of an asynchronous call, exactly once. It runs on the store's own thread, or
// on the caller's if the result is known before the call returns. It must not throw, and should be
// quick, since other writes wait for it. It may read, and may start asynchronous writes, but not
// blocking ones.
template <typename Result>
using Callback = std::function<void(absl::StatusOr<Result>)>;

}  // namespace asof

#endif  // ASOF_WRITES_H_
