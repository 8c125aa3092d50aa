#include "core/read/compare.h"

#include <algorithm>
#include <utility>

#include "core/merge/diff.h"
#include "core/read/changed_keys.h"

namespace asof::core {
namespace {

class DifferenceSource : public internal::Source<Difference<std::string>> {
 public:
  DifferenceSource(const CallContext& context, std::shared_ptr<ReadView> view, const Model& model,
                   Time from, Time to)
      : context_(context),
        view_(std::move(view)),
        model_(model),
        keys_(view_->index(), view_->journal(), model.AllKeys(), std::min(from, to),
              std::max(from, to)),
        from_(from),
        to_(to) {}

  absl::StatusOr<std::optional<Difference<std::string>>> Next() override {
    while (true) {
      ASOF_ASSIGN_OR_RETURN(const std::optional<log::EncodedKey> key, keys_.Next(context_));
      if (!key) return std::nullopt;
      ASOF_ASSIGN_OR_RETURN(Difference<std::string> difference,
                            Compare(view_->index(), model_, *key, from_, to_));
      if (difference.before != difference.after) return difference;
      ASOF_RETURN_IF_ERROR(context_.Check());
    }
  }

  Time read_time() const override { return std::max(from_, to_); }
  size_t held_bytes() const override { return keys_.held_bytes(); }

 private:
  const CallContext& context_;
  const std::shared_ptr<ReadView> view_;
  const Model& model_;
  ChangedKeys keys_;
  const Time from_;
  const Time to_;
};

}  // namespace

absl::StatusOr<Difference<std::string>> Compare(const index::Index& index, const Model& model,
                                                log::KeyView key, Time from, Time to) {
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> before, index.ReadAt(key, from));
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> after, index.ReadAt(key, to));
  Difference<std::string> difference;
  for (FieldDifference& each :
       FindDifferences(*model.plan, before ? std::string_view(before->bytes) : "",
                       after ? std::string_view(after->bytes) : "")) {
    difference.paths.push_back(std::move(each.path));
  }
  if (before) difference.before = std::move(before->bytes);
  if (after) difference.after = std::move(after->bytes);
  return difference;
}

Stream<Difference<std::string>> StreamDifferences(const CallContext& context,
                                                  std::shared_ptr<ReadView> view,
                                                  const Model& model, Time from, Time to) {
  return Stream<Difference<std::string>>(
      std::make_unique<DifferenceSource>(context, std::move(view), model, from, to));
}

}  // namespace asof::core
