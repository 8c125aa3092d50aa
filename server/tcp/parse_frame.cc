#include "server/tcp/parse_frame.h"

#include "core/wire/wire.h"
#include "log/util/status.h"
#include "server/service/survey.h"

namespace asof::server {
namespace {

using core::Record;
using core::WireType;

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
  if (!is_hello) {
    const absl::StatusOr<size_t> items =
        Survey(*wire::ClientFrame::descriptor(), bytes, items_max, Strings::kAnyBytes);
    parsed.refusal = items.status();
    parsed.items = items.value_or(0);
  }
  if (parsed.refusal.ok()) {
    if (parsed.frame.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return parsed;
  } else if (const uint64_t id = CallIdOf(bytes)) {
    parsed.frame.mutable_call()->set_id(id);
    return parsed;
  }
  return Invalid("the frame is not an asof.wire.ClientFrame");
}

}  // namespace asof::server
