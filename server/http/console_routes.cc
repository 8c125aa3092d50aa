#include "server/http/console_routes.h"

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "log/util/status.h"
#include "server/service/method_table.h"
#include "server/service/results.h"

namespace asof::server {
namespace {

// The page shows text that anyone with a writer's token has stored. Under this policy, markup in it
// could neither run nor fetch anything, even if it came to be taken for markup.
constexpr const char* kConsolePolicy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'";

constexpr std::string_view kNoConsole =
    "This asofd was built without the web console. To have it, build asofd with Node 20.19 or "
    "later and -DASOF_BUILD_CONSOLE=ON.\n";

constexpr std::string_view kPlainText = "text/plain; charset=utf-8";

std::string_view ContentTypeOfFile(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> kTypes = {{
      {".css", "text/css; charset=utf-8"},
      {".html", "text/html; charset=utf-8"},
      {".js", "text/javascript; charset=utf-8"},
      {".svg", "image/svg+xml"},
      {".txt", kPlainText},
  }};
  for (const auto& [ending, type] : kTypes) {
    if (name.ends_with(ending)) return type;
  }
  return "application/octet-stream";
}

// Whether the client's cache has the version with this tag. A proxy that compresses the file marks
// its tag as weak, with "W/".
bool IsCached(const RequestHead& head, const std::string& etag) {
  for (absl::string_view tag :
       absl::StrSplit(ToAbsl(head.Header("if-none-match").value_or("")), ',')) {
    tag = absl::StripPrefix(absl::StripAsciiWhitespace(tag), "W/");
    if (tag == etag || tag == "*") return true;
  }
  return false;
}

// The body goes out in pieces, each when the client has taken the last. So callers with no token
// cannot use up the memory that the others share, however large a file is.
Route StaticRoute(unsigned status, std::string_view content_type, std::string_view body) {
  Method method{.rule = RuleOf("ConsoleFile"), .streams = true, .reads_past = false};
  method.open = [body](const Context& /*context*/, std::string_view /*request*/) {
    constexpr size_t kPieceBytes = kReplyBytes;
    return absl::StatusOr<Replies>(Listed(
        std::nullopt, (body.size() + kPieceBytes - 1) / kPieceBytes,
        [body](size_t i) { return std::string(body.substr(i * kPieceBytes, kPieceBytes)); }));
  };
  return {.method = std::make_shared<const Method>(std::move(method)),
          .format = {.content_type = content_type,
                     .headers = {{"Content-Security-Policy", kConsolePolicy},
                                 {"Referrer-Policy", "no-referrer"}},
                     .content = StaticContent{.status = status, .bytes = body.size()}}};
}

}  // namespace

std::optional<Route> ConsoleRoute(std::span<const ConsoleFile> files, const RequestHead& head) {
  const std::string_view path = head.Path();
  if (path == "/" || path == "/ui") {
    // The target is relative, since a proxy may serve all of this under a prefix.
    Route route = StaticRoute(302, kPlainText, "");
    route.format.headers.emplace_back("Location", "ui/");
    return route;
  }
  if (!path.starts_with(kConsolePath)) return std::nullopt;
  const bool is_page = path == kConsolePath;
  if (is_page && files.empty()) return StaticRoute(404, kPlainText, kNoConsole);
  const auto file = std::ranges::find(
      files, is_page ? "index.html" : path.substr(kConsolePath.size()), &ConsoleFile::name);
  if (file == files.end()) return std::nullopt;

  std::string etag = Cat("\"", file->hash, "\"");
  const std::string_view type = ContentTypeOfFile(file->name);
  Route route =
      IsCached(head, etag) ? StaticRoute(304, type, "") : StaticRoute(200, type, file->bytes);
  route.format.headers.emplace_back("ETag", std::move(etag));
  return route;
}

}  // namespace asof::server
