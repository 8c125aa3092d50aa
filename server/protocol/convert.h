// The library's types as the protocol's messages, and back. Each pair stands together.
#ifndef ASOF_SERVER_PROTOCOL_CONVERT_H_
#define ASOF_SERVER_PROTOCOL_CONVERT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "asof/reads.h"
#include "asof/types.h"
#include "asof/upkeep.h"
#include "asof/wire.pb.h"
#include "asof/writes.h"
#include "core/query/query.h"
#include "server/protocol/fields.h"

namespace asof::server {

inline int64_t ToWire(Time time) { return time.time_since_epoch().count(); }
inline Time TimeOf(int64_t nanos) { return Time(std::chrono::nanoseconds(nanos)); }
inline std::optional<Time> TimeOf(std::optional<int64_t> nanos) {
  return nanos ? std::optional(TimeOf(*nanos)) : std::nullopt;
}

void ToWire(const absl::Status& status, wire::Error& out);
absl::Status FromWire(const wire::Error& error);  // It is never OK.

// Requests

void ToWire(const WriteOptions& options, wire::WriteOptions& out);
WriteOptions FromWire(const wire::WriteOptions& options);

void ToWire(const UpdateOptions& update, wire::UpdateOptions& out);
UpdateOptions FromWire(const wire::UpdateOptions& update);

void ToWire(const BatchUpdateRequest<std::string>& batch, wire::BatchUpdate& out);
BatchUpdateRequest<std::string> FromWire(const wire::BatchUpdate& batch);

void ToWire(const std::vector<Write>& writes, wire::Commit& out);
std::vector<Write> FromWire(const wire::Commit& commit);

void ToWire(const core::Query& query, wire::Query& out);
core::Query FromWire(const wire::Query& query);

void ToWire(const GetAllOptions& options, wire::GetAll& out);
GetAllOptions FromWire(const wire::GetAll& get);

void ToWire(const SubscribeOptions& options, wire::Subscribe& out);
SubscribeOptions FromWire(const wire::Subscribe& subscribe);

void ToWire(const SchemaOptions& options, wire::AddSchema& out);
SchemaOptions FromWire(const wire::AddSchema& add);

// `Get` is wire::Get or wire::GetSome.
template <typename Get>
void ToWire(const ReadOptions& options, Get& out) {
  if (options.at) out.set_at(ToWire(*options.at));
  if (options.mask) out.set_mask(*options.mask);
}
template <typename Get>
ReadOptions ReadOptionsOf(const Get& get) {
  return {TimeOf(ASOF_OPTIONAL(get, at)), ASOF_OPTIONAL(get, mask)};
}

// `Diff` is wire::Diff or wire::DiffAll.
template <typename Diff>
void ToWire(const DiffOptions& options, Diff& out) {
  out.set_from(ToWire(options.from));
  if (options.to) out.set_to(ToWire(*options.to));
  if constexpr (requires { out.where(); }) {
    if (!options.where.empty()) out.set_where(options.where);
    if (options.limit) out.set_limit(*options.limit);
    if (options.after) out.set_after(*options.after);
  }
}
template <typename Diff>
DiffOptions DiffOptionsOf(const Diff& diff) {
  DiffOptions options{TimeOf(diff.from()), TimeOf(ASOF_OPTIONAL(diff, to))};
  if constexpr (requires { diff.where(); }) {
    options.where = diff.where();
    options.limit = ASOF_OPTIONAL(diff, limit);
    options.after = ASOF_OPTIONAL(diff, after);
  }
  return options;
}

void ToWire(const HistoryOptions& options, wire::History& out);
HistoryOptions FromWire(const wire::History& history);

// Items of replies. Their strings are moved.

void ToWire(Versioned<std::string> resource, wire::Item& out);
Versioned<std::string> ResourceOf(wire::Item& item, Time read_time);

void ToWire(Change<std::string> change, wire::Item& out);
Change<std::string> ChangeOf(wire::Item& item);

void ToWire(Difference<std::string> difference, wire::Item& out);
Difference<std::string> DifferenceOf(wire::Item& item);

void ToWire(Failure<std::string> failure, wire::Item& out);
Failure<std::string> FailureOf(wire::Item& item);

void ToWire(FieldBlame blame, wire::Item& out);
FieldBlame BlameOf(wire::Item& item);

void ToWire(const ModelInfo& model, wire::Item& out);
ModelInfo ModelOf(const wire::Item& item);

void ToWire(const Stats& stats, wire::Stats& out);
Stats FromWire(const wire::Stats& stats);

}  // namespace asof::server

#endif  // ASOF_SERVER_PROTOCOL_CONVERT_H_
