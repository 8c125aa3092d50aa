// Converts between the library's types and the messages of asof.v1.Store. The server and its
// clients both use these, so that each mapping is written once.
//
// A `type` is the full name of a model's message. A client may leave it empty, since the request
// names its model. The functions that take a message by reference move its strings out of it.
#ifndef ASOF_SERVER_PROTOCOL_V1_CONVERT_H_
#define ASOF_SERVER_PROTOCOL_V1_CONVERT_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "asof/reads.h"
#include "asof/types.h"
#include "asof/v1/store.pb.h"
#include "asof/writes.h"
#include "server/protocol/fields.h"

// The Time in a Timestamp field, if the field is set.
#define ASOF_OPTIONAL_TIME(message, field)                                            \
  ((message).has_##field() ? std::optional(::asof::server::FromV1((message).field())) \
                           : std::nullopt)

namespace asof::server {

using Anys = google::protobuf::RepeatedPtrField<google::protobuf::Any>;

// A Timestamp or a Duration that is beyond the library's range becomes the nearest within it.
void ToV1(Time time, google::protobuf::Timestamp& out);
Time FromV1(const google::protobuf::Timestamp& time);
void ToV1(std::chrono::nanoseconds span, google::protobuf::Duration& out);
std::chrono::nanoseconds FromV1(const google::protobuf::Duration& span);

void ToV1(const absl::Status& status, v1::Status& out);
absl::Status FromV1(const v1::Status& status);

void Pack(std::string_view type, std::string bytes, google::protobuf::Any& out);
std::string Unpack(google::protobuf::Any& any);
std::vector<std::string> Unpack(Anys& anys);
// The full name at the end of an Any's URL.
std::string_view TypeOf(const google::protobuf::Any& any);

// Requests. Several have the same members of an options struct as their own fields, and the
// templates serve all of those.

// A request that is about no one resource has only some of a write's options.
template <typename Request>
void ToV1(const WriteOptions& options, Request& out) {
  out.set_author(options.author);
  out.set_comment(options.comment);
  if constexpr (requires { out.request_id(); }) out.set_request_id(options.request_id);
  if constexpr (requires { out.time(); }) {
    if (options.time) ToV1(*options.time, *out.mutable_time());
  }
  if constexpr (requires { out.if_time(); }) {
    if (options.if_time) ToV1(*options.if_time, *out.mutable_if_time());
    out.set_must_not_exist(options.must_not_exist);
    out.set_return_key_only(options.return_key_only);
    out.set_skip_unchanged(options.skip_unchanged);
  }
}
template <typename Request>
WriteOptions WriteOptionsIn(const Request& request) {
  WriteOptions options{.author = request.author(), .comment = request.comment()};
  if constexpr (requires { request.request_id(); }) options.request_id = request.request_id();
  if constexpr (requires { request.time(); }) options.time = ASOF_OPTIONAL_TIME(request, time);
  if constexpr (requires { request.if_time(); }) {
    options.if_time = ASOF_OPTIONAL_TIME(request, if_time);
    options.must_not_exist = request.must_not_exist();
    options.return_key_only = request.return_key_only();
    options.skip_unchanged = request.skip_unchanged();
  }
  return options;
}

template <typename Request>
void ToV1(const UpdateOptions& update, Request& out) {
  if (update.mask) out.set_mask(*update.mask);
  out.set_replace_repeated(update.replace_repeated);
  out.set_replace_messages(update.replace_messages);
  out.set_allow_missing(update.allow_missing);
}
template <typename Request>
UpdateOptions UpdateOptionsIn(const Request& request) {
  return {.mask = ASOF_OPTIONAL(request, mask),
          .replace_repeated = request.replace_repeated(),
          .replace_messages = request.replace_messages(),
          .allow_missing = request.allow_missing()};
}

template <typename Request>
void ToV1(const ReadOptions& options, Request& out) {
  if (options.at) ToV1(*options.at, *out.mutable_at());
  if (options.mask) out.set_mask(*options.mask);
}
template <typename Request>
ReadOptions ReadOptionsIn(const Request& request) {
  return {.at = ASOF_OPTIONAL_TIME(request, at), .mask = ASOF_OPTIONAL(request, mask)};
}

template <typename Request>
void ToV1(const DiffOptions& options, Request& out) {
  ToV1(options.from, *out.mutable_from());
  if (options.to) ToV1(*options.to, *out.mutable_to());
  if constexpr (requires { out.where(); }) {
    out.set_where(options.where);
    if (options.limit) out.set_limit(*options.limit);
    if (options.after) out.mutable_after()->set_value(*options.after);
  }
}
template <typename Request>
DiffOptions DiffOptionsIn(const Request& request) {
  DiffOptions options{.from = FromV1(request.from()), .to = ASOF_OPTIONAL_TIME(request, to)};
  if constexpr (requires { request.where(); }) {
    options.where = request.where();
    options.limit = ASOF_OPTIONAL(request, limit);
    if (request.has_after()) options.after = request.after().value();
  }
  return options;
}

void ToV1(const BatchUpdateRequest<std::string>& batch, v1::BatchUpdateRequest& out);
BatchUpdateRequest<std::string> BatchIn(v1::BatchUpdateRequest& request);

void ToV1(const std::vector<Write>& writes, v1::CommitRequest& out);
std::vector<Write> WritesIn(v1::CommitRequest& request);

void ToV1(const DeleteAllOptions& options, v1::DeleteAllRequest& out);
DeleteAllOptions OptionsIn(const v1::DeleteAllRequest& request);

void ToV1(const GetAllOptions& options, v1::GetAllRequest& out);
GetAllOptions OptionsIn(const v1::GetAllRequest& request);

void ToV1(const GetAllOptions& options, v1::ExplainRequest& out);
GetAllOptions OptionsIn(const v1::ExplainRequest& request);

void ToV1(const CountOptions& options, v1::CountRequest& out);
CountOptions OptionsIn(const v1::CountRequest& request);

void ToV1(const SubscribeOptions& options, v1::SubscribeRequest& out);
SubscribeOptions OptionsIn(const v1::SubscribeRequest& request);

void ToV1(const HistoryOptions& options, v1::HistoryRequest& out);
HistoryOptions OptionsIn(const v1::HistoryRequest& request);

// Responses

void ToV1(const Explanation& explanation, v1::Explanation& out);
Explanation FromV1(const v1::Explanation& explanation);

void ToV1(std::string_view type, Versioned<std::string> resource, v1::Versioned& out);
Versioned<std::string> FromV1(v1::Versioned& resource);

// A server makes Committed and Lookups value by value, so as to stop at its limit.
Committed<std::string> FromV1(v1::Committed& committed);
void ToV1(std::string_view type, absl::StatusOr<Versioned<std::string>> found, v1::Lookup& out);
Lookups<std::string> FromV1(v1::Lookups& lookups);

void ToV1(std::string_view type, Outcomes<std::string> outcomes, v1::Outcomes& out);
Outcomes<std::string> FromV1(v1::Outcomes& outcomes);

void ToV1(std::string_view type, Change<std::string> change, v1::Change& out);
Change<std::string> FromV1(v1::Change& change);

void ToV1(std::string_view type, Difference<std::string> difference, v1::Difference& out);
Difference<std::string> FromV1(v1::Difference& difference);

void ToV1(std::string_view type, Blamed<std::string> blamed, v1::Blamed& out);
Blamed<std::string> FromV1(v1::Blamed& blamed);

void ToV1(const Counted& counted, v1::Counted& out);
Counted FromV1(const v1::Counted& counted);

}  // namespace asof::server

#endif  // ASOF_SERVER_PROTOCOL_V1_CONVERT_H_
