#include "server/cluster/forward.h"

#include <utility>

#include "core/limits.h"
#include "core/write/guard.h"
#include "log/util/status.h"
#include "server/protocol/convert.h"

namespace asof::server::cluster {
namespace {

absl::Status Malformed() {
  return absl::InternalError("another node has sent a malformed message");
}

void PackResult(const absl::StatusOr<Time>& result, records::Result& out) {
  if (result.ok()) return out.set_time(ToWire(*result));
  out.set_code(result.status().raw_code());
  out.set_message(std::string(result.status().message()));
  if (core::kOverByteLimit.IsCauseOf(result.status())) out.set_is_over_byte_limit(true);
}

absl::StatusOr<Time> UnpackResult(const records::Result& result) {
  if (result.code() == 0) return TimeOf(result.time());
  const absl::Status status(static_cast<absl::StatusCode>(result.code()), result.message());
  return result.is_over_byte_limit() ? core::kOverByteLimit.Mark(status) : status;
}

void PackGuard(const core::Guard& guard, records::Forward::Guard& out) {
  out.set_has_etag(guard.has_etag);
  out.set_skips_unchanged(guard.skips_unchanged);
  out.set_checks_behaviors(guard.checks_behaviors);
  out.mutable_exempt_fields()->Assign(guard.exempt_fields.begin(), guard.exempt_fields.end());
  if (!guard.creation_refusal.ok())
    PackResult(guard.creation_refusal, *out.mutable_creation_refusal());
  if (guard.singleton) {
    out.set_singleton_parent_model(static_cast<uint32_t>(guard.singleton->parent_model));
    out.set_singleton_parent(guard.singleton->parent);
  }
  out.set_delete_time(guard.delete_time);
  out.set_undeletes(guard.undeletes);
  for (const core::Guard::Child& child : guard.children) {
    records::Forward::Guard::Child& packed = *out.add_children();
    packed.set_model(static_cast<uint32_t>(child.model));
    packed.set_delete_time(child.delete_time);
    packed.set_is_singleton(child.is_singleton);
  }
  out.set_force(guard.force);
}

std::shared_ptr<const core::Guard> UnpackGuard(const records::Forward::Guard& record) {
  core::Guard guard{.has_etag = record.has_etag(),
                    .skips_unchanged = record.skips_unchanged(),
                    .checks_behaviors = record.checks_behaviors(),
                    .exempt_fields = {record.exempt_fields().begin(), record.exempt_fields().end()},
                    .creation_refusal = UnpackResult(record.creation_refusal()).status(),
                    .delete_time = record.delete_time(),
                    .undeletes = record.undeletes(),
                    .force = record.force()};
  if (record.has_singleton_parent())
    guard.singleton = {static_cast<core::ModelId>(record.singleton_parent_model()),
                       record.singleton_parent()};
  for (const records::Forward::Guard::Child& child : record.children())
    guard.children.push_back(
        {static_cast<core::ModelId>(child.model()), child.delete_time(), child.is_singleton()});
  return std::make_shared<const core::Guard>(std::move(guard));
}

void PackWrite(const core::PreparedWrite& write, records::Forward::Write& out) {
  out.set_model(static_cast<uint32_t>(write.target.model->id));
  out.set_key(std::string(write.target.key.bytes()));
  out.set_value(write.target.value);
  out.set_kind(static_cast<uint32_t>(write.kind));
  out.set_must_exist(write.must_exist);
  out.set_is_update(write.is_update);
  if (write.precondition.if_time) out.set_if_time(ToWire(*write.precondition.if_time));
  out.set_must_not_exist(write.precondition.must_not_exist);
  if (!write.refusal.ok()) PackResult(write.refusal, *out.mutable_refusal());
  if (!write.masked.bytes.empty()) out.set_masked(write.masked.bytes);
  if (!write.masked.follows_value) out.set_masked_is_whole(true);
  out.set_implied(static_cast<uint32_t>(write.implied));
  if (write.creation_time != nullptr) out.set_creation_time(write.creation_time->number);
  out.set_masks_all(write.masks_all);
  if (write.guard) PackGuard(*write.guard, *out.mutable_guard());
  if (!write.deferred) return;
  out.set_deferred(write.deferred->bytes);
  out.set_is_merge_patch(write.deferred->kind == core::Deferred::Kind::kMergePatch);
}

std::shared_ptr<const core::Deferred> UnpackDeferred(const records::Forward::Write& record) {
  using enum core::Deferred::Kind;
  if (!record.has_deferred()) return nullptr;
  return std::make_shared<const core::Deferred>(
      core::Deferred{record.is_merge_patch() ? kMergePatch : kKeySpelling, record.deferred()});
}

absl::StatusOr<core::PreparedWrite> UnpackWrite(records::Forward::Write& record,
                                                const core::Schema& schema) {
  const core::Model* const model = schema.FindModel(static_cast<core::ModelId>(record.model()));
  if (model == nullptr) return Malformed();
  return core::PreparedWrite{
      .target = {model, log::EncodedKey(log::KeyView{record.key()}),
                 std::move(*record.mutable_value())},
      .kind = log::KindOf(record.kind()),
      .must_exist = record.must_exist(),
      .is_update = record.is_update(),
      .precondition = {TimeOf(ASOF_OPTIONAL(record, if_time)), record.must_not_exist()},
      .refusal = UnpackResult(record.refusal()).status(),
      .masked = {std::move(*record.mutable_masked()), !record.masked_is_whole()},
      .implied = static_cast<core::MergeRules>(record.implied()),
      .creation_time =
          record.has_creation_time() ? model->plan->Find(record.creation_time()) : nullptr,
      .masks_all = record.masks_all(),
      .deferred = UnpackDeferred(record),
      .guard = record.has_guard() ? UnpackGuard(record.guard()) : nullptr};
}

void PackTag(const core::TagChange& tag, records::Forward::Tag& out) {
  out.set_name(tag.name);
  if (tag.at) out.set_at(ToWire(*tag.at));
  out.set_removes(tag.removes);
}

void PackSeparately(const core::Separately& separately, records::Forward::Separately& out) {
  out.mutable_indexes()->Assign(separately.indexes.begin(), separately.indexes.end());
  out.set_more_follow(separately.more_follow);
  if (!separately.selector) return;
  const core::Query& query = separately.selector->query();
  wire::Query whole;
  ToWire(query, whole);
  out.set_query(whole.SerializeAsString());
  for (const Filter& filter : query.filters) out.add_filters(filter.bytes());
  out.set_parent(query.parent);
}

absl::StatusOr<std::unique_ptr<core::Separately>> UnpackSeparately(
    const records::Forward::Separately& record, const core::PreparedWrites& writes) {
  if (record.indexes_size() != std::ssize(writes)) return Malformed();
  auto separately = std::make_unique<core::Separately>();
  separately->indexes.assign(record.indexes().begin(), record.indexes().end());
  separately->more_follow = record.more_follow();
  if (!record.has_parent() || writes.empty()) return separately;
  core::Query query{std::vector<Filter>(record.filters().begin(), record.filters().end()),
                    record.parent()};
  if (record.has_query()) {
    wire::Query whole;
    if (!whole.ParseFromString(record.query())) return Malformed();
    query = FromWire(whole);
  }
  ASOF_ASSIGN_OR_RETURN(separately->selector,
                        core::Selector::Compile(*writes.front().target.model, query));
  return separately;
}

}  // namespace

void ToRecord(const core::PendingCommit& commit, records::Forward::Commit& out) {
  if (commit.schema != nullptr) out.set_schema_version(commit.schema->version());
  if (commit.next_schema) {
    out.set_schema_version(commit.next_schema->version());
    out.set_next_schema(commit.next_schema->stored().SerializeAsString());
  }
  for (const core::PreparedWrite& write : commit.writes) PackWrite(write, *out.add_writes());
  if (!commit.items.empty()) out.set_items(std::string(commit.items));
  if (!commit.author.empty()) out.set_author(commit.author);
  if (!commit.comment.empty()) out.set_comment(commit.comment);
  if (commit.request) {
    records::Forward::Request& request = *out.mutable_request();
    request.set_id(commit.request->id);
    request.set_fingerprint(commit.request->fingerprint);
    request.set_number(commit.request->number);
    request.set_is_only_part(commit.request->is_only_part);
  }
  if (commit.origin) {
    out.set_client(commit.origin->client);
    out.set_call(commit.origin->call);
    out.set_is_retry(commit.origin->is_retry);
  }
  if (!commit.refusal.ok()) PackResult(commit.refusal, *out.mutable_refusal());
  if (commit.separately) PackSeparately(*commit.separately, *out.mutable_separately());
  if (commit.control && commit.control->fix) out.set_fix(ToWire(*commit.control->fix));
  if (commit.control && commit.control->prune_before)
    out.set_prune_before(ToWire(*commit.control->prune_before));
  if (commit.control && commit.control->passes_tags) out.set_passes_tags(true);
  if (commit.control && commit.control->forgets_proofs) out.set_forgets_proofs(true);
  if (commit.skip_unchanged) out.set_skip_unchanged(true);
  if (commit.time) out.set_time(ToWire(*commit.time));
  if (commit.tag) PackTag(*commit.tag, *out.mutable_tag());
}

absl::StatusOr<core::PendingCommit> FromRecord(records::Forward::Commit& record,
                                               const core::Catalog& catalog) {
  core::PendingCommit commit;
  if (record.has_next_schema()) {
    stored::Schema stored;
    if (!stored.ParseFromString(record.next_schema())) return Malformed();
    ASOF_ASSIGN_OR_RETURN(commit.next_schema,
                          core::FullSchema::Build(record.schema_version(), std::move(stored)));
  } else if (!record.writes().empty()) {
    if (record.schema_version() > catalog.current().version()) return Malformed();
    ASOF_ASSIGN_OR_RETURN(commit.schema, catalog.Version(record.schema_version()));
    for (records::Forward::Write& write : *record.mutable_writes()) {
      ASOF_ASSIGN_OR_RETURN(commit.writes.emplace_back(), UnpackWrite(write, *commit.schema));
    }
  }
  commit.items = record.items();
  commit.author = record.author();
  commit.comment = record.comment();
  if (record.has_request()) {
    const records::Forward::Request& request = record.request();
    commit.request = std::make_unique<core::RequestPart>(core::RequestPart{
        request.id(), request.fingerprint(), request.number(), request.is_only_part()});
  }
  if (record.has_client())
    commit.origin = core::Origin{record.client(), record.call(), record.is_retry()};
  commit.refusal = UnpackResult(record.refusal()).status();
  if (record.has_separately()) {
    ASOF_ASSIGN_OR_RETURN(commit.separately, UnpackSeparately(record.separately(), commit.writes));
  }
  commit.control = std::make_unique<core::ClusterControl>(core::ClusterControl{
      0, TimeOf(ASOF_OPTIONAL(record, fix)), TimeOf(ASOF_OPTIONAL(record, prune_before)),
      record.passes_tags(), record.forgets_proofs()});
  commit.skip_unchanged = record.skip_unchanged();
  commit.time = TimeOf(ASOF_OPTIONAL(record, time));
  if (record.has_tag()) {
    const records::Forward::Tag& tag = record.tag();
    commit.tag = std::make_unique<core::TagChange>(
        core::TagChange{tag.name(), TimeOf(ASOF_OPTIONAL(tag, at)), tag.removes()});
  }
  return commit;
}

void ToRecord(const absl::StatusOr<Time>& result, const core::PendingCommit& made,
              records::Forwarded::Commit& out) {
  PackResult(result, *out.mutable_result());
  if (!result.ok()) return;
  for (uint32_t i = 0; i < made.writes.size(); ++i) {
    if (made.writes[i].is_needless) out.add_needless(i);
  }
  if (!made.separately) return;
  for (const absl::StatusOr<Time>& outcome : made.separately->outcomes)
    PackResult(outcome, *out.add_outcomes());
}

absl::StatusOr<Time> FromRecord(const records::Forwarded::Commit& record,
                                core::PendingCommit& commit) {
  ASOF_ASSIGN_OR_RETURN(const Time time, UnpackResult(record.result()));
  for (const uint32_t i : record.needless()) {
    if (i >= commit.writes.size()) return Malformed();
    commit.writes[i].is_needless = true;
  }
  if (!commit.separately) return time;
  if (record.outcomes_size() != std::ssize(commit.writes)) return Malformed();
  for (const records::Result& outcome : record.outcomes())
    commit.separately->outcomes.push_back(UnpackResult(outcome));
  return time;
}

}  // namespace asof::server::cluster
