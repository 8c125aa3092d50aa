// Everything that can be checked of a write without looking at the store. It runs on the caller's
// thread, so that the one thread that commits does as little as possible.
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
#include "core/merge/mask.h"
#include "core/merge/masked_update.h"
#include "core/merge/written_update.h"
#include "core/schema/target.h"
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

// What is logged for a masked Update. Mostly that is its whole value and a few bytes more. Those
// are not joined here, since memory is slow to pass from the caller's thread to the committer's.
struct MaskedPayload {
  std::string bytes;
  bool follows_value = true;
};

// What an Update can only work out from the resource as it stands at the Update's turn. The
// committer does that, so that no other write comes between.
struct Deferred {
  enum class Kind : bool {
    kKeySpelling,  // `bytes` is the text of its mask. See core/merge/key_spelling.h.
    kMergePatch,   // `bytes` are the nodes by which its value merges. See core/merge/merge_patch.h.
  };

  Kind kind;
  std::string bytes;
};

struct PreparedWrite {
  Target target;
  log::UpdateKind kind = log::UpdateKind::kSet;
  bool must_exist = false;
  bool is_update = false;  // Then its result is the whole resource.
  Precondition precondition = {};
  // It is given only once the write is known to be no retry, since the first try may have passed.
  absl::Status refusal = {};
  // For kMasked, which leaves the whole value in `target`.
  MaskedPayload masked = {};
  MergeRules implied = MergeRules::kSet;  // If it is set, the payload is a Set's.

  // If it creates its resource, this top-level Timestamp gets the commit's time.
  const FieldPlan* creation_time = nullptr;
  bool creates = false;      // Known once it is admitted, for a write that has `creation_time`.
  bool is_needless = false;  // Likewise: a Delete that may find nothing, and does.
  // Its mask is a `*` that was spelt out, so a retry under a newer schema may have a longer one.
  bool masks_all = false;
  std::shared_ptr<const Deferred> deferred = {};

  size_t payload_bytes() const { return start().size() + ending().size(); }

  // As it is logged. Its payload may lie in `storage`.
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

  // As it was asked for, if it is a masked Update.
  std::optional<Masking> masking() const;

  // Lets go of what its mask does not name, unless that may yet create the resource. The committer
  // then has no more memory to read and to free than for a Set.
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

// For a Set, a Delete, or a replacement that needs no resource to replace. An Update starts as one.
absl::StatusOr<PreparedWrite> Prepare(const Model& model, log::UpdateKind kind,
                                      std::string_view value);

absl::StatusOr<PreparedWrite> PrepareUpdate(const Model& model, std::string_view value,
                                            const UpdateOptions& options);
// `mask` is that of `options`, which a batch parses only once.
absl::StatusOr<PreparedWrite> PrepareUpdate(const Model& model, std::string_view value,
                                            const Mask& mask, const UpdateOptions& options);

// For a write that is admitted, and is about to be made at `time`.
void StampCreation(PreparedWrite& write, Time time);

// For a write whose schema has grown while it was queued.
absl::Status PrepareAgain(const Schema& schema, PreparedWrite& write);

// For a write that has something deferred, and whose resource exists with this `state`.
absl::Status FinishDeferred(std::string_view state, PreparedWrite& write);

// Checks the options, and the size of the request that they are part of.
absl::Status CheckRequest(const WriteOptions& options, size_t value_bytes);

// Checks the size that a write would leave its resource with.
absl::Status CheckMergedSize(const Target& target, size_t merged_bytes);

}  // namespace asof::core

#endif  // ASOF_CORE_WRITE_PREPARE_H_
