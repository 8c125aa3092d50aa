#include "server/protocol/convert.h"

#include <utility>

namespace asof::server {

void ToWire(const absl::Status& status, wire::Error& out) {
  out.set_code(status.raw_code());
  out.set_message(std::string(status.message()));
}

absl::Status FromWire(const wire::Error& error) {
  return {
      error.code() == 0 ? absl::StatusCode::kUnknown : static_cast<absl::StatusCode>(error.code()),
      error.message()};
}

void ToWire(const WriteOptions& options, wire::WriteOptions& out) {
  if (!options.author.empty()) out.set_author(options.author);
  if (!options.comment.empty()) out.set_comment(options.comment);
  if (options.if_time) out.set_if_time(ToWire(*options.if_time));
  if (options.must_not_exist) out.set_must_not_exist(true);
  if (!options.request_id.empty()) out.set_request_id(options.request_id);
  if (options.return_key_only) out.set_return_key_only(true);
  if (options.skip_unchanged) out.set_skip_unchanged(true);
  if (options.time) out.set_time(ToWire(*options.time));
}

WriteOptions FromWire(const wire::WriteOptions& options) {
  return {.author = options.author(),
          .comment = options.comment(),
          .if_time = TimeOf(ASOF_OPTIONAL(options, if_time)),
          .must_not_exist = options.must_not_exist(),
          .request_id = options.request_id(),
          .return_key_only = options.return_key_only(),
          .skip_unchanged = options.skip_unchanged(),
          .time = TimeOf(ASOF_OPTIONAL(options, time))};
}

void ToWire(const UpdateOptions& update, wire::UpdateOptions& out) {
  if (update.mask) out.set_mask(*update.mask);
  if (update.replace_repeated) out.set_replace_repeated(true);
  if (update.replace_messages) out.set_replace_messages(true);
  if (update.allow_missing) out.set_allow_missing(true);
}

UpdateOptions FromWire(const wire::UpdateOptions& update) {
  return {ASOF_OPTIONAL(update, mask), update.replace_repeated(), update.replace_messages(),
          update.allow_missing()};
}

void ToWire(const BatchUpdateRequest<std::string>& batch, wire::BatchUpdate& out) {
  out.set_parent(batch.parent);
  ToWire(batch.update, *out.mutable_update());
  for (const UpdateRequest<std::string>& request : batch.requests) {
    wire::BatchUpdate::Request& each = *out.add_requests();
    each.set_value(request.value);
    ToWire(request.update, *each.mutable_update());
    if (request.if_time) each.set_if_time(ToWire(*request.if_time));
    if (!request.parent.empty()) each.set_parent(request.parent);
  }
}

BatchUpdateRequest<std::string> FromWire(const wire::BatchUpdate& batch) {
  BatchUpdateRequest<std::string> out{batch.parent(), FromWire(batch.update())};
  for (const wire::BatchUpdate::Request& each : batch.requests()) {
    out.requests.push_back({each.value(), FromWire(each.update()),
                            TimeOf(ASOF_OPTIONAL(each, if_time)), each.parent()});
  }
  return out;
}

// The enums of both sides have the same numbers.
void ToWire(const std::vector<Write>& writes, wire::Commit& out) {
  for (const Write& write : writes) {
    wire::Commit::Write& each = *out.add_writes();
    each.set_kind(static_cast<wire::Commit::Write::Kind>(write.kind));
    each.set_model(write.model);
    each.set_value(write.value);
    ToWire(write.update, *each.mutable_update());
    if (write.if_time) each.set_if_time(ToWire(*write.if_time));
    if (write.must_not_exist) each.set_must_not_exist(true);
  }
}

std::vector<Write> FromWire(const wire::Commit& commit) {
  std::vector<Write> writes;
  for (const wire::Commit::Write& each : commit.writes()) {
    writes.push_back({static_cast<Write::Kind>(each.kind()), each.model(), each.value(),
                      FromWire(each.update()), TimeOf(ASOF_OPTIONAL(each, if_time)),
                      each.must_not_exist()});
  }
  return writes;
}

void ToWire(const core::Query& query, wire::Query& out) {
  for (const Filter& filter : query.filters) {
    wire::Query::Filter& each = *out.add_filters();
    each.set_value(filter.bytes());
    each.set_type(filter.type());
  }
  out.set_parent(query.parent);
  if (!query.where.empty()) out.set_where(query.where);
}

core::Query FromWire(const wire::Query& query) {
  core::Query read{.parent = query.parent(), .where = query.where()};
  for (const wire::Query::Filter& each : query.filters())
    read.filters.emplace_back(each.value(), each.type());
  return read;
}

void ToWire(const GetAllOptions& options, wire::GetAll& out) {
  if (options.start) out.set_start(ToWire(*options.start));
  if (options.end) out.set_end(ToWire(*options.end));
  ToWire(core::Query::Of(options), *out.mutable_query());
  if (options.mask) out.set_mask(*options.mask);
  out.set_as_written(options.as_written);
  if (!options.order_by.empty()) out.set_order_by(options.order_by);
  if (options.limit) out.set_limit(*options.limit);
  if (!options.resume.empty()) out.set_resume(options.resume);
}

GetAllOptions FromWire(const wire::GetAll& get) {
  return FromWire(get.query())
      .Into(GetAllOptions{.start = TimeOf(ASOF_OPTIONAL(get, start)),
                          .end = TimeOf(ASOF_OPTIONAL(get, end)),
                          .mask = ASOF_OPTIONAL(get, mask),
                          .as_written = get.as_written(),
                          .order_by = get.order_by(),
                          .limit = ASOF_OPTIONAL(get, limit),
                          .resume = get.resume()});
}

void ToWire(const SubscribeOptions& options, wire::Subscribe& out) {
  out.set_resume(options.resume);
  ToWire(core::Query::Of(options), *out.mutable_query());
  out.set_as_written(options.as_written);
  if (options.mask) out.set_mask(*options.mask);
  if (options.progress_interval)
    out.set_progress_interval_nanos(options.progress_interval->count());
}

SubscribeOptions FromWire(const wire::Subscribe& subscribe) {
  SubscribeOptions options{.resume = subscribe.resume(),
                           .mask = ASOF_OPTIONAL(subscribe, mask),
                           .as_written = subscribe.as_written()};
  if (subscribe.has_progress_interval_nanos())
    options.progress_interval.emplace(subscribe.progress_interval_nanos());
  return FromWire(subscribe.query()).Into(std::move(options));
}

void ToWire(const SchemaOptions& options, wire::AddSchema& out) {
  const ModelOptions& model = options.model_options;
  Assign(options.models, out.mutable_models());
  Assign(model.key, out.mutable_key());
  Assign(model.optional_key, out.mutable_optional_key());
  out.set_singleton(model.singleton);
  if (model.require_mask) out.set_require_mask(*model.require_mask);
  if (model.strict) out.set_strict(*model.strict);
  out.set_rename(options.rename);
  if (options.dry_run) out.set_dry_run(true);
}

SchemaOptions FromWire(const wire::AddSchema& add) {
  return {ToVector(add.models()),
          {ToVector(add.key()), ToVector(add.optional_key()), add.singleton(),
           ASOF_OPTIONAL(add, require_mask), ASOF_OPTIONAL(add, strict)},
          add.rename(),
          {},
          {},
          add.dry_run()};
}

void ToWire(const HistoryOptions& options, wire::History& out) {
  out.set_newest_first(options.newest_first);
  if (options.changed_only) out.set_changed_only(true);
  if (options.mask) out.set_mask(*options.mask);
  if (options.since) out.set_since(ToWire(*options.since));
  if (options.until) out.set_until(ToWire(*options.until));
  if (options.limit) out.set_limit(*options.limit);
  if (options.step) out.set_step_nanos(options.step->count());
}

HistoryOptions FromWire(const wire::History& history) {
  HistoryOptions options{.newest_first = history.newest_first(),
                         .mask = ASOF_OPTIONAL(history, mask),
                         .changed_only = history.changed_only(),
                         .since = TimeOf(ASOF_OPTIONAL(history, since)),
                         .until = TimeOf(ASOF_OPTIONAL(history, until)),
                         .limit = ASOF_OPTIONAL(history, limit)};
  if (history.has_step_nanos()) options.step = std::chrono::nanoseconds(history.step_nanos());
  return options;
}

void ToWire(Versioned<std::string> resource, wire::Item& out) {
  out.set_value(std::move(resource.value));
  out.set_time(ToWire(resource.time));
}

Versioned<std::string> ResourceOf(wire::Item& item, Time read_time) {
  return {std::move(*item.mutable_value()), TimeOf(item.time()), read_time};
}

void ToWire(Change<std::string> change, wire::Item& out) {
  out.set_value(std::move(change.value));
  out.set_type(static_cast<wire::Item::Type>(change.type));
  out.set_time(ToWire(change.time));
  if (!change.author.empty()) out.set_author(std::move(change.author));
  if (!change.comment.empty()) out.set_comment(std::move(change.comment));
  if (change.last_of_commit) out.set_last_of_commit(true);
  if (change.left_filter) out.set_left_filter(true);
  if (change.form != ValueForm::kWhole) out.set_form(static_cast<wire::Item::Form>(change.form));
  if (change.form == ValueForm::kUpdate) ToWire(change.update, *out.mutable_update());
  if (!change.position.empty()) out.set_position(std::move(change.position));
}

Change<std::string> ChangeOf(wire::Item& item) {
  return {{static_cast<ChangeType>(item.type()), TimeOf(item.time()), item.author(), item.comment(),
           item.last_of_commit(), item.left_filter(), static_cast<ValueForm>(item.form()),
           FromWire(item.update()), item.position()},
          std::move(*item.mutable_value())};
}

void ToWire(Difference<std::string> difference, wire::Item& out) {
  if (difference.before) out.set_before(*std::move(difference.before));
  if (difference.after) out.set_value(*std::move(difference.after));
  Assign(difference.paths, out.mutable_paths());
}

Difference<std::string> DifferenceOf(wire::Item& item) {
  Difference<std::string> difference;
  if (item.has_before()) difference.before = std::move(*item.mutable_before());
  if (item.has_value()) difference.after = std::move(*item.mutable_value());
  difference.paths = ToVector(item.paths());
  return difference;
}

void ToWire(Failure<std::string> failure, wire::Item& out) {
  out.set_number(failure.index);
  out.set_value(std::move(failure.key));
  ToWire(failure.status, *out.mutable_error());
}

Failure<std::string> FailureOf(wire::Item& item) {
  return {item.number(), std::move(*item.mutable_value()), FromWire(item.error())};
}

void ToWire(FieldBlame blame, wire::Item& out) {
  out.add_paths(std::move(blame.path));
  out.set_time(ToWire(blame.time));
  out.set_author(std::move(blame.author));
  out.set_comment(std::move(blame.comment));
}

FieldBlame BlameOf(wire::Item& item) {
  return {item.paths().empty() ? "" : item.paths(0), TimeOf(item.time()),
          std::move(*item.mutable_author()), std::move(*item.mutable_comment())};
}

void ToWire(const ModelInfo& model, wire::Item& out) {
  wire::Model& each = *out.mutable_model();
  each.set_name(model.name);
  Assign(model.key, each.mutable_key());
  Assign(model.optional_key, each.mutable_optional_key());
  each.set_require_mask(model.require_mask);
  if (model.strict) each.set_strict(true);
}

ModelInfo ModelOf(const wire::Item& item) {
  const wire::Model& model = item.model();
  return {model.name(), ToVector(model.key()), ToVector(model.optional_key()), model.require_mask(),
          model.strict()};
}

void ToWire(const Stats& stats, wire::Stats& out) {
  out.set_commits(stats.commits);
  out.set_pruned_commits(stats.pruned_commits);
  out.set_unfolded_commits(stats.unfolded_commits);
  if (stats.first_time) out.set_first_time(ToWire(*stats.first_time));
  if (stats.last_time) out.set_last_time(ToWire(*stats.last_time));
  if (stats.oldest) out.set_oldest(ToWire(*stats.oldest));
  out.set_journal_bytes(stats.journal_bytes);
  out.set_index_bytes(stats.index_bytes);
  out.set_free_bytes(stats.free_bytes);
  if (!stats.out_of_touch.empty()) out.set_out_of_touch(stats.out_of_touch);
  out.set_commits_ahead(stats.commits_ahead);
  if (stats.clock) out.set_clock(ToWire(*stats.clock));
  if (stats.trusted_clock) out.set_trusted_clock(ToWire(*stats.trusted_clock));
  for (const NodeStats& node : stats.nodes) {
    wire::Stats::Node& each = *out.add_nodes();
    each.set_address(node.address);
    each.set_is_up(node.is_up);
    each.set_leads(node.leads);
    each.set_lag_commits(node.lag_commits);
  }
}

Stats FromWire(const wire::Stats& stats) {
  std::vector<NodeStats> nodes;
  for (const wire::Stats::Node& each : stats.nodes())
    nodes.push_back({each.address(), each.is_up(), each.leads(), each.lag_commits()});
  return {stats.commits(),
          stats.pruned_commits(),
          stats.unfolded_commits(),
          TimeOf(ASOF_OPTIONAL(stats, first_time)),
          TimeOf(ASOF_OPTIONAL(stats, last_time)),
          TimeOf(ASOF_OPTIONAL(stats, oldest)),
          stats.journal_bytes(),
          stats.index_bytes(),
          stats.free_bytes(),
          std::move(nodes),
          stats.out_of_touch(),
          stats.commits_ahead(),
          TimeOf(ASOF_OPTIONAL(stats, clock)),
          TimeOf(ASOF_OPTIONAL(stats, trusted_clock))};
}

}  // namespace asof::server
