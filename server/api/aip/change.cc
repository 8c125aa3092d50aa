#include "server/api/aip/change.h"

#include <memory>
#include <utility>

#include "core/json/patch_plan.h"
#include "core/merge/canonical.h"
#include "core/merge/key_spelling.h"
#include "core/write/batch.h"
#include "log/util/status.h"
#include "server/api/common/ids.h"
#include "server/api/common/naming.h"

namespace asof::server::api {
namespace {

using Prepared = absl::StatusOr<core::PreparedWrite>;

// Some older APIs have another name for it.
Field UpdateMaskIn(FieldBinding& binding) {
  if (const Field usual = binding.One("update_mask", kFieldMask)) return usual;
  for (const core::FieldPlan& field : binding.plan().fields) {
    if (field.name != "read_mask" && TypeOf(field) == kFieldMask && !field.repeated())
      return binding.One(field.name, kFieldMask);
  }
  return nullptr;
}

Prepared PrepareCreate(const ChangeRules& rules, const AipChange& change, std::string value,
                       size_t item) {
  const Field name = rules.resource.name();
  // With no field for an id, a name that fits is the client's way to choose one.
  const bool is_named = name != nullptr && !change.takes_id &&
                        core::FindField(value, name->number) &&
                        rules.resource.CheckName(value).ok();
  if (name != nullptr && !is_named) {
    std::string parent = change.own.parent.empty() ? rules.batch.parent : change.own.parent;
    // In some older APIs, the request's `name` is the parent.
    if (parent.empty()) parent = core::FieldOrEmpty(change.key, name->number).payload;
    ASOF_ASSIGN_OR_RETURN(const std::string id,
                          change.id.empty() ? MakeUpId(rules.options.request_id, item) : change.id);
    ASOF_ASSIGN_OR_RETURN(const std::string made, rules.resource.NameFor(parent, id));
    value = core::WithField(value, name->number, made);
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
  if (!rules.has_mask && !is_merge_patch) given = "*";
  ASOF_ASSIGN_OR_RETURN(UpdatePlan plan, is_merge_patch ? PlanOfMergePatch(rules, json)
                                                        : PlanOfMask(rules, given, value));
  const UpdateOptions update{.mask = std::move(plan.mask),
                             .replace_repeated = true,
                             .replace_messages = true,
                             .allow_missing = change.own.allow_missing ||
                                              rules.batch.allow_missing ||
                                              rules.resource.IsSingleton(value)};
  ASOF_ASSIGN_OR_RETURN(const core::Mask mask, core::Mask::Parse(model, update.mask));
  ASOF_ASSIGN_OR_RETURN(core::PreparedWrite write, core::PrepareUpdate(model, value, mask, update));
  write.masks_all = given == "*";
  if (plan.deferred)
    write.deferred = std::make_shared<const core::Deferred>(*std::move(plan.deferred));
  if (update.allow_missing) ASOF_RETURN_IF_ERROR(rules.resource.CheckName(value));
  if (json != nullptr && !is_merge_patch && !rules.options.must_not_exist) {
    given ? rules.notes.blanks.AddUpdate(*json, mask, update.replace_messages)
          : rules.notes.blanks.AddImplicitUpdate(*json);
  }
  return write;
}

Prepared PrepareDelete(const ChangeRules& rules, const AipChange& change,
                       const std::string& value) {
  ASOF_ASSIGN_OR_RETURN(core::PreparedWrite write,
                        core::Prepare(rules.resource.model(), log::UpdateKind::kDelete, value));
  write.must_exist = !change.own.allow_missing && !rules.batch.allow_missing;
  return write;
}

}  // namespace

HoistedFields::HoistedFields(FieldBinding& binding, Verb verb)
    : parent_(binding.One("parent", kString)),
      mask_(verb == Verb::kUpdate ? UpdateMaskIn(binding) : nullptr),
      has_mask_(mask_ != nullptr || binding.plan().FindByName("update_mask").ok()),
      allow_missing_(verb == Verb::kCreate ? nullptr : binding.One("allow_missing", kBool)),
      validate_only_(binding.One("validate_only", kBool)),
      request_id_(binding.One("request_id", kString)) {}

absl::StatusOr<Hoisted> HoistedFields::Read(const Request& request) const {
  ASOF_ASSIGN_OR_RETURN(std::optional<std::string> mask, request.MaskIn(mask_));
  return Hoisted{request.Bytes(parent_), std::move(mask), request.Number(allow_missing_) != 0,
                 request.Number(validate_only_) != 0, request.Bytes(request_id_)};
}

absl::StatusOr<ChangeBinding> ChangeBinding::Of(Verb verb, const core::MessagePlan& request,
                                                const core::Model& model) {
  ChangeBinding change(verb, request, model);
  FieldBinding& binding = change.binding_;
  if (verb == Verb::kDelete) {
    if (!change.key_.is_whole()) return Invalid(request.name(), " lacks the key's fields");
  } else if (change.value_ = binding.One("", model.name()); change.value_ == nullptr) {
    return Invalid(request.name(), " has no field of ", model.name());
  }
  if (verb != Verb::kCreate) {
    change.etag_ = binding.One("etag", kString);
  } else if (const Field name = FieldBinding(*model.plan).One("name", kString);
             name != nullptr && model.key.Covers(name->number)) {
    change.id_ = binding.One(change.value_->name + "_id", kString);
    if (change.id_ == nullptr)
      change.id_ = binding.One(SnakeCase(model.plan->descriptor->name()) + "_id", kString);
  }
  return change;
}

absl::StatusOr<AipChange> ChangeBinding::Read(std::string_view bytes) const {
  ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(binding_, bytes));
  ASOF_ASSIGN_OR_RETURN(Hoisted own, hoisted_.Read(request));
  return AipChange{std::move(own),     request.Bytes(value_), key_.Read(request),
                   request.Bytes(id_), request.Bytes(etag_),  id_ != nullptr};
}

absl::StatusOr<core::PreparedWrite> PrepareChange(const ChangeRules& rules, const AipChange& change,
                                                  size_t item) {
  const core::Model& model = rules.resource.model();
  ASOF_ASSIGN_OR_RETURN(std::string value,
                        core::Canonicalize(*model.plan, change.value + change.key));
  if (rules.verb == Verb::kUpdate && !change.key.empty() &&
      core::Canonicalize(*model.plan, change.key + change.value).value_or("") != value)
    return Invalid("the request and its resource have different keys");
  const std::string etag(change.etag.empty() && rules.verb == Verb::kUpdate
                             ? rules.resource.EtagIn(value)
                             : change.etag);
  value = rules.resource.output_only().Strip(std::move(value));

  ASOF_ASSIGN_OR_RETURN(core::PreparedWrite write,
                        rules.verb == Verb::kCreate
                            ? PrepareCreate(rules, change, std::move(value), item)
                        : rules.verb == Verb::kUpdate ? PrepareAipUpdate(rules, change, value, item)
                                                      : PrepareDelete(rules, change, value));
  ASOF_RETURN_IF_ERROR(core::CheckParents(change.own.parent, rules.batch.parent, write.target));
  if (rules.verb != Verb::kDelete) write.creation_time = rules.resource.create_time();
  ASOF_ASSIGN_OR_RETURN(const std::optional<Time> if_time, AipResource::TimeOfEtag(etag));
  ASOF_ASSIGN_OR_RETURN(write.precondition,
                        core::Combine({if_time, rules.verb == Verb::kCreate}, rules.options));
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
