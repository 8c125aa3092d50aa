#include "core/merge/match.h"

#include "core/merge/element_key.h"

namespace asof::core {
namespace {

bool HasEntries(const FieldPlan& map, std::string_view filter, std::string_view entries) {
  ElementKeys keys(map);
  WireReader held(entries);
  WireReader wanted(filter);
  for (Record want; wanted.Next(want);) {
    Record have;
    do {
      if (!held.Next(have)) return false;
    } while (keys.Of(have.payload) < keys.Of(want.payload));
    if (!Matches(*map.message, want.payload, have.payload)) return false;
  }
  return true;
}

bool FieldMatches(const FieldPlan& field, const Record& want, const Record& have) {
  if (field.kind == FieldKind::kMap) return HasEntries(field, want.raw, have.raw);
  if (field.kind != FieldKind::kMessage || field.message->shape == Shape::kLeaf)
    return want.raw == have.raw;
  return Matches(*field.message, want.payload, have.payload);
}

}  // namespace

bool Matches(const MessagePlan& plan, std::string_view filter, std::string_view message) {
  WireReader held(message);
  WireReader wanted(filter);
  for (Record want; wanted.NextRun(want);) {
    Record have;
    do {
      if (!held.NextRun(have)) return false;
    } while (have.number < want.number);
    if (have.number != want.number || !FieldMatches(*plan.Find(want.number), want, have))
      return false;
  }
  return true;
}

}  // namespace asof::core
