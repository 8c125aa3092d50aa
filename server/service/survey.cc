#include "server/service/survey.h"

#include "core/text/utf8.h"
#include "core/wire/scalar.h"
#include "core/wire/time_types.h"
#include "core/wire/wire.h"
#include "log/util/status.h"
#include "server/host/work.h"

namespace asof::server {
namespace {

bool FitsField(const google::protobuf::FieldDescriptor& field, const core::Record& record) {
  return record.type == core::WireTypeOf(field.type()) &&
         (field.enum_type() == nullptr ||
          field.enum_type()->FindValueByNumber(static_cast<int>(record.bits)) != nullptr);
}

// Protobuf itself accepts any numbers in these two types, such as milliseconds given as seconds.
absl::Status CheckIfTime(const google::protobuf::Descriptor& type, std::string_view bytes) {
  using google::protobuf::Descriptor;
  if (type.well_known_type() == Descriptor::WELLKNOWNTYPE_TIMESTAMP)
    return core::CheckTimestamp(bytes);
  if (type.well_known_type() == Descriptor::WELLKNOWNTYPE_DURATION)
    return core::CheckDuration(bytes);
  return absl::OkStatus();
}

absl::Status SurveyMessage(const google::protobuf::Descriptor& type, std::string_view bytes,
                           size_t items_max, Strings strings, size_t& items) {
  core::WireReader reader(bytes);
  for (core::Record record; reader.Next(record);) {
    const auto* field = type.FindFieldByNumber(static_cast<int>(record.number));
    if (field == nullptr || !FitsField(*field, record)) {
      return absl::UnimplementedError(Cat("this server does not know field ", record.number, " of ",
                                          type.full_name(), ", as it was sent"));
    }
    if (field->is_repeated() && ++items > items_max) return TooManyItems(items_max);
    if (strings == Strings::kUtf8 &&
        field->type() == google::protobuf::FieldDescriptor::TYPE_STRING &&
        !core::IsUtf8(record.payload))
      return Invalid(field->name(), ": the string is not valid UTF-8");
    if (field->message_type() != nullptr) {
      ASOF_RETURN_IF_ERROR(
          SurveyMessage(*field->message_type(), record.payload, items_max, strings, items));
      if (const absl::Status status = CheckIfTime(*field->message_type(), record.payload);
          !status.ok())
        return Within(field->name(), status);
    }
  }
  // Protobuf reads on past some bytes that are malformed, and what follows would not be counted.
  return reader.ok() ? absl::OkStatus() : Invalid("the bytes are not a valid ", type.full_name());
}

}  // namespace

absl::StatusOr<size_t> Survey(const google::protobuf::Descriptor& type, std::string_view bytes,
                              size_t items_max, Strings strings) {
  size_t items = 0;
  ASOF_RETURN_IF_ERROR(SurveyMessage(type, bytes, items_max, strings, items));
  return items;
}

}  // namespace asof::server
