// Parsed JSON that keeps what was written: each number keeps its digits, and each value knows its
// line.
#ifndef ASOF_CORE_JSON_JSON_H_
#define ASOF_CORE_JSON_JSON_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/limits.h"
#include "core/text/input.h"
#include "core/text/line.h"
#include "log/util/status.h"

namespace asof::core {

// One level of a message can take two levels of JSON: a list, and its element. A batch adds a few
// more around the message.
inline constexpr size_t kJsonDepthMax = 2 * kNestingMax + 8;

class JsonIterator;

// The elements of an array, or the members of an object, for a range-based `for`.
struct JsonChildren {
  std::string_view tape = {};  // See tape.h.
  size_t parent_line = 0;

  bool empty() const { return tape.empty(); }
  // This goes through all the children.
  size_t Count() const;
  JsonIterator begin() const;
  static std::default_sentinel_t end() { return {}; }
};

// A view of a JSON value, which is cheap to copy. It is valid while the outermost value, or a copy
// of that, lives.
struct Json {
  enum class Kind : uint8_t { kNull, kBool, kNumber, kString, kArray, kObject };

  Kind kind = Kind::kNull;
  size_t line = 0;
  std::string_view name = {};  // The name, if this is a member of an object.
  std::string_view text = {};  // The text, if this is a bool, a number or a string.
  JsonChildren children = {};
  std::shared_ptr<const std::string> storage = {};  // Only the outermost value has this.

  // Returns the member of this name, if there is one.
  std::optional<Json> Find(std::string_view member) const;

  // The kind in words, such as "an array", for error messages.
  std::string_view KindText() const;
};

// The Json that the iterator refers to changes when the iterator advances, so copy it to keep it.
class JsonIterator {
 public:
  explicit JsonIterator(const JsonChildren& children)
      : rest_(children.tape), parent_line_(children.parent_line) {
    ++*this;
  }

  const Json& operator*() const { return current_; }
  JsonIterator& operator++();
  bool operator==(std::default_sentinel_t /*end*/) const { return has_ended_; }

 private:
  std::string_view rest_;
  size_t parent_line_;
  Json current_;
  bool has_ended_ = false;
};

inline JsonIterator JsonChildren::begin() const { return JsonIterator(*this); }

// Parses any number of values that follow one another, as in JSON Lines, from text that arrives in
// pieces. It holds one value at a time. A member that occurs twice is an error. So is a value that
// cannot be within the limits, which is refused as soon as that is certain.
class JsonParser {
 public:
  using Visit = std::function<absl::Status(Json)>;

  // What each value is, which decides how large it can be.
  enum class Content : uint8_t { kRequest, kDump };

  // With `split_arrays`, an array at the top level is not passed on itself. Its elements are, one
  // by one.
  JsonParser(bool split_arrays, Visit visit, Content content, size_t first_line = 1);
  ~JsonParser();

  absl::Status Feed(std::string_view text);
  absl::Status Finish();

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

// Parses text that holds exactly one value, which is a request or a part of one.
absl::StatusOr<Json> ParseJson(std::string_view text, size_t first_line = 1);
// Likewise, for text that `source` passes on in pieces.
using TextSource = std::function<absl::Status(const TakeText&)>;
absl::StatusOr<Json> ParseJson(const TextSource& source, size_t first_line = 1);

// The error for JSON that was not read to its end, since it is too large.
absl::Status FarOverRequestLimit();

// Appends UTF-8 `text` as a JSON string. Characters that a terminal would act on are escaped too.
void AppendJsonString(std::string_view text, std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_JSON_H_
