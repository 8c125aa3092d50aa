// An edit: the byte-level difference between one state of a resource and the next. Applying an edit
// only moves bytes, so a read needs no schema and no mask. See docs/format.md.
//
// An edit is a list of steps. Each keeps some bytes, drops some, and puts others in their place.
// The bytes after the last step are kept. For example, with text in place of wire bytes:
//
//   before   name=sw1 site=lon up=0
//   after    name=sw1 site=paris up=0
//   edit     keep 14, drop 3, put "paris"
#ifndef ASOF_LOG_UPDATES_EDIT_H_
#define ASOF_LOG_UPDATES_EDIT_H_

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "log/types.h"

namespace asof::log {

// Leaves in `edit` an edit that turns `before` into `after`. Returns false if it finds none of at
// most `bytes_max` bytes. An edit never lengthens a state by more than its own size.
bool MakeEdit(std::string_view before, std::string_view after, size_t bytes_max, std::string& edit);

// Applies the payloads of `edits` to `start`, and leaves the result in `state`. Returns false if an
// edit does not fit the state that it is applied to.
bool ApplyEdits(std::string_view start, std::span<const Update> edits, std::string& state);

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_EDIT_H_
