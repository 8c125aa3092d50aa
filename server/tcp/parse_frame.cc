#include "server/tcp/parse_frame.h"

#include "core/wire/wire.h"
#include "google/protobuf/descriptor.h"
#include "log/util/status.h"
#include "server/host/work.h"

namespace asof::server {
namespace {

namespace pb = google::protobuf;
using core::Record;
using core::WireType;

// Protobuf would set any other aside as unknown.
bool Fits(const pb::FieldDescriptor& field, const Record& record) {
  switch (field.type()) {
    case pb::FieldDescriptor::TYPE_STRING:
    case pb::FieldDescriptor::TYPE_BYTES:
    case pb::FieldDescriptor::TYPE_MESSAGE:
      return record.type == WireType::kSized;
    case pb::FieldDescriptor::TYPE_SFIXED64:
      return record.type == WireType::kFixed64;
    case pb::FieldDescriptor::TYPE_ENUM:
      return record.type == WireType::kVarint &&
             field.enum_type()->FindValueByNumber(static_cast<int>(record.bits)) != nullptr;
    default:
      return record.type == WireType::kVarint;
  }
}

// No message of the protocol holds itself, so the depth is bounded.
absl::Status Survey(const pb::Descriptor& type, std::string_view bytes, size_t items_max,
                    size_t& items) {
  core::WireReader reader(bytes);
  for (Record record; reader.Next(record);) {
    const pb::FieldDescriptor* field = type.FindFieldByNumber(static_cast<int>(record.number));
    if (field == nullptr || !Fits(*field, record)) {
      return absl::UnimplementedError(Cat("this server does not know field ", record.number, " of ",
                                          type.full_name(), ", as it was sent"));
    }
    if (field->is_repeated() && ++items > items_max) return TooManyItems(items_max);
    if (field->message_type() != nullptr)
      ASOF_RETURN_IF_ERROR(Survey(*field->message_type(), record.payload, items_max, items));
  }
  // Protobuf reads on past some bytes that are malformed, and what follows would not be counted.
  return reader.ok() ? absl::OkStatus() : Invalid("the bytes are not a valid ", type.full_name());
}

uint64_t CallIdOf(std::string_view frame) {
  uint64_t id = 0;
  core::WireReader parts(frame);
  for (Record part; parts.Next(part);) {
    if (part.number != wire::ClientFrame::kCallFieldNumber || part.type != WireType::kSized)
      continue;
    core::WireReader fields(part.payload);
    for (Record field; fields.Next(field);) {
      if (field.number == wire::Call::kIdFieldNumber && field.type == WireType::kVarint)
        id = field.bits;
    }
  }
  return id;
}

}  // namespace

absl::StatusOr<ParsedFrame> ParseFrame(std::string_view bytes, size_t items_max) {
  ParsedFrame parsed;
  parsed.bytes = bytes.size();
  // A later release's hello may say more.
  const Record first = core::FirstRecord(bytes);
  const bool is_hello = first.number == wire::ClientFrame::kHelloFieldNumber &&
                        first.type == WireType::kSized && first.raw.size() == bytes.size() &&
                        bytes.size() <= kHelloBytesMax;
  if (!is_hello)
    parsed.refusal = Survey(*wire::ClientFrame::descriptor(), bytes, items_max, parsed.items);
  if (parsed.refusal.ok()) {
    if (parsed.frame.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return parsed;
  } else if (const uint64_t id = CallIdOf(bytes)) {
    parsed.frame.mutable_call()->set_id(id);
    return parsed;
  }
  return Invalid("the frame is not an asof.wire.ClientFrame");
}

}  // namespace asof::server
