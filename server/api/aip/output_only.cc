#include "server/api/aip/output_only.h"

#include <algorithm>
#include <utility>

#include "core/merge/mask.h"
#include "core/schema/marks.h"
#include "core/schema/path.h"
#include "google/protobuf/descriptor.pb.h"
#include "log/util/status.h"

namespace asof::server::api {
namespace {

// As in google.api.FieldBehavior.
constexpr uint64_t kOutputOnly = 3;

bool IsMarkedOutputOnly(const core::FieldPlan& field) {
  const std::string records = core::ForeignOption(
      field.descriptor->options(), *field.descriptor->file(), "google.api.field_behavior");
  core::FieldPlan behaviors;
  behaviors.packed = true;
  bool is_marked = false;
  core::ForEachElement(behaviors, records, [&](const core::Record& each) {
    is_marked = is_marked || each.bits == kOutputOnly;
  });
  return is_marked;
}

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
    : model_(&model) {
  std::vector<const core::MessagePlan*> plans = {model.plan};
  std::set<const core::MessagePlan*> seen = {model.plan};
  std::vector<const core::KeyColumn*> keys;
  fields_.insert(others.begin(), others.end());
  fields_.erase(nullptr);
  for (size_t i = 0; i < plans.size(); ++i) {
    for (const core::FieldPlan& field : plans[i]->fields) {
      if (IsMarkedOutputOnly(field)) fields_.insert(&field);
      if (field.message != nullptr && !field.is_plain() && seen.insert(field.message).second)
        plans.push_back(field.message);
    }
    if (!plans[i]->element_key) continue;
    for (const core::KeyColumn& column : plans[i]->element_key->columns()) keys.push_back(&column);
  }
  for (const core::KeyColumn& column : model.key.columns()) keys.push_back(&column);
  for (const core::KeyColumn* column : keys) {
    for (const Field step : column->path) fields_.erase(step);
  }
  for (size_t before = SIZE_MAX; std::exchange(before, holders_.size()) != holders_.size();) {
    for (const core::MessagePlan* plan : plans) {
      if (std::ranges::any_of(plan->fields, [&](const core::FieldPlan& field) {
            return fields_.contains(&field) || holders_.contains(field.message);
          }))
        holders_.insert(plan);
    }
  }
}

std::string OutputOnly::Strip(std::string value) const {
  if (fields_.empty()) return value;
  std::string stripped;
  AppendStripped(*model_->plan, value, stripped);
  return stripped;
}

void OutputOnly::AppendStripped(const core::MessagePlan& plan, std::string_view message,
                                std::string& out) const {
  core::WireReader reader(message);
  for (core::Record record; reader.Next(record);) {
    const Field field = plan.Find(record.number);
    if (fields_.contains(field)) continue;
    if (holders_.contains(field->message)) {
      const core::NestedRecord nested(record.number, record.type, out);
      AppendStripped(*field->message, record.payload, out);
    } else {
      out.append(record.raw);
    }
  }
}

void OutputOnly::AddWhole(const core::MessagePlan& plan, std::string_view message,
                          const std::string& path, std::string& mask) const {
  for (const core::FieldPlan& field : plan.fields) {
    if (!fields_.contains(&field)) AddField(field, message, PathTo(path, field), mask);
  }
}

// To replace a message would drop those of its fields that are output-only, so the rest are named.
void OutputOnly::AddField(const core::FieldPlan& field, std::string_view message,
                          const std::string& path, std::string& mask) const {
  const std::optional<core::Record> given = core::FindField(message, field.number);
  if (given && field.kind == core::FieldKind::kMessage && holders_.contains(field.message))
    return AddWhole(*field.message, given->payload, path, mask);
  AddPath(path, mask);
}

absl::StatusOr<std::string> OutputOnly::MaskFor(const std::optional<std::string>& given,
                                                std::string_view value) const {
  std::string mask;
  if (!given) {
    AddPopulated(*model_->plan, value, "", mask);
  } else {
    if (fields_.empty()) return *given;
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
    if (fields_.contains(field)) return;
  }
  AddField(*field, holder, std::string(path.text), mask);
}

}  // namespace asof::server::api
