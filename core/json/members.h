// Taking the members of a JSON object by name and type.
#ifndef ASOF_CORE_JSON_MEMBERS_H_
#define ASOF_CORE_JSON_MEMBERS_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "asof/time.h"
#include "core/json/json.h"

namespace asof::core {

// After an error, every method returns zero or nothing, so a caller can read all the members and
// check once, with Finish. Names may be camelCase or snake_case.
class Members {
 public:
  explicit Members(const Json& object);

  // Returns null if the member is absent. The result is valid while this object lives.
  const Json* Find(std::string_view name);
  bool Has(std::string_view name) { return Find(name) != nullptr; }

  // For these, an absent member is an error.
  std::string Text(std::string_view name);
  uint64_t Number(std::string_view name);
  Time TimeOf(std::string_view name);
  std::string Hex(std::string_view name, size_t bytes);
  std::string Base64(std::string_view name);

  // These return empty or false if the member is absent.
  std::string OptionalText(std::string_view name) { return Has(name) ? Text(name) : ""; }
  bool Flag(std::string_view name);
  JsonChildren Array(std::string_view name);

  // Returns the first error, or else an error for a member that was never asked for.
  absl::Status Finish() const;

 private:
  const Json* Expect(std::string_view name, Json::Kind kind);
  void Refuse(std::string_view name, std::string_view why);

  std::vector<Json> members_;
  std::vector<bool> asked_;
  absl::Status status_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_MEMBERS_H_
