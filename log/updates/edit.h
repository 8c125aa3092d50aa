// An edit: how the bytes of one state become those of the next. See docs/format.md.
#ifndef ASOF_LOG_UPDATES_EDIT_H_
#define ASOF_LOG_UPDATES_EDIT_H_

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "log/types.h"

namespace asof::log {

// Returns whether it has found one of at most `bytes_max`. It adds no more bytes than it has.
bool MakeEdit(std::string_view before, std::string_view after, size_t bytes_max, std::string& edit);

// Leaves in `state` what the payloads of `edits` make of `start`. Returns whether they fit it.
bool ApplyEdits(std::string_view start, std::span<const Update> edits, std::string& state);

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_EDIT_H_
