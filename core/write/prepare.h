// Preparing a write: every check and conversion that needs nothing from the store. It runs on the
// caller's thread, so that the one thread that commits does as little as possible.
#ifndef ASOF_CORE_WRITE_PREPARE_H_
#define ASOF_CORE_WRITE_PREPARE_H_

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/container/inlined_vector.h"
#include "absl/status/statusor.h"
#include "asof/writes.h"
#include "core/catalog/target.h"
#include "core/merge/mask.h"
#include "core/merge/masked_update.h"
#include "core/merge/written_update.h"
#include "log/journal/journal.h"
#include "log/types.h"

namespace asof::core {

struct Precondition {
  std::optional<Time> if_time;
  bool must_not_exist = false;

  static Precondition Of(const WriteOptions& options) {
    return {options.if_time, options.must_not_exist};
  }

  absl::Status Check() const;
};

// What is logged for a masked Update. Usually that is the write's whole value followed by these few
// bytes, and otherwise it is these bytes alone. The two parts are not joined here, since it is slow
// to pass more memory from the caller's thread to the committer's.
struct MaskedPayload {
  std::string bytes;
  bool follows_value = true;
};

// The part of an Update that can only be worked out from the resource's current state. The
// committer does that just before it stages the Update, so that no other write comes between.
struct Deferred {
  enum class Kind : bool {
    kKeySpelling,  // `bytes` is the text of the Update's mask. See core/merge/key_spelling.h.
    // `bytes` holds the nodes by which the Update's value merges. See core/merge/merge_patch.h.
    kMergePatch,
  };

  Kind kind;
  std::string bytes;
};

struct Guard;

struct PreparedWrite {
  Target target;
  log::UpdateKind kind = log::UpdateKind::kSet;
  bool must_exist = false;
  bool is_update = false;  // If so, the caller gets the whole resource back.
  Precondition precondition = {};
  // An error that is returned only once the write is known to be no retry, since its first try may
  // have succeeded.
  absl::Status refusal = {};
  // Used for kMasked. The whole value stays in `target`.
  MaskedPayload masked = {};
  // If this is not kSet, the Update is logged as a Set, and these are its rules.
  MergeRules implied = MergeRules::kSet;

  // If the write creates its resource, this top-level Timestamp field gets the commit's time.
  const FieldPlan* creation_time = nullptr;
  // Set by Admit: the field that does get it, which is that one or a soft Delete's `delete_time`.
  const FieldPlan* stamped = nullptr;
  // Set by Admit, for a Delete that is allowed to find nothing, and does, and for a write that is
  // skipped since it changes nothing.
  bool is_needless = false;
  // Whether the mask is a `*` that was expanded into paths. A retry under a newer schema may then
  // have a longer mask.
  bool masks_all = false;
  std::shared_ptr<const Deferred> deferred = {};
  std::shared_ptr<const Guard> guard = {};  // See guard.h.

  size_t payload_bytes() const { return start().size() + ending().size(); }

  // Returns the write as it is logged. The payload may lie in `storage`.
  log::Entry entry(std::string& storage) const {
    std::string_view payload = start().empty() ? ending() : start();
    if (payload.size() < payload_bytes()) {
      if (storage.size() < payload_bytes()) storage.resize(payload_bytes());
      ending().copy(storage.data() + start().copy(storage.data(), start().size()), ending().size());
      payload = {storage.data(), payload_bytes()};
    }
    if (kind != log::UpdateKind::kMasked || implied == MergeRules::kSet)
      return {target.key, kind, payload};
    return {target.key, log::UpdateKind::kSet, payload, static_cast<uint8_t>(implied)};
  }

  // Returns the mask and the rules that the caller gave, if the write is a masked Update.
  std::optional<Masking> masking() const;

  // Frees the part of the value that the mask does not name, unless the write may still create the
  // resource. The committer then has no more memory to read and to free than for a Set.
  void DropUnnamed();

 private:
  std::string_view start() const {
    return kind != log::UpdateKind::kMasked || masked.follows_value ? target.value
                                                                    : std::string_view();
  }
  std::string_view ending() const {
    return kind == log::UpdateKind::kMasked ? masked.bytes : std::string_view();
  }
};

using PreparedWrites = absl::InlinedVector<PreparedWrite, 1>;

// Prepares a Set, a Delete, or a replacement that does not need its resource to exist.
// PrepareUpdate builds on it.
absl::StatusOr<PreparedWrite> Prepare(const Model& model, log::UpdateKind kind,
                                      std::string_view value);

absl::StatusOr<PreparedWrite> PrepareUpdate(const Model& model, std::string_view value,
                                            const UpdateOptions& options);
// `mask` is the parsed mask of `options`, so that a batch parses it only once.
absl::StatusOr<PreparedWrite> PrepareUpdate(const Model& model, std::string_view value,
                                            const Mask& mask, const UpdateOptions& options);

// Fills in the `stamped` field of an admitted write, if it has one.
void StampTime(PreparedWrite& write, Time time);

// Prepares a write again, because the schema has grown while the write was queued.
absl::Status PrepareAgain(const Schema& schema, PreparedWrite& write);

// Completes a write that has a Deferred part, given the `state` of its existing resource.
absl::Status FinishDeferred(std::string_view state, PreparedWrite& write);

// Checks the options, and the size of the request that they are part of.
absl::Status CheckRequest(const WriteOptions& options, size_t value_bytes);

// Like CheckRequest, for a call that has no one resource, and so can have no precondition.
absl::Status CheckRequestWithNoResource(const WriteOptions& options);

// Checks the size that a resource would have after a write.
absl::Status CheckMergedSize(const Target& target, size_t merged_bytes);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_PREPARE_H_
