#include "core/rows/guess.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "core/rows/columns.h"
#include "core/rows/numbers.h"
#include "core/text/names.h"
#include "core/wire/time_types.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr size_t kDoubleDigits = 15;        // A double holds any integer of this many.
constexpr size_t kPrintedDoubleBytes = 18;  // No double needs over 17 digits and a point.
constexpr size_t kNestedMembersMax = 200;

// "GICS Sub-Industry" becomes gics_sub_industry, and "hostName" host_name.
std::string SnakeCase(std::string_view name) {
  std::string snake;
  unsigned char previous = '_';
  for (const unsigned char c : name) {
    const bool starts_word =
        !absl::ascii_isalnum(previous) || (absl::ascii_isupper(c) && absl::ascii_islower(previous));
    if (absl::ascii_isalnum(c) && starts_word && !snake.empty()) snake += '_';
    if (absl::ascii_isalnum(c)) snake += absl::ascii_tolower(c);
    previous = c;
  }
  return snake;
}

std::string CamelCase(std::string_view snake, bool starts_upper) {
  std::string camel;
  for (bool upper = starts_upper; const unsigned char c : snake) {
    if (c != '_') camel += upper ? absl::ascii_toupper(c) : static_cast<char>(c);
    upper = c == '_';
  }
  return camel;
}

}  // namespace

Guess& Guess::Member(std::string_view name) {
  kinds_ |= kObject;
  auto found = members_by_name_.find(name);
  if (found == members_by_name_.end()) {
    members_.push_back(std::make_unique<Guess>(std::string(name)));
    found = members_by_name_.emplace(name, members_.back().get()).first;
  }
  return *found->second;
}

void Guess::AddText(std::string_view text, bool has_decimal_comma) {
  if (text.empty() || (kinds_ & kText) != 0) return;
  std::string number(text);
  if (has_decimal_comma) std::ranges::replace(number, ',', '.');
  const std::string_view digits = std::string_view(number).substr(0, number.find_first_of("eE"));
  int64_t integer = 0;
  std::string time;
  if (absl::EqualsIgnoreCase(number, "true") || absl::EqualsIgnoreCase(number, "false")) {
    kinds_ |= kBool;
  } else if (!IsPlainNumber(number)) {
    kinds_ |= AppendTimestampFromText(text, time).ok() ? kTime : kText;
  } else if (number.find_first_of(".eE") == std::string::npos) {
    kinds_ |= absl::SimpleAtoi(number, &integer) ? kInteger : kText;
    has_long_number_ |= digits.size() > kDoubleDigits;
  } else {
    // A code such as 12E3 is more likely than that number, and a double keeps only so many digits.
    const bool is_code = number.find_first_of(".+-", 1) == std::string::npos;
    const size_t first = std::min(digits.find_first_of("123456789"), digits.size());
    kinds_ |= is_code || digits.size() - first > kPrintedDoubleBytes ? kText : kDecimal;
    const size_t decimals = digits.size() - std::min(digits.find('.'), digits.size());
    decimals_min_ = std::min(decimals_min_, decimals);
    if (digits.ends_with('0')) padded_decimals_max_ = std::max(padded_decimals_max_, decimals);
  }
}

void Guess::AddValue(const Json& value, bool is_yaml) {
  if (value.kind == Json::Kind::kObject) {
    kinds_ |= kObject;
    for (const Json& member : value.children) {
      is_open_ended_ |= members_.size() > kNestedMembersMax || !IsMadeOf(member.name, "_- ");
      if (!is_open_ended_) Member(member.name).AddValue(member, is_yaml);
    }
  } else if (value.kind == Json::Kind::kArray) {
    kinds_ |= kList;
    if (!element_) element_ = std::make_unique<Guess>();
    for (const Json& element : value.children) {
      has_null_element_ |= element.kind == Json::Kind::kNull;
      element_->AddValue(element, is_yaml);
    }
  } else if (value.kind == Json::Kind::kString) {
    std::string time;
    kinds_ |= AppendTimestampFromText(value.text, time).ok() ? kTime : kText;
  } else if (value.kind != Json::Kind::kNull) {
    needs_json_ |= !is_yaml;
    AddText(value.text);
  }
}

class Guess::Printer {
 public:
  Printer(bool is_json, const OnWarning& on_warning) : is_json_(is_json), on_warning_(on_warning) {}

  std::string File(const Guess& model, const std::string& full_name,
                   const std::vector<const Guess*>& key) {
    const size_t dot = full_name.rfind('.');
    const std::string message = Message(model, full_name.substr(dot + 1), &key, "");
    std::string text = "syntax = \"proto3\";\n\n";
    if (dot != std::string::npos) text += Cat("package ", full_name.substr(0, dot), ";\n\n");
    for (const std::string_view file : imports_) text += Cat("import \"", file, "\";\n");
    return Cat(text, "\n", message);
  }

 private:
  // The key's fields come first, since their order is that of the key.
  std::string Message(const Guess& object, const std::string& name,
                      const std::vector<const Guess*>* key, const std::string& indent) {
    std::vector<const Guess*> members = key != nullptr ? *key : std::vector<const Guess*>();
    const size_t key_count = members.size();
    for (const auto& member : object.members_) {
      if (key == nullptr || std::ranges::count(*key, member.get()) == 0)
        members.push_back(member.get());
    }
    std::string nested = key != nullptr ? "  option (asof.model) = true;\n\n" : "";
    std::string fields;
    std::set<std::string> taken;
    // Columns whose names differ only in case or marks all get numbers, so that none of them is
    // another's field.
    std::multiset<std::string> loose;
    for (const Guess* member : members) loose.insert(LooseName(member->name_));
    for (const std::string& each : loose) {
      if (loose.count(each) > 1) taken.insert(each);
    }
    for (size_t i = 0; i < members.size(); ++i) {
      const std::string field = FreeName(members[i]->name_, taken);
      const std::string type = i < key_count ? (members[i]->IsOnly(kInteger) ? "int64" : "string")
                                             : FieldType(*members[i], field, indent + "  ", nested);
      fields += Cat(indent, "  ", type, " ", field, " = ", i + 1,
                    Options(members[i]->name_, field, i < key_count), ";\n");
    }
    return Cat(indent, "message ", name, " {\n", nested, fields, indent, "}\n");
  }

  static std::string FreeName(std::string_view column, std::set<std::string>& taken) {
    std::string base = SnakeCase(column);
    if (base.empty() || absl::ascii_isdigit(static_cast<unsigned char>(base.front())))
      base = Cat("column", base.empty() ? "" : "_", base);
    std::string name = base;
    for (int n = 1; !taken.insert(LooseName(name)).second; ++n) name = Cat(base, "_", n);
    return name;
  }

  // A column that would not match its field's name becomes the field's name in JSON.
  std::string Options(const std::string& column, const std::string& field, bool is_key) const {
    const bool matches = is_json_ ? column == field || column == CamelCase(field, false)
                                  : LooseName(column) == LooseName(field);
    if (matches && !is_key) return "";
    return Cat(" [", is_key ? "(asof.key) = true" : "", is_key && !matches ? ", " : "",
               matches ? "" : Cat("json_name = \"", absl::Utf8SafeCEscape(column), "\""), "]");
  }

  // Numbers and bools are optional, so that zero differs from an empty cell.
  std::string FieldType(const Guess& values, const std::string& field, const std::string& indent,
                        std::string& nested) {
    if (values.IsOnly(kList) && !values.has_null_element_)
      return Cat("repeated ", ValueType(*values.element_, field, indent, nested));
    const std::string type = ValueType(values, field, indent, nested);
    return type == "bool" || type == "int64" || type == "double" ? Cat("optional ", type) : type;
  }

  std::string ValueType(const Guess& values, const std::string& field, const std::string& indent,
                        std::string& nested) {
    if (values.IsOnly(kBool)) return "bool";
    if (values.IsOnly(kInteger)) return "int64";
    // Zeros that pad numbers to one length mean nothing, but 1.10 beside 1.9 may be a version.
    if (values.IsOnly(kInteger | kDecimal) && !values.has_long_number_ &&
        (values.needs_json_ || values.padded_decimals_max_ <= values.decimals_min_))
      return "double";
    if (values.IsOnly(kTime)) return WellKnownType("google/protobuf/timestamp.proto", "Timestamp");
    if ((values.kinds_ & ~kAnyText) == 0 && !values.needs_json_) return "string";
    if (values.has_long_number_ && values.needs_json_ && on_warning_)
      on_warning_(Cat(field,
                      " has numbers with more digits than its type keeps: choose another type, or "
                      "put them in quotes"));
    if (!values.IsOnly(kObject)) return WellKnownType("google/protobuf/struct.proto", "Value");
    if (values.is_open_ended_ || values.members_.empty())
      return WellKnownType("google/protobuf/struct.proto", "Struct");
    std::string name = CamelCase(field, true);
    nested += Cat(Message(values, name, nullptr, indent), "\n");
    return name;
  }

  std::string WellKnownType(std::string_view file, std::string_view name) {
    imports_.insert(file);
    return Cat("google.protobuf.", name);
  }

  const bool is_json_;
  const OnWarning& on_warning_;
  std::set<std::string_view> imports_ = {"asof/options.proto"};
};

std::string Guess::ToProto(const std::string& full_name, const std::vector<const Guess*>& key,
                           bool is_json, const OnWarning& on_warning) const {
  return Printer(is_json, on_warning).File(*this, full_name, key);
}

}  // namespace asof::core
