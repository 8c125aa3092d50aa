#include "core/json/patch_plan.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "core/limits.h"
#include "core/schema/path.h"
#include "core/schema/types.h"
#include "google/protobuf/struct.pb.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Returns the type of the message within an Any, whose JSON must not be {}.
const MessagePlan& TypeWithin(const MessagePlan& any, const Json& json) {
  return **any.types->FindByUrl(json.Find("@type")->text);
}

// Whether the JSON merges member by member. A wrapper or a FieldMask may be spelt as an object too,
// but is replaced whole.
bool MergesAsObject(const MessagePlan& plan, const Json& json) {
  if (json.kind != Json::Kind::kObject) return false;
  if (plan.well_known != WellKnown::kAny)
    return plan.well_known != WellKnown::kWrapper && plan.well_known != WellKnown::kFieldMask;
  if (json.children.empty()) return true;
  const MessagePlan& type = TypeWithin(plan, json);
  return type.well_known == WellKnown::kNone || MergesAsObject(type, *json.Find("value"));
}

// The nodes are sorted so that a retry with its members in another order has the same fingerprint.
void AppendSorted(std::vector<std::string> nodes, std::string& out) {
  std::ranges::sort(nodes);
  for (const std::string& node : nodes) out += node;
}

// Each method appends nodes to `out`, and adds paths to the mask.
class PatchPlanner {
 public:
  PatchPlanner(const Model& model, const IsIgnored& is_ignored)
      : model_(model), is_ignored_(is_ignored) {}

  absl::StatusOr<PatchPlan> Plan(const Json& json) && {
    std::string nodes;
    ASOF_RETURN_IF_ERROR(Members(*model_.plan, json, false, nodes));
    // A mask needs at least one path, and a path to the key changes nothing.
    if (mask_.empty() && !model_.key.columns().empty())
      AppendSegment(model_.key.columns().front().path.front()->name, mask_);
    if (mask_.empty() || mask_.size() > kMaskLimit.bytes) return PatchPlan{"*", std::move(nodes)};
    return PatchPlan{std::move(mask_),
                     needs_state_ ? std::optional(std::move(nodes)) : std::nullopt};
  }

 private:
  void AddPath() {
    ++path_count_;
    if (!is_past_mask_ && mask_.size() <= kMaskLimit.bytes)
      mask_.append(mask_.empty() ? "" : ",").append(path_);
  }

  absl::Status Members(const MessagePlan& plan, const Json& json, bool is_in_any,
                       std::string& out) {
    std::vector<const FieldPlan*> seen;
    std::vector<std::string> nodes;
    for (const Json& member : json.children) {
      if (is_in_any && member.name == "@type") continue;
      ASOF_ASSIGN_OR_RETURN(const FieldPlan* field, plan.FindByName(member.name));
      // JsonToWire misses a field that is given in both spellings if one of them is null.
      if (std::ranges::count(seen, field) > 0)
        return AtLine(member.line, Invalid("the field ", field->name, " occurs twice"));
      seen.push_back(field);
      if (path_.empty() && model_.key.Covers(field->number)) continue;
      if (!is_past_mask_ && is_ignored_(*field)) continue;
      ASOF_RETURN_IF_ERROR(Member(field->name, *field, member, nodes.emplace_back()));
    }
    AppendSorted(std::move(nodes), out);
    return absl::OkStatus();
  }

  absl::Status Entries(const FieldPlan& map, const Json& json, std::string& out) {
    std::vector<std::string> nodes;
    for (const Json& member : json.children) {
      std::string& node = nodes.emplace_back();
      const NestedRecord entry(1, WireType::kSized, node);
      ASOF_RETURN_IF_ERROR(
          AppendScalarFromText(*map.message->Find(kEntryKey)->descriptor, member.name, node));
      ASOF_RETURN_IF_ERROR(Member(member.name, *map.message->Find(kEntryValue), member, node));
    }
    AppendSorted(std::move(nodes), out);
    return absl::OkStatus();
  }

  absl::Status Member(std::string_view segment, const FieldPlan& field, const Json& json,
                      std::string& out) {
    const size_t outer_size = path_.size();
    AppendSegment(segment, path_);
    if (field.kind == FieldKind::kMap && json.kind == Json::Kind::kObject) {
      const NestedRecord node(field.number, WireType::kSized, out);
      ASOF_RETURN_IF_ERROR(Entries(field, json, out));
    } else if (field.kind == FieldKind::kMessage && MergesAsObject(*field.message, json)) {
      const NestedRecord node(field.number, WireType::kSized, out);
      ASOF_RETURN_IF_ERROR(Message(*field.message, json, out));
    } else {
      AppendScalar({field.number, WireType::kVarint, 0, {}, {}}, out);
      AddPath();
    }
    path_.resize(outer_size);
    return absl::OkStatus();
  }

  absl::Status Message(const MessagePlan& plan, const Json& json, std::string& out) {
    const bool ends_mask =
        plan.well_known == WellKnown::kValue || plan.well_known == WellKnown::kAny;
    const size_t paths_before = path_count_;
    const bool was_past_mask = std::exchange(is_past_mask_, is_past_mask_ || ends_mask);
    ASOF_RETURN_IF_ERROR(Contents(plan, json, out));
    is_past_mask_ = was_past_mask;
    if (ends_mask || path_count_ == paths_before) {
      AddPath();
      needs_state_ = true;
    }
    return absl::OkStatus();
  }

  absl::Status Contents(const MessagePlan& plan, const Json& json, std::string& out) {
    if (plan.well_known == WellKnown::kStruct || plan.well_known == WellKnown::kValue) {
      const FieldPlan& field = plan.well_known == WellKnown::kStruct
                                   ? plan.fields.front()
                                   : *plan.Find(pb::Value::kStructValueFieldNumber);
      return Member(field.name, field, json, out);
    }
    if (plan.well_known != WellKnown::kAny) return Members(plan, json, false, out);
    if (json.children.empty()) return absl::OkStatus();
    const MessagePlan& type = TypeWithin(plan, json);
    return type.well_known == WellKnown::kNone ? Members(type, json, true, out)
                                               : Contents(type, *json.Find("value"), out);
  }

  const Model& model_;
  const IsIgnored& is_ignored_;
  std::string path_;
  std::string mask_;  // This stops growing once it is over the limit.
  size_t path_count_ = 0;
  bool is_past_mask_ = false;  // Within a Value or an Any.
  bool needs_state_ = false;
};

}  // namespace

absl::StatusOr<PatchPlan> PlanMergePatch(const Model& model, const Json& json,
                                         const IsIgnored& is_ignored) {
  return PatchPlanner(model, is_ignored).Plan(json);
}

}  // namespace asof::core
