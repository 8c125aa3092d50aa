#include "core/schema/changes.h"

#include <algorithm>

#include "core/schema/types.h"
#include "core/schema/union_files.h"
#include "core/schema/widen.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Walks the newer schema, and looks each thing up in the older one.
class ChangeFinder {
 public:
  ChangeFinder(const pb::DescriptorPool& before, SchemaChanges& changes)
      : before_(before), changes_(changes) {}

  void Visit(const pb::FileDescriptor& file) {
    for (int i = 0; i < file.message_type_count(); ++i) Visit(*file.message_type(i));
    for (int i = 0; i < file.service_count(); ++i) Visit(*file.service(i));
    VisitEnumsAndExtensions(file);
  }

 private:
  template <typename Scope>
  void VisitEnumsAndExtensions(const Scope& scope) {
    for (int i = 0; i < scope.enum_type_count(); ++i) Visit(*scope.enum_type(i));
    for (int i = 0; i < scope.extension_count(); ++i) {
      const std::string_view name = scope.extension(i)->full_name();
      if (before_.FindExtensionByName(std::string(name)) == nullptr) Add("extension", name);
    }
  }

  void Visit(const pb::Descriptor& message) {
    if (message.options().map_entry()) return;
    const pb::Descriptor* const old = before_.FindMessageTypeByName(message.full_name());
    if (old == nullptr) return Add("message", message.full_name());
    for (int i = 0; i < message.field_count(); ++i) {
      const pb::FieldDescriptor& field = *message.field(i);
      Compare("field", std::string(message.full_name()), old->FindFieldByNumber(field.number()),
              field);
    }
    for (int i = 0; i < message.nested_type_count(); ++i) Visit(*message.nested_type(i));
    VisitEnumsAndExtensions(message);
  }

  void Visit(const pb::EnumDescriptor& type) {
    const pb::EnumDescriptor* const old = before_.FindEnumTypeByName(type.full_name());
    if (old == nullptr) return Add("enum", type.full_name());
    for (int i = 0; i < type.value_count(); ++i) {
      const pb::EnumValueDescriptor& value = *type.value(i);
      // A value is always printed by the first name of its number, so aliases are skipped.
      if (type.FindValueByNumber(value.number()) == &value)
        Compare("value", std::string(type.full_name()), old->FindValueByNumber(value.number()),
                value);
    }
  }

  void Visit(const pb::ServiceDescriptor& service) {
    const pb::ServiceDescriptor* const old = before_.FindServiceByName(service.full_name());
    if (old == nullptr) return Add("service", service.full_name());
    for (int i = 0; i < service.method_count(); ++i) {
      if (old->FindMethodByName(service.method(i)->name()) == nullptr)
        Add("method", service.method(i)->full_name());
    }
  }

  template <typename Member>
  void Compare(const char* kind, const std::string& within, const Member* old, const Member& now) {
    if (old == nullptr) {
      Add(kind, Cat(within, ".", now.name(), " = ", now.number()));
    } else if (old->name() != now.name()) {
      changes_.renamed.push_back(
          {kind, within, now.number(), std::string(old->name()), std::string(now.name())});
    }
  }

  void Add(const char* kind, std::string_view name) {
    changes_.added.push_back(Cat(kind, " ", name));
  }

  const pb::DescriptorPool& before_;
  SchemaChanges& changes_;
};

}  // namespace

absl::StatusOr<SchemaChanges> SchemaChanges::Of(const SchemaInfo& before,
                                                const pb::FileDescriptorSet& files, bool rename,
                                                const std::vector<ModelInfo>& registered) {
  ASOF_ASSIGN_OR_RETURN(const auto stored, Types::Build(before.files));
  stored::Schema schema;
  *schema.mutable_files() = before.files;
  ASOF_ASSIGN_OR_RETURN(const Widened widened, Widen(*stored, files, rename, schema));
  ASOF_ASSIGN_OR_RETURN(const pb::FileDescriptorSet united,
                        UniteFiles(widened.stored_or(*stored), *widened.incoming, rename));
  ASOF_ASSIGN_OR_RETURN(const auto after, Types::Build(united));
  SchemaChanges changes;
  changes.widened = widened.fields;
  for (const ModelInfo& model : registered) {
    if (std::ranges::count(before.models, model.name, &ModelInfo::name) == 0)
      changes.added.push_back("model " + model.name);
  }
  ChangeFinder finder(stored->pool(), changes);
  for (const pb::FileDescriptor* file : after->files()) {
    if (FindBuiltInFile(file->name()) == nullptr) finder.Visit(*file);
  }
  return changes;
}

}  // namespace asof::core
