// JSON as it was written: numbers keep their digits, and everything knows its line.
#ifndef ASOF_CORE_JSON_JSON_H_
#define ASOF_CORE_JSON_JSON_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/text/line.h"
#include "log/status.h"

namespace asof::core {

struct Json {
  enum class Kind : uint8_t { kNull, kBool, kNumber, kString, kArray, kObject };

  Kind kind = Kind::kNull;
  size_t line = 0;
  std::string name;  // Of a member of an object.
  std::string text;  // Of a bool, a number or a string.
  std::vector<Json> children;

  // The member of this name, or null.
  const Json* Find(std::string_view member) const;

  // "an array", for errors.
  std::string_view KindText() const;
};

// Parses any number of values that follow one another, as in JSON Lines, from text that arrives in
// pieces. It holds one value at a time. A member that occurs twice is an error.
class JsonParser {
 public:
  using Visit = std::function<absl::Status(Json)>;

  // With `split_arrays`, an array at the top is not a value: its elements are.
  JsonParser(bool split_arrays, Visit visit, size_t first_line = 1);
  ~JsonParser();

  absl::Status Feed(std::string_view text);
  absl::Status Finish();

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

// Parses text that holds exactly one value.
absl::StatusOr<Json> ParseJson(std::string_view text, size_t first_line = 1);

// Appends UTF-8 `text` as a JSON string. What a terminal would act on is escaped too.
void AppendJsonString(std::string_view text, std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_JSON_H_
