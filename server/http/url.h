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

// Such as /v1/{name=shelves/*/books/*}:move.
class PathTemplate {
 public:
  // Nothing, if it is malformed.
  static std::optional<PathTemplate> Parse(std::string_view text);

  // The field paths of its variables, with their values. `path` is as it was sent.
  std::optional<Parameters> Match(std::string_view path) const;

  // Of several that match, the one with the greatest is meant.
  std::pair<bool, ptrdiff_t> Specificity() const;

 private:
  struct Variable {
    std::string field;
    size_t begin = 0;  // Among the segments.
    size_t end = 0;
  };

  std::vector<std::string> segments_;  // Literals, `*`, and at most one `**`.
  std::vector<Variable> variables_;
  std::string verb_;  // With its colon.
};

}  // namespace asof::server

#endif  // ASOF_SERVER_HTTP_URL_H_
