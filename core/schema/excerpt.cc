#include "core/schema/excerpt.h"

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <utility>

#include "absl/container/flat_hash_set.h"

namespace asof::core {
namespace {

class Excerpter {
 public:
  void Add(const MessagePlan& plan) {
    const pb::Descriptor& message = *plan.descriptor;
    pb::DescriptorProto own;
    message.CopyTo(&own);
    own.clear_nested_type();
    own.clear_enum_type();
    own.clear_extension();
    ScopeOf(message).MergeFrom(own);
    for (const FieldPlan& field : plan.fields) Add(*field.descriptor);
  }

  pb::FileDescriptorSet Finish() { return std::move(excerpt_); }

 private:
  void Add(const pb::FieldDescriptor& field) {
    if (field.is_extension()) {
      const pb::Descriptor* const scope = field.extension_scope();
      field.CopyTo(scope != nullptr ? ScopeOf(*scope).add_extension()
                                    : ScopeOf(*field.file()).add_extension());
      Import(*field.file(), *field.containing_type()->file());
    }
    if (field.message_type() != nullptr) Import(*field.file(), *field.message_type()->file());
    const pb::EnumDescriptor* const type = field.enum_type();
    if (type == nullptr) return;
    Import(*field.file(), *type->file());
    if (!enums_.insert(type).second) return;
    const pb::Descriptor* const scope = type->containing_type();
    type->CopyTo(scope != nullptr ? ScopeOf(*scope).add_enum_type()
                                  : ScopeOf(*type->file()).add_enum_type());
  }

  void Import(const pb::FileDescriptor& file, const pb::FileDescriptor& imported) {
    if (&file != &imported && imports_.emplace(&file, &imported).second)
      ScopeOf(file).add_dependency(imported.name());
  }

  // These two return the definition in the excerpt, which at first has only its name.
  pb::FileDescriptorProto& ScopeOf(const pb::FileDescriptor& file) {
    pb::FileDescriptorProto*& proto = files_[&file];
    if (proto != nullptr) return *proto;
    proto = excerpt_.add_file();
    proto->set_name(file.name());
    proto->set_package(file.package());
    CopySyntax(file, *proto);
    return *proto;
  }

  pb::DescriptorProto& ScopeOf(const pb::Descriptor& message) {
    pb::DescriptorProto*& proto = messages_[&message];
    if (proto != nullptr) return *proto;
    const pb::Descriptor* const outer = message.containing_type();
    proto = outer != nullptr ? ScopeOf(*outer).add_nested_type()
                             : ScopeOf(*message.file()).add_message_type();
    proto->set_name(message.name());
    return *proto;
  }

  pb::FileDescriptorSet excerpt_;
  std::map<const pb::FileDescriptor*, pb::FileDescriptorProto*> files_;
  std::map<const pb::Descriptor*, pb::DescriptorProto*> messages_;
  std::set<const pb::EnumDescriptor*> enums_;
  std::set<std::pair<const pb::FileDescriptor*, const pb::FileDescriptor*>> imports_;
};

}  // namespace

std::vector<const MessagePlan*> ReachedFrom(std::vector<const MessagePlan*> roots) {
  absl::flat_hash_set<const MessagePlan*> seen(roots.begin(), roots.end());
  for (size_t i = 0; i < roots.size(); ++i) {
    for (const FieldPlan& field : roots[i]->fields) {
      if (field.message != nullptr && seen.insert(field.message).second)
        roots.push_back(field.message);
    }
  }
  return roots;
}

bool HasAny(std::span<const MessagePlan* const> messages) {
  return std::ranges::count(messages, WellKnown::kAny, &MessagePlan::well_known) > 0;
}

pb::FileDescriptorSet Excerpt(std::span<const MessagePlan* const> messages) {
  Excerpter excerpter;
  for (const MessagePlan* plan : messages) excerpter.Add(*plan);
  return excerpter.Finish();
}

}  // namespace asof::core
