// Paths, queries, and the templates of google.api.http.
#ifndef ASOF_SERVER_HTTP_URL_H_
#define ASOF_SERVER_HTTP_URL_H_

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"

namespace asof::server {

// Names and values, in order.
using Parameters = std::vector<std::pair<std::string, std::string>>;

absl::StatusOr<Parameters> ParseQuery(std::string_view query);

// The path of a google.api.http rule, such as /v1/{name=shelves/*/books/*}:move.
class PathTemplate {
 public:
  // Returns nothing if the template is malformed.
  static std::optional<PathTemplate> Parse(std::string_view text);

  // If `path` matches, returns the field that each variable names, with its value. `path` must
  // still be escaped, as it was sent.
  std::optional<Parameters> Match(std::string_view path) const;

  // Whether it has a custom verb, and a score that grows with its literal segments. Of several
  // templates that match a path, the one with the greatest specificity is used.
  std::pair<bool, ptrdiff_t> Specificity() const;

 private:
  struct Variable {
    std::string field;
    size_t begin = 0;  // The range of `segments_` that it covers.
    size_t end = 0;
  };

  std::vector<std::string> segments_;  // Literals, `*`, and at most one `**`.
  std::vector<Variable> variables_;
  std::string verb_;  // The custom verb with its colon, such as ":move", or empty.
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_URL_H_
