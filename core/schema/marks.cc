#include "core/schema/marks.h"

#include "asof/options.pb.h"
#include "core/schema/google_options.h"
#include "core/wire/wire.h"

namespace asof::core {
namespace {

bool HasForeignOption(const pb::Descriptor& message, const std::string& name) {
  return !ForeignOption(message.options(), *message.file(), name).empty();
}

void AddMarked(const pb::Descriptor& message, std::vector<std::string>& names) {
  if (message.options().GetExtension(asof::model) || IsMarkedSingleton(message) ||
      HasForeignOption(message, "fmp.model") || ResourceOption::Of(message).is_given) {
    names.emplace_back(message.full_name());
  }
  for (int i = 0; i < message.nested_type_count(); ++i) AddMarked(*message.nested_type(i), names);
}

}  // namespace

std::string ForeignOption(const pb::Message& options, const pb::FileDescriptor& file,
                          const std::string& name) {
  const pb::FieldDescriptor* option = file.pool()->FindExtensionByName(name);
  if (option == nullptr) return "";
  const std::string all = options.SerializePartialAsString();
  std::string records;
  WireReader reader(all);
  for (Record record; reader.Next(record);) {
    if (record.number == static_cast<uint32_t>(option->number())) records.append(record.raw);
  }
  return records;
}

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

bool IsMarkedIndex(const pb::FieldDescriptor& field) {
  return field.options().GetExtension(asof::index);
}

std::vector<std::string> MarkedModels(const pb::FileDescriptor& file) {
  std::vector<std::string> names;
  for (int i = 0; i < file.message_type_count(); ++i) AddMarked(*file.message_type(i), names);
  return names;
}

}  // namespace asof::core
