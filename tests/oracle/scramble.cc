#include "tests/oracle/scramble.h"

#include <deque>
#include <map>
#include <tuple>
#include <vector>

#include "google/protobuf/unknown_field_set.h"
#include "google/protobuf/wire_format.h"
#include "tests/oracle/shapes.h"

namespace asof::test {
namespace {

using Wire = pb::internal::WireFormatLite;
using Records = std::deque<std::string>;

class Scrambler {
 public:
  explicit Scrambler(Random& random) : random_(random) {}

  // The fields' records are interleaved, and each field's keep their order.
  Records Message(const pb::Message& message) {
    std::vector<Records> fields;
    for (const Field field : PopulatedFields(message)) fields.push_back(Of(message, field));
    Records all;
    while (!fields.empty()) {
      const auto next = fields.begin() + random_.Below(std::ssize(fields));
      all.push_back(std::move(next->front()));
      next->pop_front();
      if (next->empty()) fields.erase(next);
    }
    return all;
  }

  static std::string Join(Records::const_iterator begin, const Records::const_iterator& end) {
    std::string bytes;
    for (; begin != end; ++begin) bytes += *begin;
    return bytes;
  }

 private:
  static Wire::WireType TypeOf(Field field) {
    return pb::internal::WireFormat::WireTypeForFieldType(field->type());
  }

  std::string Varint(uint64_t value) {
    std::string bytes;
    for (; value >= 0x80; value >>= 7) bytes += static_cast<char>(value | 0x80);
    if (bytes.size() < 3 && random_.OneIn(10))
      return bytes + static_cast<char>(value | 0x80) + '\0';
    return bytes + static_cast<char>(value);
  }

  std::string Record(Field field, Wire::WireType type, const std::string& payload) {
    const std::string tag = Varint(Wire::MakeTag(field->number(), type));
    if (type == Wire::WIRETYPE_LENGTH_DELIMITED) return tag + Varint(payload.size()) + payload;
    if (type != Wire::WIRETYPE_START_GROUP) return tag + payload;
    return tag + payload + Varint(Wire::MakeTag(field->number(), Wire::WIRETYPE_END_GROUP));
  }

  // A record that holds zero, or nothing.
  std::string Decoy(Field field) {
    const std::map<Wire::WireType, size_t> widths = {
        {Wire::WIRETYPE_VARINT, 1}, {Wire::WIRETYPE_FIXED32, 4}, {Wire::WIRETYPE_FIXED64, 8}};
    const auto width = widths.find(TypeOf(field));
    return Record(field, TypeOf(field), std::string(width == widths.end() ? 0 : width->second, 0));
  }

  // Each value of a scalar field, with no tag.
  static std::vector<std::string> Scalars(const pb::Message& message, Field field) {
    const MessagePtr alone(message.New());
    CopyField(message, field, *alone);
    pb::UnknownFieldSet records;
    std::ignore = records.ParseFromString(alone->SerializePartialAsString());
    std::vector<std::string> values;
    for (int i = 0; i < records.field_count(); ++i) {
      const pb::UnknownField& record = records.field(i);
      if (record.number() != field->number()) continue;  // A map entry always writes both.
      if (record.type() != pb::UnknownField::TYPE_LENGTH_DELIMITED) {
        pb::UnknownFieldSet one;
        one.AddField(record);
        std::ignore = one.SerializeToString(&values.emplace_back());
        values.back().erase(0, Wire::TagSize(field->number(), Wire::TYPE_INT32));
      } else if (!field->is_packable()) {
        values.emplace_back(record.length_delimited());
      } else {
        Unpack(TypeOf(field), std::string(record.length_delimited()), values);
      }
    }
    return values;
  }

  static void Unpack(Wire::WireType type, const std::string& packed,
                     std::vector<std::string>& values) {
    std::string value;
    for (const char byte : packed) {
      value += byte;
      const size_t width = type == Wire::WIRETYPE_FIXED32 ? 4 : 8;
      if (type == Wire::WIRETYPE_VARINT ? (byte & 0x80) == 0 : value.size() == width) {
        values.push_back(std::exchange(value, {}));
      }
    }
  }

  void AddScalars(const pb::Message& message, Field field, Records& records) {
    if (!field->is_repeated() && random_.OneIn(4)) records.push_back(Decoy(field));
    std::string packed;
    const auto flush = [&] {
      if (packed.empty()) return;
      records.push_back(Record(field, Wire::WIRETYPE_LENGTH_DELIMITED, std::exchange(packed, {})));
    };
    for (const std::string& value : Scalars(message, field)) {
      if (field->is_packable() && random_.OneIn(2)) {
        packed += value;
      } else {
        flush();
        records.push_back(Record(field, TypeOf(field), value));
      }
    }
    flush();
  }

  void AddElement(const pb::Message& element, Field field, Records& records) {
    if (field->is_map() && random_.OneIn(4) &&
        element.GetDescriptor()->map_value()->message_type() == nullptr) {
      const MessagePtr earlier(element.New());
      CopyField(element, element.GetDescriptor()->map_key(), *earlier);
      records.push_back(Record(field, TypeOf(field), earlier->SerializePartialAsString()));
    }
    const Records inner = Message(element);
    records.push_back(Record(field, TypeOf(field), Join(inner.begin(), inner.end())));
  }

  Records Of(const pb::Message& message, Field field) {
    const pb::Reflection& r = *message.GetReflection();
    Records records;
    if (const pb::OneofDescriptor* oneof = field->real_containing_oneof()) {
      const Field other = oneof->field(random_.Below(oneof->field_count()));
      if (other != field) records.push_back(Decoy(other));
    }
    if (field->message_type() == nullptr) {
      AddScalars(message, field, records);
    } else if (field->is_repeated()) {
      for (int i = 0; i < r.FieldSize(message, field); ++i) {
        AddElement(r.GetRepeatedMessage(message, field, i), field, records);
      }
    } else {
      const Records inner = Message(r.GetMessage(message, field));
      const auto cut = inner.begin() + random_.Below(std::ssize(inner) + 1);
      records.push_back(Record(field, TypeOf(field), Join(inner.begin(), cut)));
      records.push_back(Record(field, TypeOf(field), Join(cut, inner.end())));
    }
    return records;
  }

  Random& random_;
};

}  // namespace

std::string Scramble(Random& random, const pb::Message& message) {
  const Records records = Scrambler(random).Message(message);
  return Scrambler::Join(records.begin(), records.end());
}

}  // namespace asof::test
