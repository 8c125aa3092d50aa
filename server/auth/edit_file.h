// Changing a small text file so that a crash, or another editor, loses nothing.
#ifndef ASOF_SERVER_AUTH_EDIT_FILE_H_
#define ASOF_SERVER_AUTH_EDIT_FILE_H_

#include <functional>
#include <string>

#include "absl/status/status.h"

namespace asof::server {

// `edit` gets the file's text as UTF-8, and changes it. With `create`, a missing file starts empty,
// and only its owner can read it.
absl::Status EditFile(const std::string& file, bool create,
                      const std::function<absl::Status(std::string& text)>& edit);

}  // namespace asof::server

#endif  // ASOF_SERVER_AUTH_EDIT_FILE_H_
