#include "core/compat/protobuf.h"

#include "google/protobuf/stubs/common.h"

namespace asof::core {

#if ASOF_PROTOBUF_HAS_EDITIONS

std::string SyntaxOf(const pb::FileDescriptor& file) {
  pb::FileDescriptorProto heading;
  file.CopyHeadingTo(&heading);
  return heading.syntax().empty() ? "proto2" : heading.syntax();
}

void CopySyntax(const pb::FileDescriptor& file, pb::FileDescriptorProto& out) {
  out.set_syntax(SyntaxOf(file));
  if (out.syntax() == "editions") out.set_edition(pb::EDITION_2023);
}

void SpellOutFeatures(const pb::FieldDescriptor& field, bool has_presence,
                      pb::FieldDescriptorProto& out) {
  // The fields of a map's entry take the features of the map, and can have none of their own.
  if (SyntaxOf(*field.file()) != "editions" || field.containing_type()->options().map_entry())
    return;
  pb::FeatureSet features;
  if (field.is_required()) {
    features.set_field_presence(pb::FeatureSet::LEGACY_REQUIRED);
  } else if (!field.is_repeated() && !has_presence) {
    features.set_field_presence(pb::FeatureSet::IMPLICIT);
  }
  if (field.type() == pb::FieldDescriptor::TYPE_GROUP)
    features.set_message_encoding(pb::FeatureSet::DELIMITED);
  if (field.is_packable() && !field.is_packed())
    features.set_repeated_field_encoding(pb::FeatureSet::EXPANDED);
  if (features.ByteSizeLong() > 0) *out.mutable_options()->mutable_features() = features;
}

void SpellOutFeatures(const pb::EnumDescriptor& type, pb::EnumDescriptorProto& out) {
  if (SyntaxOf(*type.file()) == "editions" && type.is_closed())
    out.mutable_options()->mutable_features()->set_enum_type(pb::FeatureSet::CLOSED);
}

bool HasClosedEnum(const pb::FieldDescriptor& field) {
  return field.legacy_enum_field_treated_as_closed();
}

std::pair<int, int> ExtensionRangeOf(const pb::Descriptor& message, int index) {
  const pb::Descriptor::ExtensionRange& range = *message.extension_range(index);
  return {range.start_number(), range.end_number()};
}

bool ParseQuietly(std::string_view bytes, pb::Message& message) {
  return message.ParseFromString(bytes);
}

void SilenceProtobufLog() {}

#else

std::string SyntaxOf(const pb::FileDescriptor& file) {
  return pb::FileDescriptor::SyntaxName(file.syntax());
}

void CopySyntax(const pb::FileDescriptor& file, pb::FileDescriptorProto& out) {
  out.set_syntax(SyntaxOf(file));
}

void SpellOutFeatures(const pb::FieldDescriptor& /*field*/, bool /*has_presence*/,
                      pb::FieldDescriptorProto& /*out*/) {}

void SpellOutFeatures(const pb::EnumDescriptor& /*type*/, pb::EnumDescriptorProto& /*out*/) {}

bool HasClosedEnum(const pb::FieldDescriptor& field) {
  return field.type() == pb::FieldDescriptor::TYPE_ENUM &&
         field.file()->syntax() == pb::FileDescriptor::SYNTAX_PROTO2;
}

std::pair<int, int> ExtensionRangeOf(const pb::Descriptor& message, int index) {
  const pb::Descriptor::ExtensionRange& range = *message.extension_range(index);
  return {range.start, range.end};
}

bool ParseQuietly(std::string_view bytes, pb::Message& message) {
  const pb::LogSilencer quiet;
  return message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()));
}

void SilenceProtobufLog() { pb::SetLogHandler(nullptr); }

#endif

}  // namespace asof::core
