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

// After a fault its methods give zero or nothing, so that a caller can read all and check once.
// Names may be camelCase or snake_case.
class Members {
 public:
  explicit Members(const Json& object);

  // Null if it is absent. What it points to lasts as long as this does.
  const Json* Find(std::string_view name);
  bool Has(std::string_view name) { return Find(name) != nullptr; }

  // These must be there.
  std::string Text(std::string_view name);
  uint64_t Number(std::string_view name);
  Time TimeOf(std::string_view name);
  std::string Hex(std::string_view name, size_t bytes);
  std::string Base64(std::string_view name);

  // These are empty or false if they are absent.
  std::string OptionalText(std::string_view name) { return Has(name) ? Text(name) : ""; }
  bool Flag(std::string_view name);
  JsonChildren Array(std::string_view name);

  // The first fault, or a member that was never asked for.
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
