#include "core/write/request_id.h"

#include <chrono>

#include "core/text/utf8.h"
#include "core/write/guard.h"
#include "log/util/bytes.h"
#include "log/util/checksum.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

constexpr size_t kPendingBytesMax = 64 << 10;

log::EncodedKey KeyOf(std::string_view id, uint64_t part) {
  std::string bytes = KeyPrefix(ModelId{0});
  log::AppendSized(id, bytes);
  log::AppendVarint(part, bytes);
  return log::EncodedKey::FromOrderedBytes(bytes);
}

// Whether the key was too long and ends in a digest. Its record then holds the id, which the key no
// longer shows.
bool IsCutShort(log::KeyView key) { return key.bytes.size() > log::EncodedKey::kOrderedBytesMax; }

}  // namespace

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

Fingerprint::Fingerprint(Call call, const WriteOptions& options) {
  log::AppendVarint(static_cast<uint8_t>(call), pending_);
  Add(options.author);
  Add(options.comment);
  Add(Precondition::Of(options));
  // These add nothing unless they are set, so that stored fingerprints stay valid.
  if (options.skip_unchanged) Add("skip_unchanged");
  if (options.time) Add(FormatTime(*options.time));
}

void Fingerprint::Add(std::string_view bytes) {
  log::AppendSized(bytes, pending_);
  if (pending_.size() > kPendingBytesMax) pending_ = log::Digest(pending_);
}

void Fingerprint::Add(const Precondition& precondition) {
  log::AppendVarint(precondition.must_not_exist ? 1 : 0, pending_);
  Add(precondition.if_time ? FormatTime(*precondition.if_time) : "");
}

void Fingerprint::Add(const PreparedWrite& write) {
  log::AppendVarint(static_cast<uint8_t>(write.kind), pending_);
  log::AppendVarint(write.must_exist ? 1 : 0, pending_);
  Add(write.precondition);
  Add(write.target.key.bytes());
  Add(write.target.value);
  // The logged form of a mask depends on the schema, which may grow between two tries. So this uses
  // the mask as it was given.
  const std::optional<Masking> masking = write.masks_all ? std::nullopt : write.masking();
  log::AppendVarint(masking ? static_cast<uint8_t>(masking->rules) : 0, pending_);
  Add(masking ? std::string_view(masking->mask.tree()) : "");
  if (write.deferred && write.deferred->kind == Deferred::Kind::kMergePatch)
    Add(write.deferred->bytes);
  if (write.guard && write.guard->force) Add("force");
}

std::string Fingerprint::Finish() const {
  return log::Digest(pending_).substr(0, kFingerprintBytes);
}

log::EncodedKey RequestPart::Key() const { return KeyOf(id, number); }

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

absl::StatusOr<std::optional<FirstResult>> Recall(const RequestPart& part,
                                                  const index::Index& index, ClockGuard& guard) {
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> record,
                        index.ReadAt(KeyOf(part.id, 0), Time::max()));
  // The record of the first part decides for all parts whether the id has expired.
  if (part.number == 0 && (!record || guard.HasForgotten(record->time))) return std::nullopt;
  if (!record) return absl::AbortedError("the first part of this request was not written");
  if (!record->bytes.starts_with(part.fingerprint)) {
    return Invalid("the request id ", Quoted(part.id), " was used at ", FormatTime(record->time),
                   " for another request");
  }
  if (part.number > 0) {
    const Time began = record->time;
    ASOF_ASSIGN_OR_RETURN(record, index.ReadAt(part.Key(), Time::max()));
    if (!record || record->time < began) return std::nullopt;
  }
  ASOF_ASSIGN_OR_RETURN(RequestRecord first, RequestRecord::Decode(part.Key(), record->bytes));
  return FirstResult{record->time, std::move(first.outcomes)};
}

}  // namespace asof::core
