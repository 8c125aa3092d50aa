#include "server/http/request_head.h"

#include <algorithm>
#include <iterator>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "log/util/status.h"
#include "server/service/method.h"

namespace asof::server {

std::string_view RequestHead::Query() const {
  return target.substr(std::min(target.size(), Path().size() + 1));
}

std::optional<std::string_view> RequestHead::Header(std::string_view name) const {
  const auto [first, end] = headers.equal_range(name);
  if (first == end) return std::nullopt;
  return std::next(first) == end ? first->second : "(several)";
}

std::string RequestHead::MediaType() const {
  const auto [first, end] = headers.equal_range("content-type");
  if (first == end) return "";
  // A client that adds its own type to a library's default sends two, and means the last.
  const std::string_view type = std::prev(end)->second;
  return absl::AsciiStrToLower(absl::StripAsciiWhitespace(ToAbsl(type.substr(0, type.find(';')))));
}

std::string_view RequestHead::Secret() const {
  if (const auto authorization = Header("authorization")) return BearerOf(*authorization);
  constexpr std::string_view kName = "access_token=";
  for (auto [each, end] = headers.equal_range("cookie"); each != end; ++each) {
    for (const absl::string_view raw : absl::StrSplit(ToAbsl(each->second), ';')) {
      const std::string_view cookie = ToStd(absl::StripAsciiWhitespace(raw));
      if (cookie.starts_with(kName)) return cookie.substr(kName.size());
    }
  }
  return {};
}

}  // namespace asof::server
