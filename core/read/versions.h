// One resource's versions, one at a time.
#ifndef ASOF_CORE_READ_VERSIONS_H_
#define ASOF_CORE_READ_VERSIONS_H_

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/reads.h"
#include "core/catalog/target.h"
#include "core/merge/mask.h"
#include "core/merge/steps_back.h"
#include "core/read/field_blame.h"
#include "core/read/read_view.h"
#include "core/read/version_times.h"

namespace asof::core {

// The version that the base has, if it has one, comes before those of the index.
class Versions {
 public:
  using Version = Change<std::string>;

  static absl::StatusOr<Versions> Open(std::shared_ptr<ReadView> view, const Target& target,
                                       const VersionQuery& query, Mask mask);

  // From the index alone: it has no author or comment, and a deletion has no value.
  absl::StatusOr<std::optional<Version>> Next();

  // Likewise for the version that stood at `time`, if the resource existed then.
  absl::StatusOr<std::optional<Version>> ReadAt(Time time) const;

  // Adds those from the journal.
  absl::Status Complete(Version& version);

  // For versions that are read newest first. If the one that Next has just given, at `time`, ends a
  // series of small patches to a large map, this returns true. NextStep then gives what each of
  // those patches did, under the mask, and Next goes on from before them. This must not be moved
  // meanwhile.
  absl::StatusOr<bool> StartSteps(Time time);
  std::optional<StepsBack::Step> NextStep();

  bool IsBase(const Version& version) const { return base_ && base_->time == version.time; }
  const std::string& base_state() const { return base_->state; }
  absl::StatusOr<FieldBlameMap> BaseFieldBlame() const {
    return FieldBlameMap::Of(view_->catalog(), *base_, *model_.plan);
  }

 private:
  Versions(std::shared_ptr<ReadView> view, const Target& target, const VersionQuery& query,
           Mask mask, log::Journal::Based based);

  absl::StatusOr<log::Update> UpdateIn(const log::Commit& commit) const;
  absl::StatusOr<std::string> KeyDeletedAt(Time time);
  absl::Status ReadPatchesUpTo(Time time);

  std::shared_ptr<ReadView> view_;
  const Model& model_;
  Mask mask_;
  std::optional<log::BaseResource> base_;
  Time floor_;
  VersionTimes times_;
  log::JournalReader journal_;

  size_t state_bytes_ = 0;  // Of the last version, with no mask.
  bool may_step_ = true;
  std::vector<log::Update> patches_;
  std::deque<std::string> patch_bytes_;
  std::optional<StepsBack> steps_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_VERSIONS_H_
