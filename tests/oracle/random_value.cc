#include "tests/oracle/random_value.h"

#include <cmath>
#include <limits>
#include <set>

#include "google/protobuf/duration.pb.h"
#include "tests/oracle/shapes.h"

namespace asof::test {
namespace {

constexpr int kDepthMax = 4;

template <typename Number>
Number RandomNumber(Random& random) {
  using Limits = std::numeric_limits<Number>;
  return random.Pick<Number>({0, 1, 300, static_cast<Number>(-1), Limits::lowest(), Limits::max()});
}

void PutScalar(Random& random, pb::Message& message, Field field) {
  const pb::Reflection& r = *message.GetReflection();
  using R = pb::Reflection;
  const auto put = [&](auto set, auto add, auto value) {
    (r.*(field->is_repeated() ? add : set))(&message, field, std::move(value));
  };
  switch (field->cpp_type()) {
    case pb::FieldDescriptor::CPPTYPE_INT32:
      return put(&R::SetInt32, &R::AddInt32, RandomNumber<int32_t>(random));
    case pb::FieldDescriptor::CPPTYPE_INT64:
      return put(&R::SetInt64, &R::AddInt64, RandomNumber<int64_t>(random));
    case pb::FieldDescriptor::CPPTYPE_UINT32:
      return put(&R::SetUInt32, &R::AddUInt32, RandomNumber<uint32_t>(random));
    case pb::FieldDescriptor::CPPTYPE_UINT64:
      return put(&R::SetUInt64, &R::AddUInt64, RandomNumber<uint64_t>(random));
    case pb::FieldDescriptor::CPPTYPE_FLOAT:
      return put(&R::SetFloat, &R::AddFloat,
                 random.Pick({RandomNumber<float>(random), 0.1F, -0.0F, INFINITY}));
    case pb::FieldDescriptor::CPPTYPE_DOUBLE:
      return put(&R::SetDouble, &R::AddDouble,
                 random.Pick({RandomNumber<double>(random), 0.1, -0.0, std::nan("")}));
    case pb::FieldDescriptor::CPPTYPE_BOOL:
      return put(&R::SetBool, &R::AddBool, random.OneIn(2));
    case pb::FieldDescriptor::CPPTYPE_ENUM:
      return put(&R::SetEnum, &R::AddEnum,
                 field->enum_type()->value(random.Below(field->enum_type()->value_count())));
    default:
      break;
  }
  auto text = random.Pick<std::string>({"", "a", "a", "ab", "B.c `d", "é\n", {"a\0", 2}});
  if (random.OneIn(30)) text.append(150, 'x');  // Its length takes two bytes.
  if (field->type() == pb::FieldDescriptor::TYPE_BYTES && random.OneIn(3)) text += '\xff';
  field->is_repeated() ? r.AddString(&message, field, text) : r.SetString(&message, field, text);
}

void Fill(Random& random, pb::Message& message, int depth, int sparseness);
void FillWhole(Random& random, pb::Message& message, Field field);

// The types whose fields cannot hold just anything.
bool FillWellKnown(Random& random, pb::Message& message, int depth) {
  const pb::Descriptor& type = *message.GetDescriptor();
  const pb::Reflection& r = *message.GetReflection();
  if (type.name() == "Timestamp" || type.name() == "Duration") {
    r.SetInt64(&message, type.field(0), random.Pick<int64_t>({0, 1, 1'700'000'000}));
    r.SetInt32(&message, type.field(1), random.Pick({0, 0, 500'000'000, 1}));
  } else if (type.name() == "Any") {
    pb::Duration packed;
    packed.set_seconds(random.Below(3));
    r.SetString(&message, type.field(0), "type.googleapis.com/google.protobuf.Duration");
    r.SetString(&message, type.field(1), packed.SerializeAsString());
  } else if (type.name() == "Value") {
    const Field kind = type.field(random.Below(depth < kDepthMax ? 6 : 4));
    if (kind->message_type() != nullptr) {
      Fill(random, *r.MutableMessage(&message, kind), depth + 1, 1);
    } else if (kind->name() == "number_value") {
      r.SetDouble(&message, kind, random.Pick({0.0, 1.5, -1e300}));
    } else {
      PutScalar(random, message, kind);
    }
  } else {
    return false;
  }
  return true;
}

void FillField(Random& random, pb::Message& message, Field field, int depth) {
  const pb::Reflection& r = *message.GetReflection();
  std::set<SortKey> map_keys;
  for (int count = field->is_repeated() ? 1 + random.Below(3) : 1; count > 0; --count) {
    if (field->message_type() == nullptr) {
      PutScalar(random, message, field);
      continue;
    }
    pb::Message& inner =
        field->is_repeated() ? *r.AddMessage(&message, field) : *r.MutableMessage(&message, field);
    if (field->is_map()) {
      PutScalar(random, inner, field->message_type()->map_key());
      FillField(random, inner, field->message_type()->map_value(), depth);
      if (!map_keys.insert(KeyOf(inner)).second) r.RemoveLast(&message, field);
      continue;
    }
    Fill(random, inner, depth + 1, 2);
    if (IsSubresourceList(field)) FillKey(random, inner);
  }
}

void Fill(Random& random, pb::Message& message, int depth, int sparseness) {
  if (FillWellKnown(random, message, depth) || depth > kDepthMax) return;
  const pb::Descriptor& type = *message.GetDescriptor();
  for (int i = 0; i < type.field_count(); ++i) {
    if (random.OneIn(sparseness)) FillField(random, message, type.field(i), depth);
  }
}

void FillWhole(Random& random, pb::Message& message, Field field) {
  if (field->message_type() == nullptr) return FillField(random, message, field, 0);
  pb::Message& inner = *message.GetReflection()->MutableMessage(&message, field);
  if (FillWellKnown(random, inner, 0)) return;
  const pb::Descriptor& type = *inner.GetDescriptor();
  for (int i = 0; i < type.field_count(); ++i) FillWhole(random, inner, type.field(i));
}

}  // namespace

void FillRandomly(Random& random, pb::Message& resource, int sparseness) {
  Fill(random, resource, 1, sparseness);
  for (const Field field : KeyFields(*resource.GetDescriptor())) {
    resource.GetReflection()->ClearField(&resource, field);
  }
}

void FillKey(Random& random, pb::Message& resource) {
  const pb::Reflection& r = *resource.GetReflection();
  const std::vector<Field> fields = KeyFields(*resource.GetDescriptor());
  for (const Field field : fields) {
    do {
      r.ClearField(&resource, field);
      FillWhole(random, resource, field);
    } while (field->type() == pb::FieldDescriptor::TYPE_STRING && fields.size() == 1 &&
             r.GetString(resource, field).empty());
  }
}

}  // namespace asof::test
