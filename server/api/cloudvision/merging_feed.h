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
#include "core/store/served_store.h"

namespace asof::server::api {

// A Set comes as it was written, and any other change as the whole state. If merging that would
// leave something that has gone, a kDeleted comes first. The call's context can pause it.
class MergingFeed {
 public:
  using Item = Change<std::string>;

  static absl::StatusOr<std::shared_ptr<MergingFeed>> OfRange(const core::ServedStore& store,
                                                              const core::Model& model,
                                                              const std::vector<Filter>& filters,
                                                              GetAllOptions range);

  // `resume` is the time of the last change that the client has had. The client may lack the rest
  // of that commit, so a commit that makes more than one change here is given again, whole.
  static absl::StatusOr<std::shared_ptr<MergingFeed>> Subscribe(const core::ServedStore& store,
                                                                const core::Model& model,
                                                                const std::vector<Filter>& filters,
                                                                std::optional<Time> resume);

  // Nothing, at the end or once it has caught up.
  absl::StatusOr<std::optional<Item>> Next();
  // The same, with changes as the store gives them.
  absl::StatusOr<std::optional<Item>> NextAsWritten();

  // The resource that the client had before this change, if any.
  absl::StatusOr<std::optional<std::string>> HeldBefore(const Item& change) const;

  std::optional<Time> read_time() const;
  size_t held_bytes() const;
  const core::CallContext& context() const { return store_.context(); }

 private:
  MergingFeed(const core::ServedStore& store, core::ModelId model) : store_(store), model_(model) {}

  absl::StatusOr<std::optional<Item>> NextForMerging();

  // In the newest schema, which may have grown since it was opened.
  const core::Model& model() const { return *store_.schema().FindModel(model_); }

  const core::ServedStore& store_;
  const core::ModelId model_;
  std::shared_ptr<const core::Selector> selector_;
  std::optional<Stream<Item>> range_;
  std::optional<Subscription<Item>> subscription_;
  std::optional<Time> resumed_at_;  // Until the first change.
  std::optional<Item> waiting_;     // For the kDeleted before it.
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_CLOUDVISION_MERGING_FEED_H_
