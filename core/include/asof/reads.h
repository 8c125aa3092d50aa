// The options and results of reads. See docs/reading.md.
#ifndef ASOF_READS_H_
#define ASOF_READS_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/types.h"

namespace asof {

// A partial resource. A resource matches it if it has all that the filter populates.
class Filter {
 public:
  // NOLINTNEXTLINE(google-explicit-constructor): it allows `{.filters = {device}}`.
  Filter(const google::protobuf::Message& partial)
      : bytes_(partial.SerializePartialAsString()), type_(partial.GetDescriptor()->full_name()) {}

  // With a `type`, the full name of its message, it is refused for any other model.
  explicit Filter(std::string serialized, std::string type = {})
      : bytes_(std::move(serialized)), type_(std::move(type)) {}

  const std::string& bytes() const { return bytes_; }
  const std::string& type() const { return type_; }

 private:
  std::string bytes_;
  std::string type_;
};

// In all of these, a `mask` is written as Update's is, and keeps what it names and the key. A
// resource passes if it matches any of the `filters`, and its `name` is a child of `parent`.

struct ReadOptions {
  // The time to read at. None, or one in the future, means now.
  std::optional<Time> at = {};
  std::optional<std::string> mask = {};
};

struct GetAllOptions {
  // With a `start`: the state then, and each change after it, up to `end` or now. With none: the
  // state at `end`, or now.
  std::optional<Time> start = {};
  std::optional<Time> end = {};
  std::vector<Filter> filters = {};
  std::string parent = {};
  std::optional<std::string> mask = {};
  // Whether a change carries the update as it was written, and not the state after it. It cannot
  // have a mask as well.
  bool as_written = false;
};

struct CountOptions {
  std::optional<Time> at = {};
  std::vector<Filter> filters = {};
  std::string parent = {};
};

struct SubscribeOptions {
  // The position of the last item that was handled. The subscription carries on just after it, or
  // gets OUT_OF_RANGE if this store's history does not have it.
  std::string resume = {};
  std::vector<Filter> filters = {};
  std::string parent = {};
  std::optional<std::string> mask = {};
  bool as_written = false;
  // After so long with nothing to send, it sends a kProgress.
  std::optional<std::chrono::nanoseconds> progress_interval = {};
};

struct HistoryOptions {
  bool newest_first = false;
  std::optional<std::string> mask = {};
};

struct DiffOptions {
  Time from;
  std::optional<Time> to = {};  // None means now. It may be earlier than `from`.
};

struct Counted {
  uint64_t count = 0;
  Time read_time;
};

template <typename Value>
using Lookups = std::vector<absl::StatusOr<Versioned<Value>>>;

enum class ChangeType {
  kInitial = 10,              // The resource as it stood when the stream starts.
  kInitialSyncComplete = 11,  // In a subscription, after the last kInitial. It has no value.
  kUpdated = 20,
  kDeleted = 30,
  kProgress = 40,  // In a subscription that asked for it: a newer position. It has no value.
};

// What the value of a kUpdated is. Without `as_written`, it is always whole.
enum class ValueForm { kWhole, kSet, kUpdate };

// What a stream says of one item, besides its value.
struct ChangeInfo {
  ChangeType type = ChangeType::kInitial;
  // The time of the commit. For kInitial, when the resource last changed.
  Time time;
  // Of the commit. Empty for kInitial.
  std::string author;
  std::string comment;
  // Whether this stream has no more changes of this commit. A copy is consistent after such a one.
  bool last_of_commit = false;
  // Whether a kDeleted resource still exists, and has only stopped matching the filters.
  bool left_filter = false;
  ValueForm form = ValueForm::kWhole;
  UpdateOptions update;  // For ValueForm::kUpdate.
  // In a subscription, where to resume. It is printable, and works across restarts and processes.
  std::string position;
};

template <typename Value>
struct Change : ChangeInfo {
  // The resource after the change. For kDeleted, its key alone.
  Value value;
};

template <typename Value>
struct Difference {
  // The resource at each of the two times, if it existed.
  std::optional<Value> before;
  std::optional<Value> after;
  // Where they differ, as a mask names it. A path goes through messages and maps, and ends on a
  // scalar, a leaf, a list or an empty message.
  std::vector<std::string> paths;
};

// The last commit that gave a path another value.
struct FieldBlame {
  std::string path;
  Time time;
  std::string author;
  std::string comment;
};

template <typename Value>
struct Blamed {
  Versioned<Value> resource;
  std::vector<FieldBlame> fields;  // One for each path that the resource has, in its order.
};

}  // namespace asof

#endif  // ASOF_READS_H_
