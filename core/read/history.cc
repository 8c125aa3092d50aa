#include "core/read/history.h"

#include <utility>

#include "core/read/versions.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using Version = Versions::Version;

class HistorySource : public internal::Source<Version> {
 public:
  HistorySource(const CallContext& context, Versions versions, Time at,
                const HistoryOptions& options)
      : context_(context),
        versions_(std::move(versions)),
        at_(at),
        newest_first_(options.newest_first),
        changed_only_(options.changed_only) {}

  absl::StatusOr<std::optional<Version>> Next() override {
    ASOF_ASSIGN_OR_RETURN(std::optional<Version> version,
                          changed_only_ ? NextThatDiffers() : versions_.Next());
    if (version) ASOF_RETURN_IF_ERROR(versions_.Complete(*version));
    return version;
  }

  Time read_time() const override { return at_; }

 private:
  // Of several equal versions in a row, this returns the oldest, which made the change.
  absl::StatusOr<std::optional<Version>> NextThatDiffers() {
    while (true) {
      ASOF_ASSIGN_OR_RETURN(const std::optional<Version> next, versions_.Next());
      const std::optional<Version> previous = std::exchange(last_read_, next);
      const std::optional<Version>& newer = newest_first_ ? previous : next;
      const std::optional<Version>& older = newest_first_ ? next : previous;
      if (newer && (!older || older->type != newer->type || older->value != newer->value))
        return newer;
      if (!next) return std::nullopt;
      ASOF_RETURN_IF_ERROR(context_.Check());
    }
  }

  const CallContext& context_;
  Versions versions_;
  const Time at_;
  const bool newest_first_;
  const bool changed_only_;
  std::optional<Version> last_read_;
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

absl::StatusOr<Stream<Version>> StreamHistory(const CallContext& context,
                                              std::shared_ptr<ReadView> view, const Target& target,
                                              Time at, Mask mask, const HistoryOptions& options) {
  ASOF_RETURN_IF_ERROR(CheckHasHistory(*view, target, at));
  ASOF_ASSIGN_OR_RETURN(Versions versions, Versions::Open(std::move(view), target, at,
                                                          std::move(mask), options.newest_first));
  return Stream<Version>(
      std::make_unique<HistorySource>(context, std::move(versions), at, options));
}

}  // namespace asof::core
