// The changes that a query sees in a span of time.
#ifndef ASOF_CORE_READ_CHANGE_FEED_H_
#define ASOF_CORE_READ_CHANGE_FEED_H_

#include <atomic>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>

#include "asof/reads.h"
#include "core/merge/mask.h"
#include "core/query/call_context.h"
#include "core/query/selector.h"
#include "core/read/commit_finder.h"
#include "core/read/read_view.h"

namespace asof::core {

using Item = Change<std::string>;

// What a stream is to show, and where it reads from. It keeps the store open.
struct StreamPlan {
  const CallContext& context;
  std::shared_ptr<ReadView> view;
  ModelId model_id{};
  std::shared_ptr<const Selector> selector;
  Mask mask;
  bool as_written = false;

  // `options` is GetAllOptions or SubscribeOptions.
  template <typename Options>
  static absl::StatusOr<StreamPlan> From(const CallContext& context, std::shared_ptr<ReadView> view,
                                         const Model& model, const Options& options) {
    if (options.as_written && options.mask) {
      return Invalid("as_written cannot have a mask: a part of an update can mean something else");
    }
    ASOF_ASSIGN_OR_RETURN(auto selector, Selector::Compile(model, Query::Of(options)));
    ASOF_ASSIGN_OR_RETURN(Mask mask, Mask::Parse(model, options.mask));
    return StreamPlan{context,         std::move(view),   model.id, std::move(selector),
                      std::move(mask), options.as_written};
  }

  // In the newest schema, which may have grown since the stream began, unless it has been removed.
  const Model& model() const {
    const Model* const newest = view->schema().FindModel(model_id);
    return newest != nullptr ? *newest : selector->model();
  }

  Item Initial(index::State state) const;
};

class ChangeFeed {
 public:
  // `plan` must outlive it. Once `*stop` is set, it ends early.
  explicit ChangeFeed(const StreamPlan& plan, const std::atomic<bool>* stop = nullptr)
      : plan_(plan), stop_(stop), commits_(plan.view->index(), plan.view->journal()) {}

  // Starts on (after, until], where `until` is no later than the last commit. It leaves out the
  // first `skipped` entries of a commit that is just one nanosecond later than `after`.
  absl::Status Open(Time after, Time until, size_t skipped = 0);

  absl::StatusOr<std::optional<Item>> Next();

  // The commit of the item that Next last returned, and how many of its entries are now behind.
  const log::Commit& commit() const { return *commit_; }
  size_t entries_passed() const { return entries_passed_; }

  size_t held_bytes() const { return commits_.held_bytes() + (ahead_ ? ahead_->value.size() : 0); }

 private:
  absl::StatusOr<std::optional<Item>> NextOfCommit();
  absl::StatusOr<std::optional<Item>> Judge(const log::Entry& entry) const;
  absl::StatusOr<bool> PassedBefore(const log::Entry& entry, bool passes) const;
  absl::Status ShowAsWritten(const log::Entry& entry, Item& item) const;

  const StreamPlan& plan_;
  const std::atomic<bool>* const stop_;
  CommitFinder commits_;
  const log::Commit* commit_ = nullptr;
  size_t next_entry_ = 0;
  size_t entries_passed_ = 0;
  Time partly_read_;  // The commit that `skipped_` is for.
  size_t skipped_ = 0;
  std::optional<Item> ahead_;  // One is read ahead, to know which is the last of its commit.
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_CHANGE_FEED_H_
