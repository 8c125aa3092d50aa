#include "core/schema/google_options.h"

#include <array>
#include <optional>

#include "core/wire/wire.h"
#include "google/protobuf/descriptor.pb.h"

namespace asof::core {
namespace {

constexpr uint32_t kOperationInfoOption = 1049;
constexpr uint32_t kFieldBehaviorOption = 1052;
constexpr uint32_t kResourceOption = 1053;  // Of a message, and as resource_definition of a file.
constexpr uint32_t kReferenceOption = 1055;
constexpr uint32_t kHttpOption = 72295728;

// Visits each record of an option. It goes by the bytes, since a program that embeds asof may be
// compiled with the option, and asof itself is not.
template <typename Visit>
void ForEachOption(const pb::Message& options, uint32_t number, const Visit& visit) {
  const std::string bytes = options.SerializePartialAsString();
  WireReader reader(bytes);
  for (Record record; reader.Next(record);) {
    if (record.number == number) visit(record);
  }
}

// An option that is a message comes in several parts if its fields were set one by one.
std::optional<std::string> MessageOption(const pb::Message& options, uint32_t number) {
  std::optional<std::string> message;
  ForEachOption(options, number, [&](const Record& part) {
    (message ? *message : message.emplace()).append(part.payload);
  });
  return message;
}

// The last value of a string field, in a message whose fields may be in any order.
std::string LastText(std::string_view message, uint32_t number) {
  std::string_view text;
  WireReader reader(message);
  for (Record record; reader.Next(record);) {
    if (record.number == number) text = record.payload;
  }
  return std::string(text);
}

ResourceOption ParseResourceOption(std::string_view message) {
  enum : uint32_t { kType = 1, kPattern = 2, kNameField = 3, kPlural = 5 };
  ResourceOption option{
      .is_given = true, .type = LastText(message, kType), .plural = LastText(message, kPlural)};
  WireReader reader(message);
  for (Record field; reader.Next(field);) {
    if (field.number == kPattern) option.patterns.emplace_back(field.payload);
    if (field.number == kNameField && !field.payload.empty()) option.name_field = field.payload;
  }
  return option;
}

HttpRule ParseHttpRule(std::string_view message) {
  enum : uint32_t { kFirstVerb = 2, kBody = 7, kCustom = 8, kResponseBody = 12 };
  static constexpr std::array kVerbs = {"GET", "PUT", "POST", "DELETE", "PATCH"};
  HttpRule rule{"", "", LastText(message, kBody), LastText(message, kResponseBody)};
  WireReader reader(message);
  for (Record field; reader.Next(field);) {
    if (field.number >= kFirstVerb && field.number < kFirstVerb + kVerbs.size()) {
      rule.verb = kVerbs[field.number - kFirstVerb];
      rule.path = field.payload;
    } else if (field.number == kCustom) {
      rule.verb = LastText(field.payload, 1);
      rule.path = LastText(field.payload, 2);
    }
  }
  return rule;
}

}  // namespace

Behaviors Behaviors::Of(const pb::FieldDescriptor& field) {
  enum : uint64_t { kRequired = 2, kOutputOnly = 3, kInputOnly = 4, kImmutable = 5 };
  Behaviors behaviors;
  const auto add = [&](uint64_t value) {
    behaviors.required |= value == kRequired;
    behaviors.output_only |= value == kOutputOnly;
    behaviors.input_only |= value == kInputOnly;
    behaviors.immutable |= value == kImmutable;
  };
  ForEachOption(field.options(), kFieldBehaviorOption, [&](const Record& each) {
    if (each.type == WireType::kVarint) return add(each.bits);
    for (log::ByteReader packed(each.payload); packed.ok() && !packed.done();) add(packed.Varint());
  });
  return behaviors;
}

ResourceOption ResourceOption::Of(const pb::Descriptor& message) {
  const std::optional<std::string> option = MessageOption(message.options(), kResourceOption);
  return option ? ParseResourceOption(*option) : ResourceOption();
}

std::vector<ResourceOption> ResourceOption::DefinedIn(const pb::FileDescriptor& file) {
  std::vector<ResourceOption> definitions;
  ForEachOption(file.options(), kResourceOption, [&](const Record& each) {
    definitions.push_back(ParseResourceOption(each.payload));
  });
  return definitions;
}

ReferenceOption ReferenceOption::Of(const pb::FieldDescriptor& field) {
  const std::string option = MessageOption(field.options(), kReferenceOption).value_or("");
  return {LastText(option, 1), LastText(option, 2)};
}

std::vector<HttpRule> HttpRule::AllOf(const pb::MethodDescriptor& method) {
  constexpr uint32_t kAdditionalBindings = 11;
  const std::optional<std::string> option = MessageOption(method.options(), kHttpOption);
  if (!option) return {};
  std::vector<HttpRule> rules = {ParseHttpRule(*option)};
  WireReader reader(*option);
  for (Record field; reader.Next(field);) {
    if (field.number == kAdditionalBindings) rules.push_back(ParseHttpRule(field.payload));
  }
  return rules;
}

OperationOption OperationOption::Of(const pb::MethodDescriptor& method) {
  const std::string option = MessageOption(method.options(), kOperationInfoOption).value_or("");
  return {LastText(option, 1), LastText(option, 2)};
}

}  // namespace asof::core
