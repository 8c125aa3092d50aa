#include "server/api/aip/change_request.h"

#include <utility>

#include "log/util/status.h"

namespace asof::server::api {
namespace {

// Some older APIs have another name for it.
Field UpdateMaskIn(FieldBinding& binding) {
  if (const Field usual = binding.One("update_mask", kFieldMask)) return usual;
  for (const core::FieldPlan& field : binding.plan().fields) {
    if (field.name != "read_mask" && TypeOf(field) == kFieldMask && !field.repeated())
      return binding.One(field.name, kFieldMask);
  }
  return nullptr;
}

}  // namespace

HoistedFields::HoistedFields(FieldBinding& binding, const AipResult& method, Verb verb)
    : parent_(ParentIn(binding, method, verb)),
      mask_(verb == Verb::kUpdate ? UpdateMaskIn(binding) : nullptr),
      has_mask_(mask_ != nullptr || binding.plan().FindByName("update_mask").ok()),
      allow_missing_(verb == Verb::kUpdate || verb == Verb::kDelete
                         ? binding.One("allow_missing", kBool)
                         : nullptr),
      validate_only_(binding.One("validate_only", kBool)),
      request_id_(binding.One("request_id", kString)) {
  if (verb != Verb::kDelete) return;
  if (method.resource().strict()) {
    force_ = binding.One("force", kBool);
  } else {
    binding.Explain("force", kNeedsStrict);
  }
}

absl::StatusOr<Hoisted> HoistedFields::Read(const Request& request) const {
  ASOF_ASSIGN_OR_RETURN(std::optional<std::string> mask, request.MaskIn(mask_));
  return Hoisted{request.Bytes(parent_),
                 std::move(mask),
                 request.Number(allow_missing_) != 0,
                 request.Number(validate_only_) != 0,
                 request.Number(force_) != 0,
                 request.Bytes(request_id_)};
}

ChangeBinding::ChangeBinding(Verb verb, const core::MessagePlan& request, const AipResult& method)
    : binding_(request),
      hoisted_(binding_, method, verb),
      key_(verb == Verb::kCreate ? NamedKey(binding_, method.resource().model())
                                 : NamedKey(binding_, method)) {}

absl::StatusOr<ChangeBinding> ChangeBinding::Of(AipName name, const core::MessagePlan& request,
                                                const AipResult& method) {
  const AipResource& resource = method.resource();
  const std::string& model = resource.model().name();
  ChangeBinding change(name.verb, request, method);
  FieldBinding& binding = change.binding_;
  if (name.verb == Verb::kCreate || name.verb == Verb::kUpdate) {
    change.is_resource_ = request.name() == model;
    if (change.is_resource_) return change;
    change.value_ = binding.One("", model);
    if (change.value_ == nullptr) return Invalid(request.name(), " has no field of ", model);
  } else if (!change.key_.is_whole()) {
    return Invalid(request.name(), " lacks the key's fields");
  }

  if (name.verb != Verb::kCreate) {
    change.etag_ = binding.One("etag", kString);
  } else if (resource.names().field() != nullptr) {
    change.id_ = UsualIdIn(binding, resource, *change.value_);
    change.takes_id_ = change.id_ != nullptr;
    if (!change.takes_id_) change.id_ = OtherIdIn(binding, resource);
  }
  if (name.verb == Verb::kRollback) change.revision_id_ = binding.One("revision_id", kString);
  if (resource.strict()) {
    // A batch may have the parent or the mask, and a merge patch needs no mask.
    const Field mask = change.hoisted_.mask();
    binding.RequireMarked({mask, name.is_batch ? change.hoisted_.parent() : nullptr});
    change.needs_mask_ = mask != nullptr && mask->behaviors.required;
  }
  return change;
}

absl::StatusOr<AipChange> ChangeBinding::Read(std::string_view bytes) const {
  if (is_resource_) return AipChange{.own = {}, .value = std::string(bytes), .is_resource = true};
  ASOF_ASSIGN_OR_RETURN(const Request request, Request::Parse(binding_, bytes));
  ASOF_ASSIGN_OR_RETURN(Hoisted own, hoisted_.Read(request));
  return AipChange{.own = std::move(own),
                   .value = request.Bytes(value_),
                   .key = key_.Read(request),
                   .id = request.Bytes(id_),
                   .etag = request.Bytes(etag_),
                   .revision_id = request.Bytes(revision_id_),
                   .takes_id = takes_id_,
                   .needs_mask = needs_mask_};
}

}  // namespace asof::server::api
