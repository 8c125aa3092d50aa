#include "server/http/framing.h"

#include <boost/beast/http/status.hpp>
#include <utility>

#include "absl/strings/str_join.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/http/connect.h"
#include "server/http/transcode.h"

namespace asof::server {
namespace {

unsigned ResponseStatus(const Framing& framing, absl::StatusCode code) {
  const ResponseFormat& format = framing.format;
  if (format.content) return format.content->status;
  if (format.dialect == Dialect::kConnectStream) return 200;
  if (format.dialect != Dialect::kConnectUnary && framing.error_status != 0)
    return framing.error_status;
  if (code == absl::StatusCode::kUnimplemented && format.unimplemented_status != 0)
    return format.unimplemented_status;
  return HttpStatusOf(code);
}

// `code` is OK unless the call has failed before its first message.
std::string ResponseHead(const Framing& framing, absl::StatusCode code, const Part& part,
                         size_t body_bytes) {
  const unsigned status = ResponseStatus(framing, code);
  const auto reason =
      boost::beast::http::obsolete_reason(boost::beast::http::int_to_status(status));
  std::string head =
      Cat("HTTP/1.1 ", status, " ", std::string_view(reason.data(), reason.size()), "\r\n");
  const auto add = [&](std::string_view name, std::string_view value) {
    head += Cat(name, ": ", value, "\r\n");
  };
  const auto add_all = [&](const ResponseHeaders& headers) {
    for (const auto& [name, value] : headers) add(name, value);
  };
  const std::optional<StaticContent>& content = framing.format.content;
  add("Content-Type", status == 200 || content ? framing.format.content_type : "application/json");
  add("X-Content-Type-Options", "nosniff");
  // A browser may keep the console's files, but must ask whether another release has replaced them.
  add("Cache-Control", content ? "no-cache" : "no-store");
  add_all(framing.cors_headers);
  add_all(framing.format.headers);
  if (part.time) add(kTimeHeader, FormatTime(*part.time));
  for (const Warning& warning : part.warnings) add(kWarningHeader, warning.AsHeaderValue());
  if (code == absl::StatusCode::kUnimplemented) add_all(framing.format.unimplemented_headers);
  if (code == absl::StatusCode::kUnauthenticated) add("WWW-Authenticate", "Bearer");
  if (!framing.keep_alive) add("Connection", "close");
  // In "304 Not Modified", a length would be taken for that of the file.
  if (!framing.streams && status != 304)
    add("Content-Length", Cat(content ? content->bytes : body_bytes));
  if (framing.streams && framing.has_chunks) add("Transfer-Encoding", "chunked");
  return head + "\r\n";
}

// The body of a response that is only an error.
std::string ErrorBody(const Framing& framing, const absl::Status& status) {
  if (framing.format.dialect == Dialect::kConnectUnary) return ConnectErrorJson(status);
  core::JsonLine error = ErrorJson(status);
  if (framing.format.dialect == Dialect::kGoogle) {
    error.Add("error", core::JsonLine()
                           .AddNumber("code", ResponseStatus(framing, status.code()))
                           .Add("message", core::AsUtf8(ToStd(status.message())))
                           .Add("status", absl::StatusCodeToString(status.code())));
  }
  return error.Text();
}

// The part's share of the body, with the error if it has one.
std::string ResponseBody(const Framing& framing, const Part& part) {
  const absl::Status status = part.end.value_or(absl::OkStatus());
  std::string body;
  if (framing.format.dialect == Dialect::kConnectStream) {
    for (const std::string& message : part.messages) AppendEnvelope(message, body);
    if (part.end) AppendEndOfStream(status, body);
  } else if (framing.streams) {
    for (const std::string& message : part.messages)
      absl::StrAppend(&body, "{\"result\":", message, "}\n");
    if (!status.ok()) body += Cat("{\"error\":", ErrorJson(status).Text(), "}\n");
  } else if (status.ok() || framing.format.content) {
    body = absl::StrJoin(part.messages, "");
  } else {
    body = ErrorBody(framing, status) + '\n';
  }
  return body;
}

}  // namespace

std::string Framing::Frame(const Part& part) {
  const bool is_first = !std::exchange(has_begun, true);
  absl::StatusCode code = absl::StatusCode::kOk;
  if (is_first && part.end && part.messages.empty()) code = part.end->code();
  // A stream that fails before its first message is answered in one piece.
  if (code != absl::StatusCode::kOk) streams = false;
  if (format.content) {
    streams = false;
    // An error in its place must not be cached as the file. Later, only closing can tell of one.
    if (code != absl::StatusCode::kOk) format = {};
    if (format.content && part.end && !part.end->ok()) keep_alive = false;
  }

  const std::string body = ResponseBody(*this, part);
  std::string bytes = is_first ? ResponseHead(*this, code, part, body.size()) : "";
  if (!has_body) return bytes;
  if (!streams || !has_chunks) return bytes + body;
  if (!body.empty()) bytes += Cat(absl::Hex(body.size()), "\r\n", body, "\r\n");
  if (part.end) bytes += "0\r\n\r\n";
  return bytes;
}

}  // namespace asof::server
