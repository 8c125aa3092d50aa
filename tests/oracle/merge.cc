#include "tests/oracle/merge.h"

#include <map>

#include "tests/oracle/shapes.h"

namespace asof::test {
namespace {

void Merge(const pb::Message& from, pb::Message& to);

void MergeField(const pb::Message& from, Field field, pb::Message& to) {
  const pb::Reflection& r = *from.GetReflection();
  if (field->is_map() || IsSubresourceList(field)) {
    for (int i = 0; i < r.FieldSize(from, field); ++i) {
      const pb::Message& element = r.GetRepeatedMessage(from, field, i);
      pb::Message* held = FindElement(to, field, KeyOf(element));
      if (held == nullptr) {
        r.AddMessage(&to, field)->CopyFrom(element);
      } else if (field->is_map()) {
        MergeField(element, field->message_type()->map_value(), *held);
      } else {
        Merge(element, *held);
      }
    }
    return;
  }
  const pb::Descriptor* type = field->message_type();
  if (field->is_repeated() || type == nullptr || IsLeaf(*type) ||
      (IsCollectionWrapper(*type) && PopulatedFields(r.GetMessage(from, field)).empty())) {
    CopyField(from, field, to);
  } else {
    Merge(r.GetMessage(from, field), *r.MutableMessage(&to, field));
  }
}

void Merge(const pb::Message& from, pb::Message& to) {
  for (const Field field : PopulatedFields(from)) MergeField(from, field, to);
}

}  // namespace

void TidySubresources(pb::Message& message) {
  const pb::Reflection& r = *message.GetReflection();
  for (const Field field : PopulatedFields(message)) {
    if (field->message_type() == nullptr) continue;
    if (!field->is_repeated()) {
      TidySubresources(*r.MutableMessage(&message, field));
      continue;
    }
    std::map<SortKey, MessagePtr> by_key;
    for (int i = 0; i < r.FieldSize(message, field); ++i) {
      pb::Message& element = *r.MutableRepeatedMessage(&message, field, i);
      TidySubresources(element);
      if (IsSubresourceList(field)) by_key[KeyOf(element)] = Copy(element);
    }
    if (!by_key.empty()) r.ClearField(&message, field);
    for (const auto& [key, element] : by_key) r.AddMessage(&message, field)->CopyFrom(*element);
  }
}

void MergeSet(const pb::Message& request, pb::Message& state) {
  const MessagePtr tidy = Copy(request);
  TidySubresources(*tidy);
  Merge(*tidy, state);
  TidySubresources(state);
}

}  // namespace asof::test
