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

}  // namespace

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

absl::StatusOr<std::optional<FirstResult>> Recall(const RequestPart& part,
                                                  const index::Index& index, ClockGuard& guard) {
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> record,
                        index.ReadAt(RequestKey(part.id, 0), Time::max()));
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
