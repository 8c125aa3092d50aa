// Reading YAML, with libyaml.
#ifndef ASOF_CORE_ROWS_YAML_H_
#define ASOF_CORE_ROWS_YAML_H_

#include <functional>

#include "absl/status/status.h"
#include "core/json/json.h"
#include "core/text/input.h"

namespace asof::core {

// Passes on each document or, where a document is a sequence, each of its items, one at a time.
// Aliases and merge keys are resolved. A plain scalar gets the kind that YAML 1.2 gives it, and
// keeps its text, so `1.10` or `no` loses nothing in a field that is a string.
absl::Status ReadYaml(Input& input, const std::function<absl::Status(const Json&)>& visit);

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_YAML_H_
