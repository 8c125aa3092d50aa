// Making a Json from its parts, with no text in between.
#ifndef ASOF_CORE_JSON_BUILDER_H_
#define ASOF_CORE_JSON_BUILDER_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "core/json/json.h"

namespace asof::core {

// Writes the tape that tape.h describes. A `name` is empty outside an object.
class JsonBuilder {
 public:
  void AddScalar(Json::Kind kind, std::string_view name, size_t line, std::string_view text);
  // Starts an array or an object, whose children follow until Close.
  void Open(Json::Kind kind, std::string_view name, size_t line);
  void Close();
  // Adds a copy of `value` that lies wholly on `line`.
  void AddCopy(const Json& value, std::string_view name, size_t line);

  // Returns the outermost value, which must be complete, and starts afresh.
  Json Take();

  size_t bytes() const { return tape_.size(); }
  size_t depth() const { return open_.size(); }
  // The line on which the outermost value began, which must be open.
  size_t first_line() const { return open_.front().line; }
  // The children that the innermost open value has so far, and how many they are.
  JsonChildren children() const {
    return {std::string_view(tape_).substr(open_.back().start), open_.back().line};
  }
  size_t child_count() const { return open_.empty() ? 0 : open_.back().children; }

 private:
  // An array or an object that has yet to end.
  struct Container {
    size_t line;
    size_t start;  // Where its children start on the tape.
    size_t children = 0;
  };

  // Appends all of a value that comes before its text or its children. Returns its line, which is
  // never before its parent's.
  size_t Begin(Json::Kind kind, std::string_view name, size_t line);

  std::string tape_;
  std::vector<Container> open_;
};

// An error if an object has two members of one name. `names` is scratch space.
absl::Status CheckMembersDiffer(const JsonChildren& members, std::vector<std::string_view>& names);

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_BUILDER_H_
