#include "core/merge/merge_patch.h"

#include <cstdint>
#include <map>

#include "core/merge/pairing.h"
#include "core/schema/types.h"
#include "google/protobuf/any.pb.h"

namespace asof::core {
namespace {

// One field or map entry in the patch's nodes, in the stored state and in the patch's value. An
// absent record is empty.
struct PatchedPart {
  Record node;
  Record held = {};
  Record given = {};
};

void PatchMessage(const MessagePlan& plan, std::string_view state, std::string_view value,
                  std::string_view nodes, std::string& out);
void PatchEntries(const FieldPlan& map, const PatchedPart& whole, std::string& out);

void PatchField(const FieldPlan& field, const PatchedPart& part, std::string& out) {
  if (part.node.type != WireType::kSized) {
    out.append(part.given.raw);
  } else if (field.kind == FieldKind::kMap) {
    PatchEntries(field, part, out);
  } else {
    const NestedRecord nested(field.number, field.wire_type, out);
    PatchMessage(*field.message, part.held.payload, part.given.payload, part.node.payload, out);
  }
}

void PatchEntries(const FieldPlan& map, const PatchedPart& whole, std::string& out) {
  const auto key_of = [](const Record& entry) { return FirstRecord(entry.payload).raw; };
  std::map<std::string_view, PatchedPart> parts;
  Record entry;
  for (WireReader reader(whole.node.payload); reader.Next(entry);)
    parts[key_of(entry)].node = ValueOfEntry(entry);
  for (WireReader reader(whole.given.raw); reader.Next(entry);) {
    if (const auto part = parts.find(key_of(entry)); part != parts.end())
      part->second.given = ValueOfEntry(entry);
  }
  for (WireReader reader(whole.held.raw); reader.Next(entry);) {
    if (const auto part = parts.find(key_of(entry)); part != parts.end()) {
      part->second.held = ValueOfEntry(entry);
    } else {
      out.append(entry.raw);
    }
  }
  for (const auto& [key, part] : parts) {
    if (part.given.raw.empty()) continue;
    const NestedRecord nested(map.number, WireType::kSized, out);
    out.append(key);
    PatchField(*map.message->Find(kEntryValue), part, out);
  }
}

// The patch merges into the stored message only if that is of the same type.
void PatchAny(const MessagePlan& plan, std::string_view state, std::string_view value,
              std::string_view nodes, std::string& out) {
  const auto type_of = [&](std::string_view any) {
    return plan.types->FindByUrl(FieldOrEmpty(any, pb::Any::kTypeUrlFieldNumber).payload)
        .value_or(nullptr);
  };
  const auto message_of = [](std::string_view any) {
    return FieldOrEmpty(any, pb::Any::kValueFieldNumber).payload;
  };
  const MessagePlan* type = type_of(value);
  if (type == nullptr) {
    out.append(state);  // The member is {}.
    return;
  }
  out.append(FirstRecord(value).raw);
  const NestedRecord nested(pb::Any::kValueFieldNumber, WireType::kSized, out);
  PatchMessage(*type, type_of(state) == type ? message_of(state) : "", message_of(value), nodes,
               out);
}

// The patched fields are appended after those that are kept, so that each displaces any other
// member of its oneof.
void PatchMessage(const MessagePlan& plan, std::string_view state, std::string_view value,
                  std::string_view nodes, std::string& out) {
  if (plan.well_known == WellKnown::kAny) return PatchAny(plan, state, value, nodes, out);
  std::map<uint32_t, PatchedPart> parts;
  Record run;
  for (WireReader reader(nodes); reader.Next(run);) parts[run.number].node = run;
  for (WireReader reader(value); reader.NextRun(run);) {
    if (const auto part = parts.find(run.number); part != parts.end()) part->second.given = run;
  }
  for (WireReader reader(state); reader.NextRun(run);) {
    if (const auto part = parts.find(run.number); part != parts.end()) {
      part->second.held = run;
    } else {
      out.append(run.raw);
    }
  }
  for (const auto& [number, part] : parts) PatchField(*plan.Find(number), part, out);
}

}  // namespace

std::string ApplyMergePatch(const MessagePlan& plan, std::string_view state, std::string_view value,
                            std::string_view nodes) {
  std::string patched;
  PatchMessage(plan, state, value, nodes, patched);
  return patched;
}

}  // namespace asof::core
