// The request line and the headers of an HTTP request.
#ifndef ASOF_SERVER_HTTP_REQUEST_HEAD_H_
#define ASOF_SERVER_HTTP_REQUEST_HEAD_H_

#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace asof::server {

// Its views point into the parser, so it must not outlive the request.
struct RequestHead {
  std::string_view Path() const { return target.substr(0, target.find('?')); }
  // What follows the question mark, still escaped.
  std::string_view Query() const;

  // `name` is in lower case. A header that was sent more than once has the value "(several)",
  // which no check accepts.
  std::optional<std::string_view> Header(std::string_view name) const;

  // The Content-Type in lower case, without parameters such as the charset. Empty if there is none.
  std::string MediaType() const;

  // The token's secret, from the Authorization header or else the cookie `access_token`.
  std::string_view Secret() const;

  std::string_view verb;  // A HEAD is given as a GET.
  std::string_view target;
  std::multimap<std::string, std::string_view, std::less<>> headers = {};  // By lower-case name.
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_REQUEST_HEAD_H_
