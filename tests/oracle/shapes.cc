#include "tests/oracle/shapes.h"

#include <algorithm>

#include "asof/options.pb.h"

namespace asof::test {
namespace {

long double NumberOf(const pb::Message& message, Field field) {
  const pb::Reflection& r = *message.GetReflection();
  switch (field->cpp_type()) {
    case pb::FieldDescriptor::CPPTYPE_INT32:
      return r.GetInt32(message, field);
    case pb::FieldDescriptor::CPPTYPE_INT64:
      return r.GetInt64(message, field);
    case pb::FieldDescriptor::CPPTYPE_UINT32:
      return r.GetUInt32(message, field);
    case pb::FieldDescriptor::CPPTYPE_UINT64:
      return r.GetUInt64(message, field);
    case pb::FieldDescriptor::CPPTYPE_BOOL:
      return r.GetBool(message, field) ? 1 : 0;
    default:
      return r.GetEnumValue(message, field);
  }
}

void AddParts(const pb::Message& message, Field field, SortKey& key) {
  const pb::Reflection& r = *message.GetReflection();
  if (field->is_repeated()) {
    std::vector<std::string> strings(static_cast<size_t>(r.FieldSize(message, field)));
    for (int i = 0; std::string & text : strings) text = r.GetRepeatedString(message, field, i++);
    key.emplace_back(std::move(strings));
  } else if (const pb::Descriptor* type = field->message_type()) {
    for (int i = 0; i < type->field_count(); ++i) {
      AddParts(r.GetMessage(message, field), type->field(i), key);
    }
  } else if (field->cpp_type() == pb::FieldDescriptor::CPPTYPE_STRING) {
    key.emplace_back(r.GetString(message, field));
  } else {
    key.emplace_back(NumberOf(message, field));
  }
}

int PositionOf(const pb::Message& message, Field field, const SortKey& key) {
  const pb::Reflection& r = *message.GetReflection();
  for (int i = 0; i < r.FieldSize(message, field); ++i) {
    if (KeyOf(r.GetRepeatedMessage(message, field, i)) == key) return i;
  }
  return -1;
}

}  // namespace

bool IsLeaf(const pb::Descriptor& type) {
  if (type.file()->package() == "google.protobuf") return type.name() != "Struct";
  return type.field_count() == 1 && !type.field(0)->is_repeated() && !type.field(0)->has_presence();
}

bool IsCollectionWrapper(const pb::Descriptor& type) {
  return !IsLeaf(type) && type.field_count() == 1 && type.field(0)->is_repeated();
}

bool IsSubresourceList(Field field) {
  return field->is_repeated() && !field->is_map() && field->message_type() != nullptr &&
         !KeyFields(*field->message_type()).empty();
}

std::vector<Field> KeyFields(const pb::Descriptor& type) {
  std::vector<Field> fields;
  for (int i = 0; i < type.field_count(); ++i) {
    const Field field = type.field(i);
    if (field->options().GetExtension(asof::key) || field->name() == "key" ||
        field->name() == "name") {
      fields.push_back(field);
    }
  }
  return fields;
}

SortKey KeyOf(const pb::Message& message) {
  SortKey key;
  for (const Field field : KeyFields(*message.GetDescriptor())) AddParts(message, field, key);
  return key;
}

std::vector<Field> PopulatedFields(const pb::Message& message) {
  std::vector<Field> fields;
  message.GetReflection()->ListFields(message, &fields);
  return fields;
}

void CopyField(const pb::Message& from, Field field, pb::Message& to) {
  const MessagePtr alone = Copy(from);
  for (const Field other : PopulatedFields(from)) {
    if (other != field) alone->GetReflection()->ClearField(alone.get(), other);
  }
  to.GetReflection()->ClearField(&to, field);
  to.MergeFrom(*alone);
}

const pb::Message* FindElement(const pb::Message& message, Field field, const SortKey& key) {
  const int position = PositionOf(message, field, key);
  if (position < 0) return nullptr;
  return &message.GetReflection()->GetRepeatedMessage(message, field, position);
}

pb::Message* FindElement(pb::Message& message, Field field, const SortKey& key) {
  const int position = PositionOf(message, field, key);
  if (position < 0) return nullptr;
  return message.GetReflection()->MutableRepeatedMessage(&message, field, position);
}

void RemoveElement(pb::Message& message, Field field, const SortKey& key) {
  const pb::Reflection& r = *message.GetReflection();
  const int position = PositionOf(message, field, key);
  if (position < 0) return;
  r.SwapElements(&message, field, position, r.FieldSize(message, field) - 1);
  r.RemoveLast(&message, field);
}

}  // namespace asof::test
