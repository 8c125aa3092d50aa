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

// A partial resource. A resource matches the filter if it has the same value in every field that
// the filter populates.
class Filter {
 public:
  // NOLINTNEXTLINE(google-explicit-constructor): it allows `{.filters = {device}}`.
  Filter(const google::protobuf::Message& partial)
      : bytes_(partial.SerializePartialAsString()), type_(partial.GetDescriptor()->full_name()) {}

  // If `type`, the full name of the filter's message, is given, the filter is refused for any other
  // model.
  explicit Filter(std::string serialized, std::string type = {})
      : bytes_(std::move(serialized)), type_(std::move(type)) {}

  const std::string& bytes() const { return bytes_; }
  const std::string& type() const { return type_; }

 private:
  std::string bytes_;
  std::string type_;
};

// In all the options below, a `mask` is written as for Update, and the result keeps only the key
// and what the mask names. A resource is included if it matches any of the `filters`, its `name` is
// a child of `parent`, and it passes `where`. That is a filter in the language of AIP-160, such as
// `site = "oslo" AND cores >= 8`. See docs/queries.md.

struct ReadOptions {
  // The time to read at. No time, or one in the future, means now.
  std::optional<Time> at = {};
  std::optional<std::string> mask = {};
};

struct GetAllOptions {
  // With a `start`, the stream has the state at that time, and then each change after it, up to
  // `end` or now. Without one, it has the state at `end`, or now.
  std::optional<Time> start = {};
  std::optional<Time> end = {};
  std::vector<Filter> filters = {};
  std::string parent = {};
  std::optional<std::string> mask = {};
  // Whether each change carries the update as it was written, in place of the state after it. This
  // cannot be combined with a mask.
  bool as_written = false;
  std::string where = {};

  // The last three cannot be combined with a `start`.

  // Such as "cores desc, site". The key breaks ties, and what is absent is the least.
  std::string order_by = {};
  // The most resources to return. If more follow, the last one has a `position`.
  std::optional<uint64_t> limit = {};
  // Such a position, of the same query. The stream goes on after it, as of the first page's time.
  std::string resume = {};
};

struct CountOptions {
  std::optional<Time> at = {};
  std::vector<Filter> filters = {};
  std::string parent = {};
  std::string where = {};
};

struct SubscribeOptions {
  // The position of the last item that was handled. The subscription carries on just after that
  // item, or gets OUT_OF_RANGE if this store's history does not have the position.
  std::string resume = {};
  std::vector<Filter> filters = {};
  std::string parent = {};
  std::optional<std::string> mask = {};
  bool as_written = false;
  // After this long with nothing to send, the subscription sends a kProgress item.
  std::optional<std::chrono::nanoseconds> progress_interval = {};
  std::string where = {};
};

struct HistoryOptions {
  bool newest_first = false;
  std::optional<std::string> mask = {};
  // Whether to leave out each version that equals the one before it, in what the mask names.
  bool changed_only = false;
  // Only the versions after `since`, up to and including `until`.
  std::optional<Time> since = {};
  std::optional<Time> until = {};
  std::optional<uint64_t> limit = {};  // The most versions to return.
  // Thins a long history out, as for a plot. Time is cut into steps of this length, counted from
  // 1970, and only the last version of each step is returned. A step takes in its end and not its
  // start. This cannot be combined with `changed_only`.
  std::optional<std::chrono::nanoseconds> step = {};
};

struct DiffOptions {
  Time from;
  std::optional<Time> to = {};  // No time means now. It may be earlier than `from`.

  // The rest are only for DiffAll.

  // A resource is included if it passes at either time.
  std::string where = {};
  std::optional<uint64_t> limit = {};  // The most resources to return.
  // A serialized key, or a whole resource, such as a page's last. Only the resources that come
  // after it are returned. Give every page the same `to`.
  std::optional<std::string> after = {};
};

struct Counted {
  uint64_t count = 0;
  Time read_time;
};

// How a query would be answered.
struct Explanation {
  std::vector<std::string> indexes;  // The paths of those that it would start with.
  std::vector<std::string> steps;    // Sentences for a person, whose words may change.
};

template <typename Value>
using Lookups = std::vector<absl::StatusOr<Versioned<Value>>>;

enum class ChangeType {
  kInitial = 10,              // The resource as it stood when the stream starts.
  kInitialSyncComplete = 11,  // In a subscription, after the last kInitial. It has no value.
  kUpdated = 20,
  kDeleted = 30,
  // A progress mark: a newer position, with no value. See SubscribeOptions::progress_interval.
  kProgress = 40,
};

// What the value of a kUpdated change is: the whole resource, or the argument of a Set or an
// Update. Without `as_written`, it is always the whole resource.
enum class ValueForm { kWhole, kSet, kUpdate };

// What a stream says of one item, besides its value.
struct ChangeInfo {
  ChangeType type = ChangeType::kInitial;
  // The time of the commit. For kInitial, when the resource last changed.
  Time time;
  // The commit's author and comment. They are empty for kInitial.
  std::string author;
  std::string comment;
  // Whether this is the stream's last change of its commit. A copy that is kept from the stream is
  // consistent after such a change.
  bool last_of_commit = false;
  // Whether a kDeleted resource still exists, and has only stopped matching the filters.
  bool left_filter = false;
  ValueForm form = ValueForm::kWhole;
  UpdateOptions update;  // The Update's options, for ValueForm::kUpdate.
  // In a subscription, the value for SubscribeOptions::resume. It is printable, and works across
  // restarts and processes. See also GetAllOptions::limit.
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
  // The paths at which the two differ, written as in a mask. A path goes through messages and maps,
  // and ends on a scalar, a leaf, a list or an empty message.
  std::vector<std::string> paths;
};

// The last commit that changed the value at a path.
struct FieldBlame {
  std::string path;
  Time time;
  std::string author;
  std::string comment;
};

template <typename Value>
struct Blamed {
  Versioned<Value> resource;
  std::vector<FieldBlame> fields;  // One for each path that the resource has, in field order.
};

}  // namespace asof

#endif  // ASOF_READS_H_
