#include "tests/oracle/random_schema.h"

#include <vector>

#include "log/util/status.h"

namespace asof::test {
namespace {

constexpr int kOrdinaryMessages = 3;

class SchemaWriter {
 public:
  explicit SchemaWriter(Random& random) : random_(random), proto2_(random.OneIn(3)) {}

  RandomSchema Write() {
    text_ = "enum E { E_ZERO = 0; E_ONE = 1; E_LOW = -2; }\n";
    Message("Bare", [&] { Field(Label(), Scalar()); });
    Message("Strings", [&] { Field("repeated ", "string"); });
    Message("ListOf", [&] { Field("repeated ", AnyType()); });
    Message("MapOf", [&] { Field("", MapType()); });
    Message("Key", [&] {
      for (int i = random_.Below(2); i >= 0; --i) Field(Label(), KeyPart());
    });
    Message("Keyed", [&] { Resource(random_.Below(2), 3); });
    for (int i = 0; i < kOrdinaryMessages; ++i) {
      Message(Cat("Inner", i), [&] { Fields(1 + random_.Below(6)); });
    }
    Message("M", [&] { Resource(random_.Below(3), 8 + random_.Below(14)); });
    return {proto2_ ? "proto2" : "proto3", text_};
  }

 private:
  template <typename Body>
  void Message(const std::string& name, const Body& body) {
    number_ = 0;
    text_ += Cat("message ", name, " {\n");
    body();
    text_ += "}\n";
  }

  // A key of one of the three styles, among other fields.
  void Resource(int key_style, int field_count) {
    Fields(random_.Below(3));
    if (key_style == 0) {
      text_ += Cat(Label(), "Key key = ", NextNumber(), ";\n");
    } else if (key_style == 1) {
      for (int i = random_.Below(2); i >= 0; --i) Field(Label(), KeyPart(), " [(asof.key) = true]");
    } else {
      text_ += Cat(Label(), "string name = ", NextNumber(), ";\n");
    }
    Fields(field_count);
  }

  void Fields(int count) {
    for (int i = 0; i < count; ++i) {
      const int kind = random_.Below(12);
      if (kind < 4) {
        Field(Label(), AnyType());
      } else if (kind < 5) {
        Field("optional ", Scalar());
      } else if (kind < 6) {
        Field("repeated ", Number(), random_.Pick({" [packed = true]", " [packed = false]"}));
      } else if (kind < 7) {
        Field("repeated ", AnyType());
      } else if (kind < 8) {
        Field("repeated ", "Keyed");
      } else if (kind < 10) {
        Field("", MapType());
      } else if (kind < 11 || !proto2_) {
        text_ += Cat("oneof choice", number_, " {\n");
        for (int member = random_.Below(3); member >= 0; --member) Field("", AnyType());
        text_ += "}\n";
      } else {
        const int number = NextNumber();
        text_ += Cat(random_.Pick({"optional", "repeated"}), " group G", number, " = ", number,
                     " { optional int32 a = 1; repeated string b = 2; }\n");
      }
    }
  }

  void Field(const std::string& label, const std::string& type, const char* options = "") {
    const int number = NextNumber();
    text_ += Cat(label, type, " field_", number, " = ", number, options, ";\n");
  }

  int NextNumber() { return number_ += random_.OneIn(8) ? 1 + random_.Below(600) : 1; }

  std::string Label() const { return proto2_ ? "optional " : ""; }

  std::string Integer() {
    return random_.Pick({"int32", "int64", "uint32", "uint64", "sint32", "sint64", "fixed32",
                         "fixed64", "sfixed32", "sfixed64", "bool"});
  }

  std::string Number() {
    return random_.OneIn(4) ? random_.Pick({"float", "double", "E"}) : Integer();
  }

  std::string Scalar() { return random_.OneIn(3) ? random_.Pick({"string", "bytes"}) : Number(); }

  std::string KeyPart() {
    if (random_.OneIn(2)) return Integer();
    return random_.Pick({"string", "bytes", "E", "Strings", "google.protobuf.StringValue",
                         "google.protobuf.Int64Value", "google.protobuf.Timestamp"});
  }

  std::string MapType() {
    const std::string key = random_.OneIn(2) ? "string" : Integer();
    return Cat("map<", key, ", ", AnyType(), ">");
  }

  std::string AnyType() {
    const int kind = random_.Below(10);
    if (kind < 3) return Scalar();
    if (kind < 6) return Cat("Inner", random_.Below(kOrdinaryMessages));
    if (kind < 8) return random_.Pick({"Bare", "Strings", "ListOf", "MapOf", "MapOf", "Keyed"});
    return Cat("google.protobuf.",
               random_.Pick({"BoolValue", "StringValue", "DoubleValue", "UInt64Value", "Timestamp",
                             "Duration", "FieldMask", "Any", "Struct", "Value", "ListValue"}));
  }

  Random& random_;
  const bool proto2_;
  std::string text_;
  int number_ = 0;
};

}  // namespace

RandomSchema MakeRandomSchema(Random& random) { return SchemaWriter(random).Write(); }

}  // namespace asof::test
