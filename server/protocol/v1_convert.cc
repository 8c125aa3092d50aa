#include "server/protocol/v1_convert.h"

#include <utility>

#include "absl/time/time.h"
#include "core/query/query.h"
#include "core/text/utf8.h"
#include "google/protobuf/util/time_util.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

template <typename TimeType>
std::chrono::nanoseconds NearestNanos(const TimeType& message) {
  return absl::ToChronoNanoseconds(absl::Seconds(message.seconds()) +
                                   absl::Nanoseconds(message.nanos()));
}

// Every request that selects resources spells out a Query's members as fields of its own.
template <typename Request>
void PutQuery(const core::Query& query, Request& out) {
  for (const Filter& filter : query.filters)
    Pack(filter.type(), filter.bytes(), *out.add_filters());
  out.set_parent(query.parent);
  out.set_where(query.where);
}

template <typename Request>
core::Query QueryIn(const Request& request) {
  core::Query query{.parent = request.parent(), .where = request.where()};
  for (const google::protobuf::Any& each : request.filters())
    query.filters.emplace_back(each.value(), std::string(TypeOf(each)));
  return query;
}

// `Request` is that of GetAll or of Explain.
template <typename Request>
void PutListing(const GetAllOptions& options, Request& out) {
  if (options.start) ToV1(*options.start, *out.mutable_start());
  if (options.end) ToV1(*options.end, *out.mutable_end());
  PutQuery(core::Query::Of(options), out);
  if (options.mask) out.set_mask(*options.mask);
  out.set_as_written(options.as_written);
  out.set_order_by(options.order_by);
  if (options.limit) out.set_limit(*options.limit);
  out.set_resume(options.resume);
}

template <typename Request>
GetAllOptions ListingIn(const Request& request) {
  return QueryIn(request).Into(GetAllOptions{.start = ASOF_OPTIONAL_TIME(request, start),
                                             .end = ASOF_OPTIONAL_TIME(request, end),
                                             .mask = ASOF_OPTIONAL(request, mask),
                                             .as_written = request.as_written(),
                                             .order_by = request.order_by(),
                                             .limit = ASOF_OPTIONAL(request, limit),
                                             .resume = request.resume()});
}

}  // namespace

void ToV1(Time time, google::protobuf::Timestamp& out) {
  out = google::protobuf::util::TimeUtil::NanosecondsToTimestamp(time.time_since_epoch().count());
}

Time FromV1(const google::protobuf::Timestamp& time) { return Time(NearestNanos(time)); }

void ToV1(std::chrono::nanoseconds span, google::protobuf::Duration& out) {
  out = google::protobuf::util::TimeUtil::NanosecondsToDuration(span.count());
}

std::chrono::nanoseconds FromV1(const google::protobuf::Duration& span) {
  return NearestNanos(span);
}

void ToV1(const absl::Status& status, v1::Status& out) {
  out.set_code(status.raw_code());
  out.set_message(core::AsUtf8(ToStd(status.message())));
}

absl::Status FromV1(const v1::Status& status) {
  return {status.code() == 0 ? absl::StatusCode::kUnknown
                             : static_cast<absl::StatusCode>(status.code()),
          status.message()};
}

void Pack(std::string_view type, std::string bytes, google::protobuf::Any& out) {
  if (!type.empty()) out.set_type_url(Cat("type.googleapis.com/", type));
  out.set_value(std::move(bytes));
}

std::string Unpack(google::protobuf::Any& any) { return std::move(*any.mutable_value()); }

std::vector<std::string> Unpack(Anys& anys) {
  std::vector<std::string> values;
  values.reserve(static_cast<size_t>(anys.size()));
  for (google::protobuf::Any& any : anys) values.push_back(Unpack(any));
  return values;
}

std::string_view TypeOf(const google::protobuf::Any& any) {
  const std::string_view url = any.type_url();
  return url.substr(url.rfind('/') + 1);
}

void ToV1(const BatchUpdateRequest<std::string>& batch, v1::BatchUpdateRequest& out) {
  out.set_parent(batch.parent);
  ToV1(batch.update, *out.mutable_update());
  for (const UpdateRequest<std::string>& request : batch.requests) {
    v1::BatchUpdateRequest::Request& each = *out.add_requests();
    each.mutable_value()->set_value(request.value);
    ToV1(request.update, *each.mutable_update());
    if (request.if_time) ToV1(*request.if_time, *each.mutable_if_time());
    each.set_parent(request.parent);
  }
}

BatchUpdateRequest<std::string> BatchIn(v1::BatchUpdateRequest& request) {
  BatchUpdateRequest<std::string> batch{request.parent(), UpdateOptionsIn(request.update())};
  for (v1::BatchUpdateRequest::Request& each : *request.mutable_requests()) {
    batch.requests.push_back({Unpack(*each.mutable_value()), UpdateOptionsIn(each.update()),
                              ASOF_OPTIONAL_TIME(each, if_time), each.parent()});
  }
  return batch;
}

// Here and below, the enums of both sides have the same numbers.
void ToV1(const std::vector<Write>& writes, v1::CommitRequest& out) {
  for (const Write& write : writes) {
    v1::Write& each = *out.add_writes();
    each.set_kind(static_cast<v1::Write::Kind>(write.kind));
    each.set_model(write.model);
    each.mutable_value()->set_value(write.value);
    ToV1(write.update, *each.mutable_update());
    if (write.if_time) ToV1(*write.if_time, *each.mutable_if_time());
    each.set_must_not_exist(write.must_not_exist);
  }
}

std::vector<Write> WritesIn(v1::CommitRequest& request) {
  std::vector<Write> writes;
  for (v1::Write& each : *request.mutable_writes()) {
    writes.push_back({static_cast<Write::Kind>(each.kind()), each.model(),
                      Unpack(*each.mutable_value()), UpdateOptionsIn(each.update()),
                      ASOF_OPTIONAL_TIME(each, if_time), each.must_not_exist()});
  }
  return writes;
}

void ToV1(const DeleteAllOptions& options, v1::DeleteAllRequest& out) {
  PutQuery(core::Query::Of(options), out);
}

DeleteAllOptions OptionsIn(const v1::DeleteAllRequest& request) {
  return QueryIn(request).Into<DeleteAllOptions>();
}

void ToV1(const GetAllOptions& options, v1::GetAllRequest& out) { PutListing(options, out); }
GetAllOptions OptionsIn(const v1::GetAllRequest& request) { return ListingIn(request); }

void ToV1(const GetAllOptions& options, v1::ExplainRequest& out) { PutListing(options, out); }
GetAllOptions OptionsIn(const v1::ExplainRequest& request) { return ListingIn(request); }

void ToV1(const CountOptions& options, v1::CountRequest& out) {
  if (options.at) ToV1(*options.at, *out.mutable_at());
  PutQuery(core::Query::Of(options), out);
}

CountOptions OptionsIn(const v1::CountRequest& request) {
  return QueryIn(request).Into(CountOptions{.at = ASOF_OPTIONAL_TIME(request, at)});
}

void ToV1(const SubscribeOptions& options, v1::SubscribeRequest& out) {
  out.set_resume(options.resume);
  PutQuery(core::Query::Of(options), out);
  if (options.mask) out.set_mask(*options.mask);
  out.set_as_written(options.as_written);
  if (options.progress_interval) ToV1(*options.progress_interval, *out.mutable_progress_interval());
}

SubscribeOptions OptionsIn(const v1::SubscribeRequest& request) {
  SubscribeOptions options{.resume = request.resume(),
                           .mask = ASOF_OPTIONAL(request, mask),
                           .as_written = request.as_written()};
  if (request.has_progress_interval())
    options.progress_interval = FromV1(request.progress_interval());
  return QueryIn(request).Into(std::move(options));
}

void ToV1(const HistoryOptions& options, v1::HistoryRequest& out) {
  out.set_newest_first(options.newest_first);
  out.set_changed_only(options.changed_only);
  if (options.mask) out.set_mask(*options.mask);
  if (options.since) ToV1(*options.since, *out.mutable_since());
  if (options.until) ToV1(*options.until, *out.mutable_until());
  if (options.limit) out.set_limit(*options.limit);
  if (options.step) ToV1(*options.step, *out.mutable_step());
}

HistoryOptions OptionsIn(const v1::HistoryRequest& request) {
  return {.newest_first = request.newest_first(),
          .mask = ASOF_OPTIONAL(request, mask),
          .changed_only = request.changed_only(),
          .since = ASOF_OPTIONAL_TIME(request, since),
          .until = ASOF_OPTIONAL_TIME(request, until),
          .limit = ASOF_OPTIONAL(request, limit),
          .step = request.has_step() ? std::optional(FromV1(request.step())) : std::nullopt};
}

void ToV1(const Explanation& explanation, v1::Explanation& out) {
  Assign(explanation.indexes, out.mutable_indexes());
  Assign(explanation.steps, out.mutable_steps());
}

Explanation FromV1(const v1::Explanation& explanation) {
  return {ToVector(explanation.indexes()), ToVector(explanation.steps())};
}

void ToV1(std::string_view type, Versioned<std::string> resource, v1::Versioned& out) {
  Pack(type, std::move(resource.value), *out.mutable_value());
  ToV1(resource.time, *out.mutable_time());
  ToV1(resource.read_time, *out.mutable_read_time());
}

Versioned<std::string> FromV1(v1::Versioned& resource) {
  return {Unpack(*resource.mutable_value()), FromV1(resource.time()), FromV1(resource.read_time())};
}

Committed<std::string> FromV1(v1::Committed& committed) {
  return {Unpack(*committed.mutable_values()), FromV1(committed.time())};
}

void ToV1(std::string_view type, absl::StatusOr<Versioned<std::string>> found, v1::Lookup& out) {
  if (!found.ok()) return ToV1(found.status(), *out.mutable_status());
  Pack(type, std::move(found->value), *out.mutable_value());
  ToV1(found->time, *out.mutable_time());
}

Lookups<std::string> FromV1(v1::Lookups& lookups) {
  Lookups<std::string> all;
  for (v1::Lookup& each : *lookups.mutable_results()) {
    if (each.has_status()) {
      all.emplace_back(FromV1(each.status()));
    } else {
      all.emplace_back(Versioned<std::string>{Unpack(*each.mutable_value()), FromV1(each.time()),
                                              FromV1(lookups.read_time())});
    }
  }
  return all;
}

void ToV1(std::string_view type, Outcomes<std::string> outcomes, v1::Outcomes& out) {
  for (const Time time : outcomes.times) ToV1(time, *out.add_times());
  for (Failure<std::string>& failure : outcomes.failures) {
    v1::Failure& each = *out.add_failures();
    each.set_index(static_cast<uint32_t>(failure.index));
    Pack(type, std::move(failure.key), *each.mutable_key());
    ToV1(failure.status, *each.mutable_status());
  }
}

Outcomes<std::string> FromV1(v1::Outcomes& outcomes) {
  Outcomes<std::string> all;
  for (const google::protobuf::Timestamp& time : outcomes.times())
    all.times.push_back(FromV1(time));
  for (v1::Failure& each : *outcomes.mutable_failures())
    all.failures.push_back({each.index(), Unpack(*each.mutable_key()), FromV1(each.status())});
  return all;
}

void ToV1(std::string_view type, Change<std::string> change, v1::Change& out) {
  out.set_type(static_cast<v1::Change::Type>(change.type));
  if (change.type != ChangeType::kInitialSyncComplete && change.type != ChangeType::kProgress)
    Pack(type, std::move(change.value), *out.mutable_value());
  ToV1(change.time, *out.mutable_time());
  if (!change.author.empty()) out.set_author(std::move(change.author));
  if (!change.comment.empty()) out.set_comment(std::move(change.comment));
  out.set_last_of_commit(change.last_of_commit);
  out.set_left_filter(change.left_filter);
  out.set_form(static_cast<v1::Change::Form>(change.form));
  if (change.form == ValueForm::kUpdate) ToV1(change.update, *out.mutable_update());
  if (!change.position.empty()) out.set_position(std::move(change.position));
}

Change<std::string> FromV1(v1::Change& change) {
  return {
      {static_cast<ChangeType>(change.type()), FromV1(change.time()), change.author(),
       change.comment(), change.last_of_commit(), change.left_filter(),
       static_cast<ValueForm>(change.form()), UpdateOptionsIn(change.update()), change.position()},
      Unpack(*change.mutable_value())};
}

void ToV1(std::string_view type, Difference<std::string> difference, v1::Difference& out) {
  if (difference.before) Pack(type, *std::move(difference.before), *out.mutable_before());
  if (difference.after) Pack(type, *std::move(difference.after), *out.mutable_after());
  Assign(difference.paths, out.mutable_paths());
}

Difference<std::string> FromV1(v1::Difference& difference) {
  Difference<std::string> result;
  if (difference.has_before()) result.before = Unpack(*difference.mutable_before());
  if (difference.has_after()) result.after = Unpack(*difference.mutable_after());
  result.paths = ToVector(difference.paths());
  return result;
}

void ToV1(std::string_view type, Blamed<std::string> blamed, v1::Blamed& out) {
  ToV1(type, std::move(blamed.resource), *out.mutable_resource());
  for (FieldBlame& field : blamed.fields) {
    v1::FieldBlame& each = *out.add_fields();
    each.set_path(std::move(field.path));
    ToV1(field.time, *each.mutable_time());
    each.set_author(std::move(field.author));
    each.set_comment(std::move(field.comment));
  }
}

Blamed<std::string> FromV1(v1::Blamed& blamed) {
  Blamed<std::string> result{FromV1(*blamed.mutable_resource()), {}};
  for (const v1::FieldBlame& each : blamed.fields())
    result.fields.push_back({each.path(), FromV1(each.time()), each.author(), each.comment()});
  return result;
}

void ToV1(const Counted& counted, v1::Counted& out) {
  out.set_count(counted.count);
  ToV1(counted.read_time, *out.mutable_read_time());
}

Counted FromV1(const v1::Counted& counted) {
  return {counted.count(), FromV1(counted.read_time())};
}

}  // namespace asof::server
