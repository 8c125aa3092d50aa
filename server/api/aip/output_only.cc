#include "server/api/aip/output_only.h"

#include "core/merge/mask.h"
#include "core/schema/path.h"
#include "log/util/status.h"

namespace asof::server::api {
namespace {

std::string PathTo(std::string path, const core::FieldPlan& field) {
  core::AppendSegment(field.name, path);
  return path;
}

void AddPath(const std::string& path, std::string& mask) {
  mask.append(mask.empty() ? "" : ",").append(path);
}

// It goes down through messages, so that what they leave out is kept. An empty one says nothing,
// unless it is all that can be said, or chooses a oneof's member.
void AddPopulated(const core::MessagePlan& plan, std::string_view message, const std::string& path,
                  std::string& mask) {
  core::WireReader reader(message);
  for (core::Record run; reader.NextRun(run);) {
    const core::FieldPlan& field = *plan.Find(run.number);
    const bool is_ordinary =
        field.kind == core::FieldKind::kMessage && field.message->shape == core::Shape::kOrdinary;
    if (is_ordinary && !run.payload.empty()) {
      AddPopulated(*field.message, run.payload, PathTo(path, field), mask);
    } else if (!is_ordinary || field.oneof >= 0 || field.message->fields.empty()) {
      AddPath(PathTo(path, field), mask);
    }
  }
}

}  // namespace

OutputOnly::OutputOnly(const core::Model& model, const std::vector<Field>& others)
    : model_(&model), fields_(model, &core::Behaviors::output_only, others) {
  if (model.strict) input_only_ = MarkedFields(model, &core::Behaviors::input_only);
}

void OutputOnly::AddWhole(const core::MessagePlan& plan, std::string_view message,
                          const std::string& path, std::string& mask) const {
  for (const core::FieldPlan& field : plan.fields) {
    // A client that sends back what it has read lacks the input-only fields, and has an empty
    // message for a leaf that holds one.
    const std::optional<core::Record> given = core::FindField(message, field.number);
    const bool is_unsaid = given ? given->payload.empty() && !field.repeated() &&
                                       field.is_plain() && input_only_.AreWithin(field)
                                 : input_only_.Has(&field);
    if (!Has(field) && !is_unsaid) AddField(field, message, PathTo(path, field), mask);
  }
}

// To replace a message would drop those of its fields that are output-only, so the rest are named.
void OutputOnly::AddField(const core::FieldPlan& field, std::string_view message,
                          const std::string& path, std::string& mask) const {
  const std::optional<core::Record> given = core::FindField(message, field.number);
  if (given && field.kind == core::FieldKind::kMessage && !field.is_plain() &&
      (fields_.AreWithin(field) || input_only_.AreWithin(field)))
    return AddWhole(*field.message, given->payload, path, mask);
  AddPath(path, mask);
}

absl::StatusOr<std::string> OutputOnly::MaskFor(const std::optional<std::string>& given,
                                                std::string_view value) const {
  std::string mask;
  if (!given) {
    AddPopulated(*model_->plan, value, "", mask);
  } else {
    if (fields_.empty() && input_only_.empty()) return *given;
    ASOF_RETURN_IF_ERROR(core::Mask::Parse(*model_, given).status());
    ASOF_ASSIGN_OR_RETURN(const std::vector<core::PathText> paths,
                          core::SplitPaths(*model_->plan, *given));
    for (const core::PathText& path : paths) {
      path.text == "*" ? AddWhole(*model_->plan, value, "", mask) : AddGiven(path, value, mask);
    }
  }
  if (!mask.empty()) return mask;
  // A path to the key changes nothing.
  if (model_->key.columns().empty()) return Invalid("the update has no field that can be written");
  return PathTo("", *model_->key.columns().front().path.front());
}

// The path is valid.
void OutputOnly::AddGiven(const core::PathText& path, std::string_view value,
                          std::string& mask) const {
  Field field = nullptr;
  std::string_view holder = value;
  for (const core::Segment& segment : path.segments) {
    if (field == nullptr) {
      field = *model_->plan->FindByName(segment.text);
    } else if (field->kind == core::FieldKind::kMap) {
      holder = {};  // An entry is replaced whole.
      field = field->message->Find(core::kEntryValue);
    } else {
      holder = core::FieldOrEmpty(holder, field->number).payload;
      field = *field->message->FindByName(segment.text);
    }
    if (fields_.Has(field)) return;
  }
  AddField(*field, holder, std::string(path.text), mask);
}

}  // namespace asof::server::api
