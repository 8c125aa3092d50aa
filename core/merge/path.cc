#include "core/merge/path.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "log/status.h"

namespace asof::core {

void AppendSegment(std::string_view segment, std::string& path) {
  const auto is_plain = [](char c) {
    return absl::ascii_isalnum(static_cast<unsigned char>(c)) || c == '_' || c == '-';
  };
  if (!path.empty()) path.push_back('.');
  if (!segment.empty() && std::all_of(segment.begin(), segment.end(), is_plain)) {
    path.append(segment);
  } else {
    path += Cat("`", absl::StrReplaceAll(ToAbsl(segment), {{"`", "``"}}), "`");
  }
}

}  // namespace asof::core
