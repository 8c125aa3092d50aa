// All that differs between protobuf 3.21 and its current releases. No other file tests the version.
//
// One difference needs no code here: a descriptor's names are strings in 3.21, and views later. So
// take a name as a std::string_view, or copy it with std::string(...).
#ifndef ASOF_CORE_COMPAT_PROTOBUF_H_
#define ASOF_CORE_COMPAT_PROTOBUF_H_

#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "absl/strings/string_view.h"
#include "google/protobuf/descriptor.h"
#include "google/protobuf/descriptor.pb.h"
#include "google/protobuf/io/tokenizer.h"

namespace asof::core {

namespace pb = google::protobuf;

#if GOOGLE_PROTOBUF_VERSION >= 5027000
#define ASOF_PROTOBUF_HAS_EDITIONS 1
// Each kind of error collector has one method to override, by this name and with text of this type.
#define ASOF_PROTOBUF_RECORD_ERROR RecordError
using ProtobufText = absl::string_view;
#else
#define ASOF_PROTOBUF_HAS_EDITIONS 0
#define ASOF_PROTOBUF_RECORD_ERROR AddError
using ProtobufText = const std::string&;
#endif

// The type in which the methods of a DescriptorDatabase take a name.
#if GOOGLE_PROTOBUF_VERSION >= 7034000
using DatabaseName = absl::string_view;
#else
using DatabaseName = const std::string&;
#endif

inline constexpr bool kHasEditions = ASOF_PROTOBUF_HAS_EDITIONS == 1;

// The error for a file that is of an edition, unless kHasEditions.
inline constexpr std::string_view kNoEditions =
    "it is written in an edition of protobuf, which needs an asof that is built with protobuf 27 "
    "or "
    "later; this one takes proto2 and proto3";

// "proto2", "proto3" or "editions".
std::string SyntaxOf(const pb::FileDescriptor& file);
// Gives `out` the file's syntax. Any edition becomes 2023, with its default features.
void CopySyntax(const pb::FileDescriptor& file, pb::FileDescriptorProto& out);

// In an edition, a definition inherits features from its file, which need not be its file in the
// stored schema. So these give the copy `out` all of its own that decide how it is encoded. In
// proto2 and proto3 they do nothing.
void SpellOutFeatures(const pb::FieldDescriptor& field, bool has_presence,
                      pb::FieldDescriptorProto& out);
void SpellOutFeatures(const pb::EnumDescriptor& type, pb::EnumDescriptorProto& out);

// Whether a parser sets an unknown value of this enum field aside as an unknown field.
bool HasClosedEnum(const pb::FieldDescriptor& field);

// The first number of a message's range of extensions, and the one after its last.
std::pair<int, int> ExtensionRangeOf(const pb::Descriptor& message, int index);

// Parses with no line in protobuf's log, where it can be kept out.
bool ParseQuietly(std::string_view bytes, pb::Message& message);

// Drops the lines of protobuf's log, for the whole process, where it has a log of its own.
void SilenceProtobufLog();

// Passes the errors of a tokenizer or a parser to a function. Lines count from 0.
class ParseErrors : public pb::io::ErrorCollector {
 public:
  using Take = std::function<void(int line, std::string_view message)>;

  explicit ParseErrors(Take take) : take_(std::move(take)) {}

  void ASOF_PROTOBUF_RECORD_ERROR(int line, pb::io::ColumnNumber /*column*/,
                                  ProtobufText message) override {
    take_(line, {message.data(), message.size()});
  }

 private:
  Take take_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_COMPAT_PROTOBUF_H_
