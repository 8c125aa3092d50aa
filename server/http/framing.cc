#include "server/http/framing.h"

#include <boost/beast/http/status.hpp>
#include <utility>

#include "absl/strings/str_join.h"
#include "log/util/status.h"
#include "server/http/transcode.h"

namespace asof::server {
namespace {

std::string Head(const Framing& framing, absl::StatusCode code, const Part& part,
                 size_t body_bytes) {
  const bool is_wrong_verb = code == absl::StatusCode::kUnimplemented && !framing.allow.empty();
  unsigned status = is_wrong_verb ? 405 : HttpStatusOf(code);
  if (framing.error_status != 0) status = framing.error_status;
  const auto reason =
      boost::beast::http::obsolete_reason(boost::beast::http::int_to_status(status));
  std::string head =
      Cat("HTTP/1.1 ", status, " ", std::string_view(reason.data(), reason.size()), "\r\n");
  const auto add = [&](std::string_view name, std::string_view value) {
    head += Cat(name, ": ", value, "\r\n");
  };
  add("Content-Type", code == absl::StatusCode::kOk ? framing.content_type : "application/json");
  add("X-Content-Type-Options", "nosniff");
  add("Cache-Control", "no-store");
  if (part.time) add(kTimeHeader, FormatTime(*part.time));
  for (const std::string& warning : part.warnings) add(kWarningHeader, warning);
  if (is_wrong_verb) add("Allow", framing.allow);
  if (code == absl::StatusCode::kUnauthenticated) add("WWW-Authenticate", "Bearer");
  if (!framing.keep_alive) add("Connection", "close");
  if (!framing.streams) add("Content-Length", Cat(body_bytes));
  if (framing.streams && framing.has_chunks) add("Transfer-Encoding", "chunked");
  return head + "\r\n";
}

}  // namespace

std::string Framing::Frame(const Part& part) {
  const absl::Status status = part.end.value_or(absl::OkStatus());
  std::string body = absl::StrJoin(part.messages, "");
  std::string bytes;
  if (!std::exchange(has_begun, true)) {
    const bool is_error = !status.ok() && body.empty();
    streams = streams && !is_error;
    if (is_error) body = ErrorJson(status) + '\n';
    bytes = Head(*this, is_error ? status.code() : absl::StatusCode::kOk, part, body.size());
  }
  if (!has_body) return bytes;
  if (streams && !status.ok()) body += Cat("{\"error\":", ErrorJson(status), "}\n");
  if (!streams || !has_chunks) return bytes + body;
  if (!body.empty()) bytes += Cat(absl::Hex(body.size()), "\r\n", body, "\r\n");
  if (part.end) bytes += "0\r\n\r\n";
  return bytes;
}

}  // namespace asof::server
