// Changes for a client that merges each into its copy, as a Set would.
#ifndef ASOF_SERVER_API_CLOUDVISION_MERGING_FEED_H_
#define ASOF_SERVER_API_CLOUDVISION_MERGING_FEED_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/query/selector.h"
#include "core/store/local_store.h"

namespace asof::server::api {

// A Set comes as it was written, and any other change as the whole state. If merging that would
// leave something that has gone, a kDeleted comes first. A core::TimeSlice can pause it.
class MergingFeed {
 public:
  // With no `range`, it subscribes.
  static absl::StatusOr<std::shared_ptr<MergingFeed>> Open(const core::LocalStore& store,
                                                           const core::Model& model,
                                                           const std::vector<Filter>& filters,
                                                           std::optional<GetAllOptions> range);

  // Nothing, at the end or once it has caught up.
  absl::StatusOr<std::optional<core::Item>> Next();
  // The same, with changes as the store gives them.
  absl::StatusOr<std::optional<core::Item>> NextAsWritten();

  // The resource that the client had before this change, if any.
  absl::StatusOr<std::optional<std::string>> HeldBefore(const core::Item& change) const;

  std::optional<Time> read_time() const;
  size_t held_bytes() const;

 private:
  MergingFeed(const core::LocalStore& store, core::ModelId model) : store_(store), model_(model) {}

  // In the newest schema, which may have grown since it was opened.
  const core::Model& model() const { return *store_.engine().schema().FindModel(model_); }

  const core::LocalStore& store_;
  const core::ModelId model_;
  std::shared_ptr<const core::Selector> selector_;
  std::optional<Stream<core::Item>> range_;
  std::optional<Subscription<core::Item>> subscription_;
  std::optional<core::Item> waiting_;  // For the kDeleted before it.
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_CLOUDVISION_MERGING_FEED_H_
