// The text of a path, such as ports.values.`Eth 1`.speed.
#ifndef ASOF_CORE_MERGE_PATH_H_
#define ASOF_CORE_MERGE_PATH_H_

#include <string>
#include <string_view>

namespace asof::core {

// Appends a field's name or a map's key. One that is not a plain word or number goes in backticks,
// and a backtick within it is doubled.
void AppendSegment(std::string_view segment, std::string& path);

}  // namespace asof::core

#endif  // ASOF_CORE_MERGE_PATH_H_
