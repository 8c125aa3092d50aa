#include "core/read/history.h"

#include <algorithm>
#include <utility>

#include "core/read/versions.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using Version = Versions::Version;

class HistorySource : public internal::Source<Version> {
 public:
  HistorySource(const CallContext& context, Versions versions, Time at,
                const HistoryOptions& options, std::optional<Version> earlier)
      : context_(context),
        versions_(std::move(versions)),
        at_(at),
        newest_first_(options.newest_first),
        changed_only_(options.changed_only),
        left_(options.limit.value_or(UINT64_MAX)) {
    (newest_first_ ? earlier_ : last_read_) = std::move(earlier);
  }

  absl::StatusOr<std::optional<Version>> Next() override {
    if (left_ == 0) return std::nullopt;
    ASOF_ASSIGN_OR_RETURN(std::optional<Version> version,
                          changed_only_ ? NextThatDiffers() : versions_.Next());
    if (!version) return std::nullopt;
    ASOF_RETURN_IF_ERROR(versions_.Complete(*version));
    --left_;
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
      const std::optional<Version>& older = !newest_first_ ? previous : next ? next : earlier_;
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
  uint64_t left_;
  std::optional<Version> last_read_;
  // The oldest version in the span is compared with the one before the span. That waits here if it
  // is needed last, and otherwise counts as the last that was read.
  std::optional<Version> earlier_;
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
  const VersionQuery query{std::min(options.since.value_or(Time()), at), at, options.newest_first,
                           options.step};
  ASOF_ASSIGN_OR_RETURN(Versions versions,
                        Versions::Open(std::move(view), target, query, std::move(mask)));
  ASOF_ASSIGN_OR_RETURN(std::optional<Version> earlier, options.changed_only && options.since
                                                            ? versions.ReadAt(query.after)
                                                            : std::optional<Version>());
  return Stream<Version>(std::make_unique<HistorySource>(context, std::move(versions), at, options,
                                                         std::move(earlier)));
}

}  // namespace asof::core
