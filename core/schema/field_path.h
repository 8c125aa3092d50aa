// A path of a filter, an order or an index, resolved against a model.
#ifndef ASOF_CORE_SCHEMA_FIELD_PATH_H_
#define ASOF_CORE_SCHEMA_FIELD_PATH_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "asof/stored_schema.pb.h"
#include "core/schema/path.h"
#include "core/schema/plan.h"

namespace asof::core {

// A step into a map is followed by one to the entry's value. For example, given `map<string, Port>
// ports = 8` and `bool up = 3`, the path ports.eth1.up has the steps 8 with the key "eth1", 2
// and 3.
struct PathStep {
  const FieldPlan* field = nullptr;
  // In a map, the record of one entry's key. With none, the path goes through every entry.
  std::optional<std::string> key = {};

  bool operator==(const PathStep&) const = default;
};

class FieldPath {
 public:
  // Whether `*` stands for every key of a map, as it does in the path of an index.
  enum class Wildcards : bool { kRefused, kAllowed };

  // On failure, `resolved` is how many of the segments were sound.
  static absl::StatusOr<FieldPath> Resolve(const MessagePlan& model, PathText text,
                                           Wildcards wildcards, size_t& resolved);

  static absl::StatusOr<FieldPath> FromStored(const MessagePlan& model, const stored::Path& stored);
  stored::Path ToStored() const;

  // Text that resolves to this path.
  std::string Text() const;

  const std::vector<PathStep>& steps() const { return steps_; }
  const FieldPlan& last() const { return *steps_.back().field; }
  bool operator==(const FieldPath&) const = default;

  // The first list or whole map on the way, or null if the path has at most one value.
  const FieldPlan* FirstRepeated() const;

  // Whether the path's values can be compared and sorted.
  bool IsComparable() const;

  // These make the path longer. EnterMap is for one that ends on a map.
  void Add(const FieldPlan& field) { steps_.push_back({&field}); }
  void EnterMap(std::optional<std::string> key_record);
  absl::Status EnterMapAt(std::string_view key);
  // If the path ends on a wrapper, it goes on to the value.
  void Unwrap();
  // If the path ends on a message that is only a list or a map, it goes on to that.
  void EnterCollection();

  // The records of the keys of the maps that a walk has entered with no key of its own.
  using Keys = absl::InlinedVector<std::string_view, 2>;

  // Calls `visit(record, keys)` with each value at the path in a canonical message, until that
  // returns true. Returns whether it did. A bare scalar that is absent gives a record with the
  // number zero, which reads as zero.
  template <typename Visit>
  bool Any(std::string_view message, const Visit& visit) const {
    Keys keys;
    return Walk(steps_.data(), message, keys, visit);
  }

 private:
  absl::Status AddSegment(const MessagePlan& model, const Segment& segment, Wildcards wildcards);

  template <typename Visit>
  bool Walk(const PathStep* step, std::string_view message, Keys& keys, const Visit& visit) const {
    const FieldPlan& field = *step->field;
    const bool is_last = step == &steps_.back();
    Record run;
    if (!ReadField(message, field.number, run))
      return is_last && field.is_bare() && visit(Record(), keys);

    const auto go_on = [&](const Record& value) {
      return is_last ? visit(value, keys) : Walk(step + 1, value.payload, keys, visit);
    };
    if (!field.repeated()) return go_on(run);

    bool found = false;
    if (field.kind != FieldKind::kMap) {
      ForEachElement(field, run.raw, [&](const Record& each) { found = found || go_on(each); });
      return found;
    }
    WireReader entries(run.raw);
    for (Record entry; !found && entries.Next(entry);) {
      if (step->key && entry.payload.starts_with(*step->key)) return go_on(entry);
      if (step->key) continue;
      keys.push_back(FirstRecord(entry.payload).raw);
      found = go_on(entry);
      keys.pop_back();
    }
    return found;
  }

  std::vector<PathStep> steps_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_FIELD_PATH_H_
