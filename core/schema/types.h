// A set of .proto files, with a plan for each message.
#ifndef ASOF_CORE_SCHEMA_TYPES_H_
#define ASOF_CORE_SCHEMA_TYPES_H_

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/schema/plan.h"
#include "google/protobuf/descriptor.pb.h"

namespace asof::core {

// Immutable, and so thread-safe.
class Types {
 public:
  // The files may come in any order. Protobuf's own files and asof/options.proto are built in,
  // and the well-known types are always there, so that an Any can hold them.
  static absl::StatusOr<std::unique_ptr<const Types>> Build(const pb::FileDescriptorSet& files) {
    return Build(files, WellKnownFiles());
  }
  // Likewise, with only the well-known types that the files import.
  static absl::StatusOr<std::unique_ptr<const Types>> BuildBare(
      const pb::FileDescriptorSet& files) {
    return Build(files, {});
  }

  const pb::DescriptorPool& pool() const { return pool_; }

  // Each file comes after its imports.
  const std::vector<const pb::FileDescriptor*>& files() const { return files_; }

  // Keyed by full name.
  const std::map<std::string, MessagePlan, std::less<>>& plans() const { return plans_; }

  const MessagePlan* Find(std::string_view full_name) const;

  // Returns the type that an Any's URL names.
  absl::StatusOr<const MessagePlan*> FindByUrl(std::string_view type_url) const;

 private:
  Types() = default;

  static std::vector<const pb::FileDescriptor*> WellKnownFiles();
  static absl::StatusOr<std::unique_ptr<const Types>> Build(
      const pb::FileDescriptorSet& files, const std::vector<const pb::FileDescriptor*>& built_in);

  void Compile(const pb::Descriptor& descriptor);
  void Link();

  pb::DescriptorPool pool_;
  std::vector<const pb::FileDescriptor*> files_;
  std::map<std::string, MessagePlan, std::less<>> plans_;
};

// Returns the built-in file of this name, or null.
const pb::FileDescriptor* FindBuiltInFile(std::string_view name);

// These return the definition of a file or a message in the `files` that it was built from.
pb::FileDescriptorProto& ProtoOf(const pb::FileDescriptor& file, pb::FileDescriptorSet& files);
pb::DescriptorProto& ProtoOf(const pb::Descriptor& message, pb::FileDescriptorSet& files);

// Adds `file` and all that it imports, unless they are there already.
void AddWithImports(const pb::FileDescriptor& file, pb::FileDescriptorSet& files);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_TYPES_H_
