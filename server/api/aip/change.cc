#include "server/api/aip/change.h"

#include <memory>
#include <utility>

#include "core/json/patch_plan.h"
#include "core/merge/canonical.h"
#include "core/merge/key_spelling.h"
#include "core/write/batch.h"
#include "log/util/status.h"
#include "server/api/common/ids.h"

namespace asof::server::api {
namespace {

using Prepared = absl::StatusOr<core::PreparedWrite>;

bool AllowsMissing(const ChangeRules& rules, const AipChange& change) {
  return change.own.allow_missing || rules.batch.allow_missing;
}

// Returns the name of a new resource. `parent` is empty if the name is not under it.
absl::StatusOr<std::string> NewName(const ChangeRules& rules, const AipChange& change,
                                    std::string parent, std::string_view value, size_t item) {
  const ResourceNames& names = rules.resource.names();
  const std::string_view given = names.In(value);
  // With no `book_id`, a name that fits is the client's way to choose an id.
  const bool may_choose = !change.takes_id && change.id.empty() && !given.empty();
  if (may_choose && names.Check(given).ok()) return std::string(given);
  // In some older APIs the request's `name` is the parent, and in others the resource's is the id.
  const bool is_id = may_choose && change.key.empty() && names.field()->behaviors.required &&
                     given.find('/') == std::string_view::npos;
  const bool must_fit = change.is_resource || (rules.resource.strict() && change.key.empty());
  if (may_choose && !is_id && must_fit) return names.Check(given);
  if (parent.empty()) parent = names.In(change.key);
  if (parent.empty() && names.parent_field() != nullptr && !names.patterns().empty() &&
      !names.FitParent("", Wildcards::kRefused))
    parent = core::FieldOrEmpty(value, names.parent_field()->number).payload;

  const std::string chosen = is_id ? std::string(given) : change.id;
  ASOF_ASSIGN_OR_RETURN(const std::string id,
                        chosen.empty() ? MakeUpId(rules.options.request_id, item) : chosen);
  return names.NameFor(parent, id, chosen.empty());
}

Prepared PrepareCreate(const ChangeRules& rules, const AipChange& change, std::string value,
                       size_t item) {
  const ResourceNames& names = rules.resource.names();
  std::string parent = change.own.parent.empty() ? rules.batch.parent : change.own.parent;
  if (names.IsInField(parent)) {
    const uint32_t field = names.parent_field()->number;
    const std::string_view own = core::FieldOrEmpty(value, field).payload;
    if (!own.empty() && own != parent)
      return Invalid("the request and its resource have different parents");
    value = core::WithField(value, field, std::exchange(parent, {}));
  }
  if (names.field() != nullptr) {
    ASOF_ASSIGN_OR_RETURN(const std::string name, NewName(rules, change, parent, value, item));
    value = names.With(value, name);
  }
  return core::Prepare(rules.resource.model(), log::UpdateKind::kReplace, value);
}

// An Update's mask for the store, and what the committer has still to work out.
struct UpdatePlan {
  std::optional<std::string> mask = {};
  std::optional<core::Deferred> deferred = {};
};

const core::Json* JsonOfItem(const ChangeRules& rules, size_t item) {
  if (rules.json == nullptr) return nullptr;
  const auto found = rules.json->resources.find(item);
  return found == rules.json->resources.end() ? nullptr : &found->second;
}

absl::StatusOr<UpdatePlan> PlanOfMergePatch(const ChangeRules& rules, const core::Json* json) {
  if (json == nullptr) return Invalid("a merge patch needs a JSON object as the resource");
  ASOF_ASSIGN_OR_RETURN(
      core::PatchPlan patch,
      core::PlanMergePatch(rules.resource.model(), *json, [&](const core::FieldPlan& field) {
        return rules.resource.output_only().Has(field);
      }));
  UpdatePlan plan{std::move(patch.mask)};
  if (patch.nodes) plan.deferred = {core::Deferred::Kind::kMergePatch, *std::move(patch.nodes)};
  return plan;
}

absl::StatusOr<UpdatePlan> PlanOfMask(const ChangeRules& rules,
                                      const std::optional<std::string>& given,
                                      const std::string& value) {
  const core::Model& model = rules.resource.model();
  const OutputOnly& output_only = rules.resource.output_only();
  UpdatePlan plan;
  if (!given) {
    // A model that needs a mask has the store refuse an Update with none.
    if (model.require_mask) return plan;
    ASOF_ASSIGN_OR_RETURN(plan.mask, output_only.MaskFor(given, value));
    return plan;
  }
  const core::StoredKeys stored_keys =
      rules.json != nullptr ? core::StoredKeys::kChoose : core::StoredKeys::kOnlyWarn;
  ASOF_ASSIGN_OR_RETURN(const core::RespeltMask respelt,
                        core::RespellKeys(model, *given, value, {}, stored_keys));
  ASOF_ASSIGN_OR_RETURN(plan.mask, output_only.MaskFor(respelt.text, value));
  if (respelt.needs_stored) plan.deferred = {core::Deferred::Kind::kKeySpelling, *plan.mask};
  if (respelt.was_in_doubt && !rules.batch.validate_only) {
    rules.notes.doubts.push_back({*given, value, stored_keys});
  } else {
    rules.warnings.Add(respelt.warning);
  }
  return plan;
}

Prepared PrepareAipUpdate(const ChangeRules& rules, const AipChange& change,
                          const std::string& value, size_t item) {
  const core::Model& model = rules.resource.model();
  ASOF_RETURN_IF_ERROR(core::CheckSameMask(model, change.own.mask, rules.batch.mask));
  std::optional<std::string> given = change.own.mask ? change.own.mask : rules.batch.mask;
  const core::Json* json = JsonOfItem(rules, item);
  const bool is_merge_patch = rules.json != nullptr && rules.json->is_merge_patch;
  if (is_merge_patch && given)
    return Invalid("a merge patch says itself what it changes, so it cannot have a mask");
  if (!given && !is_merge_patch && change.needs_mask) return Invalid("the update mask is required");
  if (!rules.has_mask && !is_merge_patch) given = "*";
  ASOF_ASSIGN_OR_RETURN(UpdatePlan plan, is_merge_patch ? PlanOfMergePatch(rules, json)
                                                        : PlanOfMask(rules, given, value));
  const ResourceNames& names = rules.resource.names();
  const std::string_view name = names.In(value);
  const UpdateOptions update{
      .mask = std::move(plan.mask),
      .replace_repeated = true,
      .replace_messages = true,
      .allow_missing = AllowsMissing(rules, change) || names.IsSingleton(name)};
  ASOF_ASSIGN_OR_RETURN(const core::Mask mask, core::Mask::Parse(model, update.mask));
  // An Update that creates takes its whole value, but such a singleton counts as there already.
  const bool is_there = rules.resource.strict() && rules.resource.strict()->SingletonOf(name);
  ASOF_ASSIGN_OR_RETURN(
      core::PreparedWrite write,
      core::PrepareUpdate(model, is_there ? mask.Project(model, value) : value, mask, update));
  write.masks_all = given == "*";
  if (plan.deferred)
    write.deferred = std::make_shared<const core::Deferred>(*std::move(plan.deferred));
  if (update.allow_missing) ASOF_RETURN_IF_ERROR(names.Check(name));
  if (json != nullptr && !is_merge_patch && !rules.options.must_not_exist) {
    given ? rules.notes.blanks.AddUpdate(*json, mask, update.replace_messages)
          : rules.notes.blanks.AddImplicitUpdate(*json);
  }
  return write;
}

Prepared PrepareOfVerb(const ChangeRules& rules, const AipChange& change, std::string value,
                       size_t item) {
  const core::Model& model = rules.resource.model();
  if (rules.verb == Verb::kCreate) return PrepareCreate(rules, change, std::move(value), item);
  if (model.strict) {
    const ResourceNames& names = rules.resource.names();
    ASOF_RETURN_IF_ERROR(names.Check(names.In(value)));
  }
  if (rules.verb == Verb::kUndelete)
    return core::PrepareUpdate(model, value, {.mask = rules.resource.delete_time()->name});
  if (rules.verb != Verb::kDelete) return PrepareAipUpdate(rules, change, value, item);
  ASOF_ASSIGN_OR_RETURN(core::PreparedWrite write,
                        core::Prepare(model, log::UpdateKind::kDelete, value));
  write.must_exist = !AllowsMissing(rules, change);
  return write;
}

// Returns the canonical resource of a change, with the key that its request has.
absl::StatusOr<std::string> ValueOf(const ChangeRules& rules, const AipChange& change) {
  const core::MessagePlan& plan = *rules.resource.model().plan;
  ASOF_ASSIGN_OR_RETURN(std::string value, core::Canonicalize(plan, change.value + change.key));
  if (rules.verb != Verb::kUpdate || change.key.empty()) return value;
  const std::string own = core::Canonicalize(plan, change.key + change.value).value_or("");
  // In some older APIs, the resource has only its id.
  const ResourceNames& names = rules.resource.names();
  if (own == value || (names.field() != nullptr && names.With(own, names.In(value)) == value &&
                       names.In(value).ends_with(Cat("/", names.In(own)))))
    return value;
  return Invalid("the request and its resource have different keys");
}

// Checks what a strict model asks of the write itself, and adds what depends on the store to
// `guard`.
absl::Status ApplyStrict(const ChangeRules& rules, const AipChange& change,
                         const core::PreparedWrite& write, core::Guard& guard) {
  const AipResource& resource = rules.resource;
  const StrictRules& strict = *resource.strict();
  if (resource.delete_time() != nullptr) guard.delete_time = resource.delete_time()->number;
  guard.undeletes = rules.verb == Verb::kUndelete;
  if (rules.verb == Verb::kDelete) {
    guard.children = strict.children();
    guard.force = change.own.force || rules.batch.force;
  }
  if (rules.verb == Verb::kDelete || guard.undeletes) return absl::OkStatus();

  guard.checks_behaviors = true;
  for (const Field field : resource.ServerFields()) guard.exempt_fields.push_back(field->number);
  const std::string& value = write.target.value;
  const std::string_view name = resource.names().In(value);
  guard.singleton = strict.SingletonOf(name);
  if (!write.must_exist && !name.empty() && !resource.names().IsSingleton(name))
    guard.creation_refusal = StrictRules::CheckId(name.substr(name.rfind('/') + 1));
  const std::optional<core::Masking> masking = write.must_exist ? write.masking() : std::nullopt;
  return strict.references().Check(masking ? masking->mask.Project(resource.model(), value)
                                           : value);
}

}  // namespace

absl::StatusOr<core::PreparedWrite> PrepareChange(const ChangeRules& rules, const AipChange& change,
                                                  size_t item) {
  const AipResource& resource = rules.resource;
  ASOF_ASSIGN_OR_RETURN(std::string value, ValueOf(rules, change));
  const std::optional<Time> if_time = AipResource::TimeOfEtag(
      change.etag.empty() && rules.verb == Verb::kUpdate ? resource.EtagIn(value) : change.etag);
  ASOF_ASSIGN_OR_RETURN(
      core::PreparedWrite write,
      PrepareOfVerb(rules, change, resource.output_only().Strip(std::move(value)), item));
  ASOF_RETURN_IF_ERROR(
      resource.names().CheckParents(change.own.parent, rules.batch.parent, write.target));
  if (rules.verb != Verb::kDelete) write.creation_time = resource.create_time();
  ASOF_ASSIGN_OR_RETURN(write.precondition,
                        core::Combine({if_time, rules.verb == Verb::kCreate}, rules.options));

  core::Guard guard{.has_etag = if_time.has_value(),
                    .skips_unchanged = rules.skips_unchanged && AllowsMissing(rules, change)};
  if (resource.strict()) ASOF_RETURN_IF_ERROR(ApplyStrict(rules, change, write, guard));
  if (resource.strict() || guard.has_etag || guard.skips_unchanged)
    write.guard = std::make_shared<const core::Guard>(std::move(guard));
  return write;
}

std::string WarningOfKeysNotReached(const core::ServedStore& store, const core::Model& model,
                                    const std::vector<MaskInDoubt>& doubts, Time time) {
  for (const MaskInDoubt& doubt : doubts) {
    const absl::StatusOr<Versioned<std::string>> before =
        store.GetOne(model.name(), doubt.value, {time - log::kTick});
    const absl::StatusOr<core::RespeltMask> respelt =
        core::RespellKeys(model, doubt.mask, doubt.value,
                          before.ok() ? before->value : std::string_view(), doubt.stored_keys);
    if (respelt.ok() && !respelt->warning.empty()) return respelt->warning;
  }
  return "";
}

}  // namespace asof::server::api
