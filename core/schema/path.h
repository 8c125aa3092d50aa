// The text of a path, such as ports.values.`Eth 1`.speed.
#ifndef ASOF_CORE_SCHEMA_PATH_H_
#define ASOF_CORE_SCHEMA_PATH_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "core/limits.h"

namespace asof::core {

struct MessagePlan;

// Whether a segment is a word or a number, and so needs no backticks.
bool IsPlainSegment(std::string_view segment);

// Appends a field's name or a map's key to `path`. A segment that is `quoted` or is not plain goes
// in backticks, and a backtick within it is doubled.
void AppendSegment(std::string_view segment, std::string& path, bool quoted = false);

// Whether google.protobuf.Value has a field of this name. Within a Value, such a key needs
// backticks.
bool IsFieldOfValue(std::string_view name);

struct Segment {
  std::string text;
  bool quoted = false;
};

struct PathText {
  absl::Status CheckDepth() const {
    return std::ssize(segments) > depth_max ? NestedTooDeeply(depth_max) : absl::OkStatus();
  }

  std::string_view text;
  absl::InlinedVector<Segment, 4> segments;
  int depth_max = kNestingMax;  // NameFieldsOfStruct raises it for a path into a Struct.
};

// Splits a mask at its commas and dots, ignoring spaces around each path. The mask must have at
// least one path, and a segment can be empty only in backticks.
absl::StatusOr<std::vector<PathText>> SplitPaths(std::string_view mask);

// Likewise for a mask of the message `plan`, in which a path into a Struct may be spelt as its JSON
// is: `extra.j.k` gets the segments of `extra.fields.j.struct_value.fields.k`.
absl::StatusOr<std::vector<PathText>> SplitPaths(const MessagePlan& plan, std::string_view mask);

// Inserts the fields that a path leaves out where it goes into a Struct or a Value. Returns false
// at a field that does not exist, which the caller reports later.
bool NameFieldsOfStruct(const MessagePlan& model, PathText& path);

// Joins paths into a mask again. A segment that was in backticks keeps them.
std::string JoinPaths(const std::vector<PathText>& paths);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_PATH_H_
