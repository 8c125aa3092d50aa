// The conversions of v1_convert.h for schemas, indexes, prunes and statistics.
#ifndef ASOF_SERVER_PROTOCOL_V1_CONVERT_UPKEEP_H_
#define ASOF_SERVER_PROTOCOL_V1_CONVERT_UPKEEP_H_

#include <vector>

#include "asof/upkeep.h"
#include "server/protocol/v1_convert.h"

namespace asof::server {

void ToV1(const SchemaOptions& options, v1::AddSchemaRequest& out);
SchemaOptions OptionsIn(const v1::AddSchemaRequest& request);

void ToV1(const ModelInfo& model, v1::ModelInfo& out);
std::vector<ModelInfo> FromV1(const google::protobuf::RepeatedPtrField<v1::ModelInfo>& models);

void ToV1(const IndexInfo& index, v1::IndexInfo& out);
IndexInfo FromV1(const v1::IndexInfo& index);

void ToV1(const std::vector<IndexInfo>& indexes, v1::Indexes& out);
std::vector<IndexInfo> FromV1(const v1::Indexes& indexes);

void ToV1(const SchemaInfo& schema, v1::SchemaInfo& out);
absl::StatusOr<SchemaInfo> FromV1(const v1::SchemaInfo& schema);

void ToV1(const PruneOptions& options, v1::PruneRequest& out);
PruneOptions OptionsIn(const v1::PruneRequest& request);

void ToV1(const Pruned& pruned, v1::Pruned& out);
Pruned FromV1(const v1::Pruned& pruned);

void ToV1(const Stats& stats, v1::Stats& out);
Stats FromV1(const v1::Stats& stats);

}  // namespace asof::server

#endif  // ASOF_SERVER_PROTOCOL_V1_CONVERT_UPKEEP_H_
