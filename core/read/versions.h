// One resource's versions, one at a time. `at` is a time that the clock has settled.
#ifndef ASOF_CORE_READ_VERSIONS_H_
#define ASOF_CORE_READ_VERSIONS_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "asof/reads.h"
#include "core/catalog/target.h"
#include "core/merge/mask.h"
#include "core/query/cursors.h"
#include "core/read/field_blame.h"
#include "core/read/read_view.h"

namespace asof::core {

// The version that the base has, if it has one, comes before those of the index.
class Versions {
 public:
  using Version = Change<std::string>;

  static absl::StatusOr<Versions> Open(std::shared_ptr<ReadView> view, const Target& target,
                                       Time at, Mask mask, bool newest_first);

  // From the index alone: it has no author or comment, and a deletion has no value.
  absl::StatusOr<std::optional<Version>> Next();

  // Adds those from the journal.
  absl::Status Complete(Version& version);

  bool IsBase(const Version& version) const { return base_ && base_->time == version.time; }
  const std::string& base_state() const { return base_->state; }
  absl::StatusOr<FieldBlameMap> BaseFieldBlame() const {
    return FieldBlameMap::Of(view_->catalog(), *base_, *model_.plan);
  }

 private:
  Versions(std::shared_ptr<ReadView> view, const Target& target, Time at, Mask mask,
           bool newest_first, log::Journal::Based based);

  std::shared_ptr<ReadView> view_;
  const Model& model_;
  Mask mask_;
  bool newest_first_;
  std::optional<log::BaseResource> base_;
  bool base_is_due_;
  TimeCursor times_;
  log::JournalReader journal_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_VERSIONS_H_
