#include "core/read/compare.h"

#include <algorithm>
#include <utility>

#include "core/catalog/target.h"
#include "core/merge/diff.h"
#include "core/read/changed_keys.h"

namespace asof::core {
namespace {

log::KeyRange SpanOf(const std::vector<log::KeyRange>& ranges) {
  return ranges.empty() ? log::KeyRange() : log::KeyRange{ranges.front().begin, ranges.back().end};
}

class DifferenceSource : public internal::Source<Difference<std::string>> {
 public:
  DifferenceSource(const CallContext& context, std::shared_ptr<ReadView> view,
                   std::shared_ptr<const Selector> selector, const log::KeyRange& range, Time from,
                   Time to, uint64_t limit)
      : context_(context),
        view_(std::move(view)),
        selector_(std::move(selector)),
        keys_(view_->index(), view_->journal(), range, std::min(from, to), std::max(from, to)),
        from_(from),
        to_(to),
        left_(limit) {}

  absl::StatusOr<std::optional<Difference<std::string>>> Next() override {
    while (left_ > 0) {
      ASOF_ASSIGN_OR_RETURN(const std::optional<log::EncodedKey> key, keys_.Next(context_));
      if (!key) return std::nullopt;
      ASOF_ASSIGN_OR_RETURN(Difference<std::string> difference,
                            ReadBoth(view_->index(), *key, from_, to_));
      if (difference.before != difference.after && PassesEither(*selector_, *key, difference)) {
        AddPaths(selector_->model(), difference);
        --left_;
        return difference;
      }
      ASOF_RETURN_IF_ERROR(context_.Check());
    }
    return std::nullopt;
  }

  Time read_time() const override { return std::max(from_, to_); }
  size_t held_bytes() const override { return keys_.held_bytes(); }

 private:
  const CallContext& context_;
  const std::shared_ptr<ReadView> view_;
  const std::shared_ptr<const Selector> selector_;
  ChangedKeys keys_;
  const Time from_;
  const Time to_;
  uint64_t left_;
};

}  // namespace

absl::StatusOr<Difference<std::string>> ReadBoth(const index::Index& index, log::KeyView key,
                                                 Time from, Time to) {
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> before, index.ReadAt(key, from));
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> after, index.ReadAt(key, to));
  Difference<std::string> difference;
  if (before) difference.before = std::move(before->bytes);
  if (after) difference.after = std::move(after->bytes);
  return difference;
}

void AddPaths(const Model& model, Difference<std::string>& difference) {
  auto& [before, after, paths] = difference;
  for (FieldDifference& each : FindDifferences(*model.plan, before ? std::string_view(*before) : "",
                                               after ? std::string_view(*after) : ""))
    paths.push_back(std::move(each.path));
}

absl::StatusOr<Difference<std::string>> Compare(const index::Index& index, const Model& model,
                                                log::KeyView key, Time from, Time to) {
  ASOF_ASSIGN_OR_RETURN(Difference<std::string> difference, ReadBoth(index, key, from, to));
  AddPaths(model, difference);
  return difference;
}

bool PassesEither(const Selector& selector, log::KeyView key,
                  const Difference<std::string>& difference) {
  return (difference.before && selector.Passes(key, *difference.before)) ||
         (difference.after && selector.Passes(key, *difference.after));
}

absl::StatusOr<Stream<Difference<std::string>>> StreamDifferences(
    const CallContext& context, std::shared_ptr<ReadView> view,
    std::shared_ptr<const Selector> selector, Time from, Time to, const DiffOptions& options) {
  log::KeyRange range = SpanOf(selector->ranges());
  if (options.after) {
    const absl::StatusOr<log::EncodedKey> key = Target::KeyOf(selector->model(), *options.after);
    ASOF_RETURN_IF_ERROR(Within("after", key.status()));
    if (key->bytes() >= range.begin) range.SkipPast(*key);
  }
  return Stream<Difference<std::string>>(
      std::make_unique<DifferenceSource>(context, std::move(view), std::move(selector), range, from,
                                         to, options.limit.value_or(UINT64_MAX)));
}

}  // namespace asof::core
