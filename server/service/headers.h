// The headers that start with "asof-", which gRPC and HTTP share. See docs/apis.md.
#ifndef ASOF_SERVER_SERVICE_HEADERS_H_
#define ASOF_SERVER_SERVICE_HEADERS_H_

#include <map>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "server/service/method.h"

namespace asof::server {

// In a request, the time to read at. In a response, the time of the commit or of the read.
inline constexpr std::string_view kTimeHeader = "asof-time";
// With "true", a node of a cluster answers from what it holds.
inline constexpr std::string_view kStaleHeader = "asof-stale";
// The time of the last change that a subscriber has had.
inline constexpr std::string_view kResumeHeader = "asof-resume";

// The members of WriteOptions.
inline constexpr std::string_view kAuthorHeader = "asof-author";
inline constexpr std::string_view kCommentHeader = "asof-comment";
inline constexpr std::string_view kRequestIdHeader = "asof-request-id";
inline constexpr std::string_view kIfTimeHeader = "asof-if-time";
inline constexpr std::string_view kMustNotExistHeader = "asof-must-not-exist";
inline constexpr std::string_view kSkipUnchangedHeader = "asof-skip-unchanged";
inline constexpr std::string_view kCommitTimeHeader = "asof-commit-time";

// The names are in lower case.
using Headers = std::multimap<std::string, std::string, std::less<>>;

inline bool IsOwnHeader(std::string_view name) { return name.starts_with("asof-"); }

// Returns the secret in an Authorization header, or an empty string.
std::string_view BearerOf(std::string_view authorization);

bool TakesStale(const Headers& headers);

// Fills in the context. A header that the method cannot honour is an error.
absl::Status ReadHeaders(const Headers& headers, const Method& method, Context& context);

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_HEADERS_H_
