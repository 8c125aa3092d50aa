// Finding what a user meant by a name.
#ifndef ASOF_CORE_TEXT_NAMES_H_
#define ASOF_CORE_TEXT_NAMES_H_

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace asof::core {

// Returns the end of an error message, such as `; did you mean "hostname"?`. It is empty if there
// are no candidates.
std::string SuggestNearest(std::string_view name, const std::vector<std::string>& candidates);

// Returns the index of the full name that equals `name`, or else of the only one that ends in it.
// `what` is the noun for error messages, such as "model".
absl::StatusOr<size_t> FindBySuffix(std::string_view what, std::string_view name,
                                    const std::vector<std::string_view>& full_names);

// Whether `text` is not empty, and has only ASCII letters, digits and the characters in `others`.
bool IsMadeOf(std::string_view text, std::string_view others);

}  // namespace asof::core

#endif  // ASOF_CORE_TEXT_NAMES_H_
