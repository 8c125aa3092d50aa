#include "core/read/history.h"

#include <utility>

#include "core/read/versions.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using Version = Versions::Version;

class HistorySource : public internal::Source<Version> {
 public:
  HistorySource(Versions versions, Time at) : versions_(std::move(versions)), at_(at) {}

  absl::StatusOr<std::optional<Version>> Next() override {
    ASOF_ASSIGN_OR_RETURN(std::optional<Version> version, versions_.Next());
    if (version) ASOF_RETURN_IF_ERROR(versions_.Complete(*version));
    return version;
  }

  Time read_time() const override { return at_; }

 private:
  Versions versions_;
  const Time at_;
};

}  // namespace

absl::Status CheckHasHistory(const ReadView& view, const Target& target, Time at) {
  ASOF_ASSIGN_OR_RETURN(const log::Journal::Based based, view.journal().ReadBase(target.key));
  if (based.resource) return absl::OkStatus();
  ASOF_ASSIGN_OR_RETURN(
      const std::vector<Time> first,
      view.index().FindTimes(target.key, {based.horizon.last.mark.time, at, false, 1}));
  if (!first.empty()) return absl::OkStatus();
  return absl::NotFoundError(based.horizon.is_pruned()
                                 ? Cat("there has been no ", target.Describe(), " since ",
                                       FormatTime(based.horizon.oldest),
                                       ", and what came before is pruned")
                                 : Cat("there has never been a ", target.Describe()));
}

absl::StatusOr<Stream<Version>> StreamHistory(std::shared_ptr<ReadView> view, const Target& target,
                                              Time at, Mask mask, bool newest_first) {
  ASOF_RETURN_IF_ERROR(CheckHasHistory(*view, target, at));
  ASOF_ASSIGN_OR_RETURN(Versions versions,
                        Versions::Open(std::move(view), target, at, std::move(mask), newest_first));
  return Stream<Version>(std::make_unique<HistorySource>(std::move(versions), at));
}

}  // namespace asof::core
