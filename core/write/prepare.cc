#include "core/write/prepare.h"

#include <utility>

#include "core/limits.h"
#include "core/merge/abridge.h"
#include "core/merge/canonical.h"
#include "core/merge/key_spelling.h"
#include "core/merge/merge_patch.h"
#include "core/text/utf8.h"
#include "core/wire/time_types.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

absl::Status SetTarget(const Model& model, std::string_view value, PreparedWrite& write) {
  Target& target = write.target;
  ASOF_RETURN_IF_ERROR(target.Assign(model, value));
  if (write.kind == log::UpdateKind::kDelete) target.value = model.key.Extract(target.value);
  // For a masked Update, only the part that the mask names counts against the limit.
  if (write.kind == log::UpdateKind::kMasked) return absl::OkStatus();
  return kResourceLimit.Check("the value", target.value.size());
}

absl::Status SetPayload(const Mask& mask, MergeRules rules, PreparedWrite& write) {
  const Model& model = *write.target.model;
  MaskedPayload& payload = write.masked;
  std::string projected;
  payload.follows_value = Abridge(model, mask, write.target.value, rules, payload.bytes);
  if (!payload.follows_value) {
    projected = mask.Project(model, write.target.value);
    Abridge(model, mask, projected, rules, payload.bytes);
  }
  ASOF_RETURN_IF_ERROR(kResourceLimit.Check(
      "the value", (payload.follows_value ? write.target.value : projected).size()));
  // Where equal keys can have different bytes, a Set would also overwrite the stored form of the
  // key, so the Update cannot be logged as one.
  const bool is_as_set = payload.bytes.empty() && model.key.has_one_form();
  write.implied = is_as_set ? rules : MergeRules::kSet;
  if (!is_as_set) MaskedUpdate::EndTree(rules, payload.bytes);
  if (!payload.follows_value) payload.bytes = std::move(projected) + payload.bytes;
  return absl::OkStatus();
}

}  // namespace

absl::Status Precondition::Check() const {
  if (if_time && must_not_exist) return Invalid("if_time and must_not_exist cannot both hold");
  return absl::OkStatus();
}

std::optional<Masking> PreparedWrite::masking() const {
  std::string storage;
  return WrittenUpdate::Of(*target.model, entry(storage));
}

void PreparedWrite::DropUnnamed() {
  if (masked.follows_value || !must_exist) return;
  const std::string payload = std::move(masked.bytes);
  std::string(implied == MergeRules::kSet ? MaskedUpdate::Decode(payload).value : payload)
      .swap(target.value);
  masked = {payload.substr(target.value.size()), true};
}

absl::StatusOr<PreparedWrite> Prepare(const Model& model, log::UpdateKind kind,
                                      std::string_view value) {
  absl::StatusOr<PreparedWrite> write(absl::in_place);
  write->kind = kind;
  write->must_exist = kind == log::UpdateKind::kDelete;
  if (absl::Status status = SetTarget(model, value, *write); !status.ok())
    write = std::move(status);
  return write;  // Every path returns this variable, so that it is not moved.
}

absl::StatusOr<PreparedWrite> PrepareUpdate(const Model& model, std::string_view value,
                                            const Mask& mask, const UpdateOptions& options) {
  absl::StatusOr<PreparedWrite> write = Prepare(
      model, mask.is_everything() ? log::UpdateKind::kReplace : log::UpdateKind::kMasked, value);
  if (!write.ok()) return write;
  if (model.require_mask && !options.mask) {
    write->refusal =
        Invalid("an Update of ", model.name(), " needs a mask: name the paths, or * for all");
  }
  write->must_exist = !options.allow_missing;
  write->is_update = true;
  if (!mask.is_everything()) {
    const MergeRules rules = UpdateRules(options.replace_repeated, options.replace_messages);
    if (absl::Status status = SetPayload(mask, rules, *write); !status.ok())
      write = std::move(status);
  }
  return write;
}

absl::StatusOr<PreparedWrite> PrepareUpdate(const Model& model, std::string_view value,
                                            const UpdateOptions& options) {
  ASOF_ASSIGN_OR_RETURN(const Mask mask, Mask::Parse(model, options.mask));
  return PrepareUpdate(model, value, mask, options);
}

void StampTime(PreparedWrite& write, Time time) {
  if (write.stamped != nullptr)
    write.target.value = WithField(write.target.value, write.stamped->number, TimestampOf(time));
}

absl::Status PrepareAgain(const Schema& schema, PreparedWrite& write) {
  const std::optional<Masking> masking = write.masking();
  const Model* const model = schema.FindModel(write.target.model->id);
  if (model == nullptr) return write.target.model->Removed();
  ASOF_ASSIGN_OR_RETURN(write.target, Target::FromValue(*model, write.target.value));
  return masking ? SetPayload(masking->mask, masking->rules, write) : absl::OkStatus();
}

absl::Status FinishDeferred(std::string_view state, PreparedWrite& write) {
  const Model& model = *write.target.model;
  const std::string& bytes = write.deferred->bytes;
  std::string& value = write.target.value;
  std::optional<Masking> masking = write.masking();
  if (write.deferred->kind == Deferred::Kind::kMergePatch) {
    ASOF_ASSIGN_OR_RETURN(
        value, Canonicalize(*model.plan, ApplyMergePatch(*model.plan, state, value, bytes)));
  } else if (masking) {
    ASOF_ASSIGN_OR_RETURN(const RespeltMask respelt, RespellKeys(model, bytes, value, state));
    ASOF_ASSIGN_OR_RETURN(masking->mask, Mask::ParseAnySize(model, respelt.text));
  }
  return masking ? SetPayload(masking->mask, masking->rules, write) : absl::OkStatus();
}

absl::Status CheckRequest(const WriteOptions& options, size_t value_bytes) {
  ASOF_RETURN_IF_ERROR(kRequestLimit.Check(
      "the request", value_bytes + options.author.size() + options.comment.size()));
  ASOF_RETURN_IF_ERROR(kKeyLimit.Check("the request id", options.request_id.size()));
  if (!IsUtf8(options.author)) return Invalid("the author is not valid UTF-8");
  if (!IsUtf8(options.comment)) return Invalid("the comment is not valid UTF-8");
  if (!IsUtf8(options.request_id)) return Invalid("the request id is not valid UTF-8");
  return Precondition::Of(options).Check();
}

absl::Status CheckRequestWithNoResource(const WriteOptions& options) {
  if (options.if_time || options.must_not_exist)
    return Invalid("this call takes neither if_time nor must_not_exist");
  return CheckRequest(options, 0);
}

absl::Status CheckMergedSize(const Target& target, size_t merged_bytes) {
  if (merged_bytes <= kResourceLimit.bytes) return absl::OkStatus();
  return kResourceLimit.Check(Cat("with this update, ", target.Describe()), merged_bytes);
}

}  // namespace asof::core
