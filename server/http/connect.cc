#include "server/http/connect.h"

#include <algorithm>
#include <array>
#include <boost/endian/conversion.hpp>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "core/json/line.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/http/transcode.h"
#include "server/http/url.h"

namespace asof::server {
namespace {

constexpr std::string_view kUnaryJson = "application/json";
constexpr std::string_view kUnaryProto = "application/proto";
constexpr std::string_view kStreamJson = "application/connect+json";
constexpr std::string_view kStreamProto = "application/connect+proto";

constexpr std::string_view kVersionHeader = "connect-protocol-version";
constexpr std::string_view kTimeoutHeader = "connect-timeout-ms";
constexpr size_t kTimeoutDigitsMax = 10;

constexpr size_t kEnvelopePrefixBytes = 5;
constexpr char kCompressedFlag = 1;
constexpr char kEndOfStreamFlag = 2;

// What a request says about its message. A POST says it in headers, and a GET in its query.
struct MessageTerms {
  std::string media_type;
  std::string compression;
  std::optional<std::string> in_query = {};  // The message itself, for a GET.
};

bool HasConnectQuery(const RequestHead& head) {
  const std::string query = Cat("&", head.Query());
  const auto has = [&](const char* name) { return absl::StrContains(query, Cat("&", name, "=")); };
  return has("connect") || (has("encoding") && has("message"));
}

absl::StatusOr<MessageTerms> TermsOfGet(const RequestHead& head) {
  ASOF_ASSIGN_OR_RETURN(const Parameters listed, ParseQuery(head.Query()));
  std::map<std::string, std::string> query(listed.begin(), listed.end());
  if (query.contains("connect") && query["connect"] != "v1")
    return Invalid("the parameter \"connect\" must be v1");
  if (!query.contains("encoding") || !query.contains("message"))
    return Invalid("a GET needs the parameters \"encoding\" and \"message\"");
  std::string message = query["message"];
  if (query["base64"] == "1" && !absl::WebSafeBase64Unescape(query["message"], &message))
    return Invalid("the parameter \"message\" is not URL-safe base64");
  return MessageTerms{"application/" + query["encoding"], query["compression"], std::move(message)};
}

MessageTerms TermsOfPost(const RequestHead& head, bool is_stream) {
  const auto compression = head.Header(is_stream ? "connect-content-encoding" : "content-encoding");
  return {head.MediaType(), std::string(compression.value_or(""))};
}

absl::StatusOr<std::optional<std::chrono::nanoseconds>> TimeoutOf(const RequestHead& head) {
  const std::optional<std::string_view> text = head.Header(kTimeoutHeader);
  if (!text) return std::nullopt;
  int64_t count = 0;
  if (text->size() > kTimeoutDigitsMax || !std::ranges::all_of(*text, absl::ascii_isdigit) ||
      !absl::SimpleAtoi(ToAbsl(*text), &count)) {
    return Invalid("the header Connect-Timeout-Ms must be a whole number of at most ",
                   kTimeoutDigitsMax, " digits");
  }
  return std::chrono::milliseconds(count);
}

// A browser can put only Latin-1 in a header, so other text comes in base64 under a name that ends
// in "-bin", as it does in gRPC.
absl::StatusOr<Headers> DecodedOwnHeaders(const RequestHead& head) {
  Headers headers;
  for (const auto& [name, text] : head.headers) {
    if (!IsOwnHeader(name)) continue;
    std::string value(text);
    if (name.ends_with("-bin") && !absl::Base64Unescape(ToAbsl(text), &value))
      return Invalid("the header ", core::Quoted(name), " is not base64");
    headers.emplace(absl::StripSuffix(name, "-bin"), std::move(value));
  }
  return headers;
}

// No method here takes a stream, so the body must be exactly one envelope.
absl::StatusOr<std::string> OpenEnvelope(std::string body) {
  if (body.size() < kEnvelopePrefixBytes)
    return Invalid("the body must be one message in an envelope, but has ", body.size(), " bytes");
  if (body.front() == kCompressedFlag)
    return Invalid("the envelope is marked as compressed, but the request names no compression");
  if (body.front() != 0)
    return Invalid("the body must be one message in an envelope, whose first byte is zero");
  const uint32_t length =
      boost::endian::load_big_u32(reinterpret_cast<const unsigned char*>(body.data()) + 1);
  body.erase(0, kEnvelopePrefixBytes);
  if (length != body.size()) {
    return Invalid("the body must be one message in an envelope, but its length is given as ",
                   length, " and ", body.size(), " bytes follow");
  }
  return body;
}

void AppendFlaggedEnvelope(char flags, std::string_view message, std::string& out) {
  std::array<unsigned char, 4> length;
  boost::endian::store_big_u32(length.data(), static_cast<uint32_t>(message.size()));
  out.append(1, flags).append(length.begin(), length.end()).append(message);
}

// Completes `route`, which has its method already, or returns why the request must be refused.
absl::Status ReadConnectRequest(const RequestHead& head, Route& route) {
  ResponseFormat& format = route.format;
  const bool is_stream = format.dialect == Dialect::kConnectStream;
  if (head.Header(kVersionHeader).value_or("1") != "1")
    return Invalid("the header Connect-Protocol-Version must be 1");
  ASOF_ASSIGN_OR_RETURN(MessageTerms terms,
                        head.verb == "GET" ? TermsOfGet(head) : TermsOfPost(head, is_stream));

  const std::string_view json = route.method->streams ? kStreamJson : kUnaryJson;
  const std::string_view proto = route.method->streams ? kStreamProto : kUnaryProto;
  if (terms.media_type != json && terms.media_type != proto) {
    // This is not answered as a stream, whose status of 200 the client might take for success.
    format = {.dialect = Dialect::kConnectUnary,
              .unimplemented_status = 415,
              .unimplemented_headers = {{"Accept-Post", Cat(json, ", ", proto)}}};
    return absl::UnimplementedError(Cat("over Connect, this method takes ", json, " or ", proto,
                                        ", not ", core::Quoted(terms.media_type)));
  }
  format.content_type = terms.media_type == json ? json : proto;
  if (terms.media_type == proto) route.codec = {};

  if (!terms.compression.empty() && !absl::EqualsIgnoreCase(terms.compression, "identity")) {
    format.unimplemented_headers = {
        {is_stream ? "Connect-Accept-Encoding" : "Accept-Encoding", "identity"}};
    return absl::UnimplementedError(Cat("the compression ", core::Quoted(terms.compression),
                                        " is not supported: only identity is"));
  }

  if (is_stream) route.extract_message = OpenEnvelope;
  if (terms.in_query) {
    route.extract_message = [message = *std::move(terms.in_query)](
                                const std::string& body) -> absl::StatusOr<std::string> {
      if (!body.empty()) return Invalid("a GET has its message in the query, and takes no body");
      return message;
    };
  }
  ASOF_ASSIGN_OR_RETURN(route.timeout, TimeoutOf(head));
  ASOF_ASSIGN_OR_RETURN(route.own_headers, DecodedOwnHeaders(head));
  return absl::OkStatus();
}

}  // namespace

ResponseFormat FormatAskedBy(const RequestHead& head) {
  if (std::ranges::count(head.Path(), '/') != 2) return {};
  const std::string type = head.MediaType();
  if (head.verb == "POST" && type.starts_with("application/connect+"))
    return {Dialect::kConnectStream, type == kStreamProto ? kStreamProto : kStreamJson};
  // gRPC-Web is not served. It is taken for Connect so that it is told which types to use.
  const bool is_connect = type == kUnaryProto || type.starts_with("application/grpc") ||
                          head.Header(kVersionHeader) || head.Header(kTimeoutHeader) ||
                          (head.verb == "GET" && HasConnectQuery(head));
  return {is_connect ? Dialect::kConnectUnary : Dialect::kPlain};
}

Route ConnectRoute(const RequestHead& head, MethodPtr method, Codec json) {
  Route route{std::move(method), std::move(json), FormatAskedBy(head)};
  if (route.method == nullptr) {
    route.method = Refusal(absl::UnimplementedError(
        Cat("this store's schema has no method ", core::Quoted(head.Path()))));
    route.format.unimplemented_status = 404;
    return route;
  }
  // Browsers and proxies repeat a GET as they like, so it must change nothing.
  const bool takes_get = !route.method->streams && !IsWrite(route.method->rule.work);
  if (head.verb != "POST" && !(head.verb == "GET" && takes_get)) {
    route = WrongVerb(head.Path(), takes_get ? "GET, POST" : "POST");
    route.format.dialect = Dialect::kConnectUnary;
  } else if (absl::Status status = ReadConnectRequest(head, route); !status.ok()) {
    route.method = Refusal(std::move(status));
  }
  return route;
}

void AppendEnvelope(std::string_view message, std::string& out) {
  AppendFlaggedEnvelope(0, message, out);
}

void AppendEndOfStream(const absl::Status& status, std::string& out) {
  core::JsonLine end;
  if (!status.ok()) end.AddJson("error", ConnectErrorJson(status));
  AppendFlaggedEnvelope(kEndOfStreamFlag, end.Text(), out);
}

std::string ConnectErrorJson(const absl::Status& status) {
  // Connect's names are gRPC's in lower case, but for the spelling of this one.
  const std::string code = absl::IsCancelled(status)
                               ? "canceled"
                               : absl::AsciiStrToLower(absl::StatusCodeToString(status.code()));
  return core::JsonLine()
      .Add("code", code)
      .Add("message", core::AsUtf8(ToStd(status.message())))
      .Text();
}

}  // namespace asof::server
