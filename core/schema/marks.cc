#include "core/schema/marks.h"

#include "asof/options.pb.h"
#include "core/wire/wire.h"

namespace asof::core {
namespace {

// Whether an option that is not ours is there. This program was not built with it, so its number
// comes from the message's own pool, and its value from the serialized options.
bool HasForeignOption(const pb::Descriptor& message, const std::string& name) {
  const pb::FieldDescriptor* option = message.file()->pool()->FindExtensionByName(name);
  if (option == nullptr) return false;
  const std::string options = message.options().SerializePartialAsString();
  WireReader reader(options);
  for (Record record; reader.Next(record);) {
    if (record.number == static_cast<uint32_t>(option->number())) return true;
  }
  return false;
}

void AddMarked(const pb::Descriptor& message, std::vector<std::string>& names) {
  if (message.options().GetExtension(asof::model) || IsMarkedSingleton(message) ||
      HasForeignOption(message, "fmp.model") || HasForeignOption(message, "google.api.resource")) {
    names.push_back(message.full_name());
  }
  for (int i = 0; i < message.nested_type_count(); ++i) AddMarked(*message.nested_type(i), names);
}

}  // namespace

bool IsMarkedSingleton(const pb::Descriptor& message) {
  return message.options().GetExtension(asof::singleton) ||
         HasForeignOption(message, "fmp.unkeyed_model");
}

bool IsMarkedKey(const pb::FieldDescriptor& field) {
  return field.options().GetExtension(asof::key);
}

bool IsMarkedOptionalKey(const pb::FieldDescriptor& field) {
  return field.options().GetExtension(asof::optional_key);
}

std::vector<std::string> MarkedModels(const pb::FileDescriptor& file) {
  std::vector<std::string> names;
  for (int i = 0; i < file.message_type_count(); ++i) AddMarked(*file.message_type(i), names);
  return names;
}

}  // namespace asof::core
