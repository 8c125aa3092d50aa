#include "tests/oracle/where.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/time/time.h"
#include "tests/oracle/masks.h"

namespace asof::test {
namespace {

using Descriptor = pb::FieldDescriptor;

bool IsGoogles(Field field, std::string_view name) {
  return field->message_type() != nullptr &&
         field->message_type()->full_name() == Cat("google.protobuf.", name);
}

bool IsTime(Field field) { return IsGoogles(field, "Timestamp") || IsGoogles(field, "Duration"); }

bool IsWrapper(Field field) {
  return field->message_type() != nullptr &&
         field->message_type()->file()->name() == "google/protobuf/wrappers.proto";
}

const pb::Message& InnerOf(const pb::Message& message, Field field, int element) {
  const pb::Reflection& r = *message.GetReflection();
  return field->is_repeated() ? r.GetRepeatedMessage(message, field, element)
                              : r.GetMessage(message, field);
}

NaiveValue NaiveValueOf(const pb::Message& message, Field field, int element) {
  const pb::Reflection& r = *message.GetReflection();
  using R = pb::Reflection;
  const auto get = [&](auto one, auto of_list) {
    return field->is_repeated() ? (r.*of_list)(message, field, element) : (r.*one)(message, field);
  };
  const auto number = [&](auto one, auto of_list) -> NaiveValue {
    const auto value = static_cast<long double>(get(one, of_list));
    return std::isnan(value) ? NaiveValue(std::monostate()) : value;
  };
  switch (field->cpp_type()) {
    case Descriptor::CPPTYPE_INT32:
      return number(&R::GetInt32, &R::GetRepeatedInt32);
    case Descriptor::CPPTYPE_INT64:
      return number(&R::GetInt64, &R::GetRepeatedInt64);
    case Descriptor::CPPTYPE_UINT32:
      return number(&R::GetUInt32, &R::GetRepeatedUInt32);
    case Descriptor::CPPTYPE_UINT64:
      return number(&R::GetUInt64, &R::GetRepeatedUInt64);
    case Descriptor::CPPTYPE_FLOAT:
      return number(&R::GetFloat, &R::GetRepeatedFloat);
    case Descriptor::CPPTYPE_DOUBLE:
      return number(&R::GetDouble, &R::GetRepeatedDouble);
    case Descriptor::CPPTYPE_BOOL:
      return number(&R::GetBool, &R::GetRepeatedBool);
    case Descriptor::CPPTYPE_ENUM:
      return number(&R::GetEnumValue, &R::GetRepeatedEnumValue);
    case Descriptor::CPPTYPE_STRING:
      return get(&R::GetString, &R::GetRepeatedString);
    default:
      break;
  }
  const pb::Message& inner = InnerOf(message, field, element);
  const auto part = [&](int i) { return NaiveValueOf(inner, field->message_type()->field(i), 0); };
  return IsWrapper(field) ? part(0) : std::get<0>(part(0)) * 1e9L + std::get<0>(part(1));
}

// Calls `visit(message, field, element)` with each place that the steps lead to.
template <typename Visit>
void ForEachPlace(const pb::Message& message, std::span<const NaivePath::Step> steps,
                  const Visit& visit) {
  const auto& [field, key] = steps.front();
  if (key) {
    if (const pb::Message* entry = FindElement(message, field, *key))
      ForEachPlace(*entry, steps.subspan(1), visit);
    return;
  }
  const pb::Reflection& r = *message.GetReflection();
  const bool is_there = field->is_repeated() || message.GetDescriptor()->options().map_entry() ||
                        !field->has_presence() || r.HasField(message, field);
  for (int i = 0; is_there && i < (field->is_repeated() ? r.FieldSize(message, field) : 1); ++i) {
    if (steps.size() == 1) {
      visit(message, field, i);
    } else {
      ForEachPlace(InnerOf(message, field, i), steps.subspan(1), visit);
    }
  }
}

MessagePtr SomeState(World& world) {
  const pb::Message& key = world.PickKey();
  const pb::Message* state = world.naive.StateAt(KeyOf(key), world.PickTime());
  return state != nullptr ? Copy(*state) : world.RandomValue(key);
}

std::string InQuotes(const std::string& text) {
  return Cat("\"", absl::StrReplaceAll(text, {{"\n", "\\n"}, {"\"", "\\\""}}), "\"");
}

std::string LiteralOf(Field field, const NaiveValue& value) {
  if (IsWrapper(field)) return LiteralOf(field->message_type()->field(0), value);
  if (const auto* text = std::get_if<std::string>(&value))
    return InQuotes(field->type() == Descriptor::TYPE_BYTES ? absl::Base64Escape(*text) : *text);
  if (value.index() == 2) return "NaN";
  const long double number = std::get<0>(value);
  if (IsTime(field)) {
    const auto nanos = static_cast<int64_t>(number);
    return IsGoogles(field, "Timestamp")
               ? FormatTime(Time(std::chrono::nanoseconds(nanos)))
               : absl::StrFormat("%d.%09ds", nanos / 1'000'000'000, nanos % 1'000'000'000);
  }
  if (field->enum_type() != nullptr)
    return std::string(field->enum_type()->FindValueByNumber(static_cast<int>(number))->name());
  if (field->type() == Descriptor::TYPE_BOOL) return number != 0 ? "true" : "false";
  return absl::StrFormat("%.21g", number);
}

bool FitsGlob(std::string_view glob, std::string_view text) {
  if (glob.empty()) return text.empty();
  if (glob.front() == '*')
    return FitsGlob(glob.substr(1), text) || (!text.empty() && FitsGlob(glob, text.substr(1)));
  return !text.empty() && glob.front() == text.front() && FitsGlob(glob.substr(1), text.substr(1));
}

bool Compares(const NaiveValue& value, const std::string& comparator, const NaiveValue& literal) {
  if (comparator == "=" || comparator == ":") return value == literal;
  if (comparator == "!=") return value != literal;
  if (value.index() == 2) return false;
  if (value == literal) return comparator.ends_with('=');
  return (value < literal) == comparator.starts_with('<');
}

bool HasText(const pb::Message& message, const std::string& text) {
  for (const Field field : PopulatedFields(message)) {
    const bool is_key = message.GetDescriptor()->options().map_entry() && field->number() == 1;
    const int count = field->is_repeated() ? message.GetReflection()->FieldSize(message, field) : 1;
    for (int i = 0; i < count && !is_key && !IsGoogles(field, "Any"); ++i) {
      if (field->message_type() != nullptr && HasText(InnerOf(message, field, i), text))
        return true;
      if (field->type() == Descriptor::TYPE_STRING &&
          absl::AsciiStrToLower(std::get<1>(NaiveValueOf(message, field, i))).find(text) !=
              std::string::npos)
        return true;
    }
  }
  return false;
}

NaiveFilter PickTest(World& world, const NaivePath& path) {
  Random& random = world.random;
  std::vector<NaiveValue> seen;
  for (int i = 0; i < 4 && seen.empty() && path.is_comparable; ++i)
    seen = path.ValuesIn(*SomeState(world));
  if (seen.empty() || random.OneIn(8))
    return {path.text + ":*", [path](const pb::Message& state) { return path.IsPresentIn(state); }};

  const NaiveValue literal = random.Pick(seen);
  std::string comparator =
      path.has_list ? ":" : random.Pick({"=", "=", ":", "!=", "<", "<=", ">", ">="});
  if (literal.index() == 2 && !path.has_list) comparator = random.Pick({"=", "!="});
  const Field last = path.steps.back().field;
  const bool is_text = last->type() == Descriptor::TYPE_STRING || IsGoogles(last, "StringValue");
  std::string glob;
  if (is_text && comparator.find_first_of("<>") == std::string::npos && random.OneIn(2))
    glob = random.Pick({"a*", "*b", "*.*d*", "*", "a*x", "a*a"});

  const char* const space = random.Pick({"", " "});
  return {Cat(path.text, space, comparator, space,
              glob.empty() ? LiteralOf(last, literal) : InQuotes(glob)),
          [=](const pb::Message& state) {
            return std::ranges::any_of(path.ValuesIn(state), [&](const NaiveValue& value) {
              return glob.empty() ? Compares(value, comparator, literal)
                                  : FitsGlob(glob, std::get<1>(value)) != (comparator == "!=");
            });
          }};
}

}  // namespace

NaivePath NaivePath::Pick(World& world) {
  Random& random = world.random;
  const MessagePtr state = SomeState(world);
  NaivePath path;
  const auto append = [&](const std::string& segment, const std::string& wildcard) {
    path.text += Cat(path.text.empty() ? "" : ".", segment);
    path.with_wildcards += Cat(path.with_wildcards.empty() ? "" : ".", wildcard);
  };
  for (const pb::Message* message = state.get();;) {
    const pb::Descriptor& type = *message->GetDescriptor();
    std::vector<Field> choices =
        path.steps.empty() && random.OneIn(4) ? KeyFields(type) : PopulatedFields(*message);
    if (choices.empty() || random.OneIn(6))
      choices = {type.field(random.Below(type.field_count()))};
    Field field = random.Pick(choices);
    append(random.OneIn(2) ? std::string(field->name()) : std::string(field->json_name()),
           std::string(field->name()));
    path.steps.push_back({field});
    const int count =
        field->is_repeated() ? message->GetReflection()->FieldSize(*message, field) : 1;
    const int element = count > 0 ? random.Below(count) : 0;

    if (field->is_map()) {
      if (count == 0) return path;
      message = &InnerOf(*message, field, element);
      append(KeySegment(*message), "*");
      path.steps.back().key = KeyOf(*message);
      path.steps.push_back({field = field->message_type()->map_value()});
    }
    path.has_list = path.has_list || field->is_repeated();
    // A Value has rules of its own, which where_test.cc has.
    path.is_comparable = field->message_type() == nullptr || IsTime(field) || IsWrapper(field);
    if (path.is_comparable || count == 0 || path.steps.size() > 5 ||
        field->message_type()->file()->package() == "google.protobuf")
      return path;
    message = &InnerOf(*message, field, element);
  }
}

std::vector<NaiveValue> NaivePath::ValuesIn(const pb::Message& state) const {
  std::vector<NaiveValue> values;
  ForEachPlace(state, steps, [&](const pb::Message& message, Field field, int element) {
    values.push_back(NaiveValueOf(message, field, element));
  });
  return values;
}

bool NaivePath::IsPresentIn(const pb::Message& state) const {
  bool is_present = false;
  ForEachPlace(state, steps, [&](const pb::Message& message, Field field, int /*element*/) {
    is_present = is_present || field->is_repeated() ||
                 message.GetDescriptor()->options().map_entry() ||
                 message.GetReflection()->HasField(message, field);
  });
  return is_present;
}

NaiveFilter NaiveFilter::Pick(World& world, const std::vector<NaivePath>& paths, int depth) {
  Random& random = world.random;
  const int choice = depth < 3 ? random.Below(12) : 11;
  if (choice == 0) {
    const std::string word = random.Pick({"AB", "b.c", "xx"});
    return {word, [word](const pb::Message& state) {
              return HasText(state, absl::AsciiStrToLower(word));
            }};
  }
  if (choice > 5) return PickTest(world, random.Pick(paths));

  const NaiveFilter a = Pick(world, paths, depth + 1);
  if (choice == 1) {
    return {Cat(random.Pick({"NOT ", "-"}), "(", a.text, ")"),
            [a](const pb::Message& state) { return !a.holds(state); }};
  }
  const NaiveFilter b = Pick(world, paths, depth + 1);
  if (choice <= 3) {
    return {Cat("(", a.text, ") OR (", b.text, ")"),
            [a, b](const pb::Message& state) { return a.holds(state) || b.holds(state); }};
  }
  // OR binds tighter, so these need no parentheses.
  return {Cat(a.text, random.Pick({" AND ", " "}), b.text),
          [a, b](const pb::Message& state) { return a.holds(state) && b.holds(state); }};
}

NaiveOrder NaiveOrder::Pick(Random& random, const std::vector<NaivePath>& paths) {
  NaiveOrder order;
  for (int count = random.Below(4); count > 0; --count) {
    const NaivePath& path = random.Pick(paths);
    if (path.has_list || !path.is_comparable) continue;
    const bool descending = order.fields.emplace_back(path, random.OneIn(2)).second;
    order.text += Cat(order.text.empty() ? "" : ", ", path.text, descending ? " desc" : "");
  }
  return order;
}

bool NaiveOrder::ComesBefore(const pb::Message& a, const pb::Message& b) const {
  for (const auto& [path, descending] : fields) {
    const std::vector<NaiveValue> first = path.ValuesIn(a);
    const std::vector<NaiveValue> second = path.ValuesIn(b);
    if (first != second) return (first < second) != descending;
  }
  return KeyOf(a) < KeyOf(b);
}

}  // namespace asof::test
