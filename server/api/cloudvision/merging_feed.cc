#include "server/api/cloudvision/merging_feed.h"

#include <utility>

#include "core/merge/merge.h"
#include "log/util/status.h"

namespace asof::server::api {

absl::StatusOr<std::shared_ptr<MergingFeed>> MergingFeed::OfRange(
    const core::ServedStore& store, const core::Model& model, const std::vector<Filter>& filters,
    GetAllOptions range) {
  std::shared_ptr<MergingFeed> feed(new MergingFeed(store, model.id));
  range.filters = filters;
  range.as_written = true;
  ASOF_ASSIGN_OR_RETURN(feed->range_, store.GetAll(model.name(), range));
  ASOF_ASSIGN_OR_RETURN(feed->selector_, core::Selector::Compile(feed->model(), {filters}));
  return feed;
}

absl::StatusOr<std::shared_ptr<MergingFeed>> MergingFeed::Subscribe(
    const core::ServedStore& store, const core::Model& model, const std::vector<Filter>& filters,
    std::optional<Time> resume) {
  std::shared_ptr<MergingFeed> feed(new MergingFeed(store, model.id));
  SubscribeOptions options{.filters = filters, .as_written = true};
  if (resume) {
    ASOF_ASSIGN_OR_RETURN(options.resume, store.PositionBefore(model, *resume));
  }
  feed->resumed_at_ = resume;
  ASOF_ASSIGN_OR_RETURN(feed->subscription_, store.Subscribe(model.name(), options));
  ASOF_ASSIGN_OR_RETURN(feed->selector_, core::Selector::Compile(feed->model(), {filters}));
  return feed;
}

absl::StatusOr<std::optional<MergingFeed::Item>> MergingFeed::NextAsWritten() {
  return range_ ? internal::Place::Of(*range_).Next()
                : internal::Place::Of(*subscription_).Next({});
}

absl::StatusOr<std::optional<std::string>> MergingFeed::HeldBefore(const Item& change) const {
  ASOF_ASSIGN_OR_RETURN(const log::EncodedKey key, model().KeyOf(change.value));
  ASOF_ASSIGN_OR_RETURN(std::optional<std::string> before, store_.StateBefore(key, change.time));
  if (!before || !selector_->Passes(key, *before)) return std::nullopt;
  return before;
}

absl::StatusOr<std::optional<MergingFeed::Item>> MergingFeed::Next() {
  ASOF_ASSIGN_OR_RETURN(std::optional<Item> change, NextForMerging());
  if (!change) return change;
  const bool client_has_it =
      std::exchange(resumed_at_, std::nullopt) == change->time && change->last_of_commit;
  return client_has_it ? NextForMerging() : std::move(change);
}

absl::StatusOr<std::optional<MergingFeed::Item>> MergingFeed::NextForMerging() {
  if (waiting_) return std::exchange(waiting_, std::nullopt);
  ASOF_ASSIGN_OR_RETURN(std::optional<Item> change, NextAsWritten());
  if (!change || change->type != ChangeType::kUpdated || change->form == ValueForm::kSet)
    return change;

  if (change->form == ValueForm::kUpdate) {
    ASOF_ASSIGN_OR_RETURN(Versioned<std::string> whole,
                          store_.GetOne(model().name(), change->value, {.at = change->time}));
    change->value = std::move(whole.value);
  }
  ASOF_ASSIGN_OR_RETURN(const std::optional<std::string> before, HeldBefore(*change));
  if (!before) return change;
  const log::Update as_set{change->time, change->value, 0, log::UpdateKind::kSet};
  std::string merged;
  core::MergeUpdates(model(), *before, {&as_set, 1}, merged);
  if (merged == change->value) return change;

  Item deletion;
  deletion.type = ChangeType::kDeleted;
  deletion.time = change->time;
  deletion.value = model().key.Extract(change->value);
  waiting_ = std::move(change);
  return deletion;
}

std::optional<Time> MergingFeed::read_time() const {
  return range_ ? std::optional(range_->read_time()) : std::nullopt;
}

size_t MergingFeed::held_bytes() const {
  return (range_ ? internal::Place::Of(*range_).held_bytes()
                 : internal::Place::Of(*subscription_).held_bytes()) +
         (waiting_ ? waiting_->value.size() : 0);
}

}  // namespace asof::server::api
