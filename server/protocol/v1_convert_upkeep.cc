#include "server/protocol/v1_convert_upkeep.h"

#include <utility>

#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server {

void ToV1(const SchemaOptions& options, v1::AddSchemaRequest& out) {
  const ModelOptions& model = options.model_options;
  v1::ModelOptions& model_out = *out.mutable_model_options();
  Assign(options.models, out.mutable_models());
  Assign(model.key, model_out.mutable_key());
  Assign(model.optional_key, model_out.mutable_optional_key());
  model_out.set_singleton(model.singleton);
  if (model.require_mask) model_out.set_require_mask(*model.require_mask);
  if (model.strict) model_out.set_strict(*model.strict);
  out.set_rename(options.rename);
  out.set_author(options.author);
  out.set_comment(options.comment);
  out.set_dry_run(options.dry_run);
}

SchemaOptions OptionsIn(const v1::AddSchemaRequest& request) {
  const v1::ModelOptions& model = request.model_options();
  return {.models = ToVector(request.models()),
          .model_options = {.key = ToVector(model.key()),
                            .optional_key = ToVector(model.optional_key()),
                            .singleton = model.singleton(),
                            .require_mask = ASOF_OPTIONAL(model, require_mask),
                            .strict = ASOF_OPTIONAL(model, strict)},
          .rename = request.rename(),
          .author = request.author(),
          .comment = request.comment(),
          .dry_run = request.dry_run()};
}

void ToV1(const ModelInfo& model, v1::ModelInfo& out) {
  out.set_name(model.name);
  Assign(model.key, out.mutable_key());
  Assign(model.optional_key, out.mutable_optional_key());
  out.set_require_mask(model.require_mask);
  out.set_strict(model.strict);
}

std::vector<ModelInfo> FromV1(const google::protobuf::RepeatedPtrField<v1::ModelInfo>& models) {
  std::vector<ModelInfo> all;
  for (const v1::ModelInfo& each : models) {
    all.push_back({each.name(), ToVector(each.key()), ToVector(each.optional_key()),
                   each.require_mask(), each.strict()});
  }
  return all;
}

void ToV1(const IndexInfo& index, v1::IndexInfo& out) {
  out.set_model(index.model);
  out.set_path(index.path);
  out.set_is_ready(index.is_ready);
  out.set_bytes(index.bytes);
  out.set_problem(core::AsUtf8(index.problem));
}

IndexInfo FromV1(const v1::IndexInfo& index) {
  return {index.model(), index.path(), index.is_ready(), index.bytes(), index.problem()};
}

void ToV1(const std::vector<IndexInfo>& indexes, v1::Indexes& out) {
  for (const IndexInfo& index : indexes) ToV1(index, *out.add_indexes());
}

std::vector<IndexInfo> FromV1(const v1::Indexes& indexes) {
  std::vector<IndexInfo> all;
  for (const v1::IndexInfo& index : indexes.indexes()) all.push_back(FromV1(index));
  return all;
}

void ToV1(const SchemaInfo& schema, v1::SchemaInfo& out) {
  out.set_files(schema.files.SerializeAsString());
  for (const ModelInfo& model : schema.models) ToV1(model, *out.add_models());
  out.set_version(schema.version);
  ToV1(schema.read_time, *out.mutable_read_time());
}

absl::StatusOr<SchemaInfo> FromV1(const v1::SchemaInfo& schema) {
  SchemaInfo info{{}, FromV1(schema.models()), schema.version(), FromV1(schema.read_time())};
  if (!info.files.ParseFromString(schema.files()))
    return DataLoss("the server's schema cannot be decoded");
  return info;
}

void ToV1(const PruneOptions& options, v1::PruneRequest& out) {
  out.set_dry_run(options.dry_run);
  out.set_force(options.force);
  out.set_forget_proofs(options.forget_proofs);
}

PruneOptions OptionsIn(const v1::PruneRequest& request) {
  return {.dry_run = request.dry_run(),
          .force = request.force(),
          .forget_proofs = request.forget_proofs()};
}

void ToV1(const Pruned& pruned, v1::Pruned& out) {
  out.set_commits(pruned.commits);
  if (pruned.oldest) ToV1(*pruned.oldest, *out.mutable_oldest());
}

Pruned FromV1(const v1::Pruned& pruned) {
  return {pruned.commits(), ASOF_OPTIONAL_TIME(pruned, oldest)};
}

void ToV1(const Stats& stats, v1::Stats& out) {
  out.set_commits(stats.commits);
  out.set_pruned_commits(stats.pruned_commits);
  out.set_unfolded_commits(stats.unfolded_commits);
  if (stats.first_time) ToV1(*stats.first_time, *out.mutable_first_time());
  if (stats.last_time) ToV1(*stats.last_time, *out.mutable_last_time());
  if (stats.oldest) ToV1(*stats.oldest, *out.mutable_oldest());
  out.set_journal_bytes(stats.journal_bytes);
  out.set_index_bytes(stats.index_bytes);
  out.set_free_bytes(stats.free_bytes);
  for (const NodeStats& node : stats.nodes) {
    v1::NodeStats& each = *out.add_nodes();
    each.set_address(node.address);
    each.set_is_up(node.is_up);
    each.set_leads(node.leads);
    each.set_lag_commits(node.lag_commits);
  }
  out.set_out_of_touch(core::AsUtf8(stats.out_of_touch));
  out.set_commits_ahead(stats.commits_ahead);
  if (stats.clock) ToV1(*stats.clock, *out.mutable_clock());
  if (stats.trusted_clock) ToV1(*stats.trusted_clock, *out.mutable_trusted_clock());
}

Stats FromV1(const v1::Stats& stats) {
  std::vector<NodeStats> nodes;
  for (const v1::NodeStats& each : stats.nodes())
    nodes.push_back({each.address(), each.is_up(), each.leads(), each.lag_commits()});
  return {.commits = stats.commits(),
          .pruned_commits = stats.pruned_commits(),
          .unfolded_commits = stats.unfolded_commits(),
          .first_time = ASOF_OPTIONAL_TIME(stats, first_time),
          .last_time = ASOF_OPTIONAL_TIME(stats, last_time),
          .oldest = ASOF_OPTIONAL_TIME(stats, oldest),
          .journal_bytes = stats.journal_bytes(),
          .index_bytes = stats.index_bytes(),
          .free_bytes = stats.free_bytes(),
          .nodes = std::move(nodes),
          .out_of_touch = stats.out_of_touch(),
          .commits_ahead = stats.commits_ahead(),
          .clock = ASOF_OPTIONAL_TIME(stats, clock),
          .trusted_clock = ASOF_OPTIONAL_TIME(stats, trusted_clock)};
}

}  // namespace asof::server
