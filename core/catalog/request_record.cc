#include "core/catalog/request_record.h"

#include "core/catalog/records.h"
#include "core/schema/schema.h"
#include "log/util/bytes.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Whether the key was too long and ends in a digest. Its record then holds the id, which the key no
// longer shows.
bool IsCutShort(log::KeyView key) { return key.bytes.size() > log::EncodedKey::kOrderedBytesMax; }

}  // namespace

log::EncodedKey RequestKey(std::string_view id, uint64_t part) {
  std::string bytes = RecordPrefix(RecordKind::kRequest);
  log::AppendSized(id, bytes);
  log::AppendVarint(part, bytes);
  return log::EncodedKey::FromOrderedBytes(bytes);
}

log::EncodedKey RequestPart::Key() const { return RequestKey(id, number); }

std::string RequestPart::Record(const std::vector<absl::StatusOr<Time>>& outcomes) const {
  std::string record = fingerprint;
  if (IsCutShort(Key())) {
    log::AppendSized(id, record);
    log::AppendVarint(number, record);
  }
  Time previous;
  for (const absl::StatusOr<Time>& outcome : outcomes) {
    log::AppendVarint(static_cast<uint64_t>(outcome.status().code()), record);
    if (outcome.ok()) {
      log::AppendVarint(log::ToNanos(*outcome) - log::ToNanos(previous), record);
      previous = *outcome;
    } else {
      log::AppendSized(ToStd(outcome.status().message()), record);
    }
  }
  return record;
}

absl::StatusOr<RequestRecord> RequestRecord::Decode(log::KeyView key, std::string_view payload) {
  RequestRecord record;
  log::ByteReader reader(payload);
  record.part.fingerprint = reader.Bytes(kFingerprintBytes);
  log::ByteReader of_key(key.bytes.substr(sizeof(ModelId)));
  log::ByteReader& name = IsCutShort(key) ? reader : of_key;
  record.part.id = name.Sized();
  record.part.number = name.Varint();
  for (uint64_t nanos = 0; !reader.done();) {
    if (const auto code = static_cast<absl::StatusCode>(reader.Varint());
        code != absl::StatusCode::kOk) {
      record.outcomes.emplace_back(absl::Status(code, ToAbsl(reader.Sized())));
    } else {
      record.outcomes.emplace_back(log::FromNanos(nanos += reader.Varint()));
    }
  }
  if (!reader.ok()) return DataLoss("the record of a request id cannot be decoded");
  return record;
}

}  // namespace asof::core
