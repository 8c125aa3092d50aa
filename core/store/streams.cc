#include "core/store/streams.h"

#include <algorithm>
#include <utility>

#include "core/store/cursors.h"
#include "log/status.h"

namespace asof::core {
namespace {

using Item = Change<std::string>;

class StateSource : public internal::Source<Item> {
 public:
  StateSource(std::shared_ptr<Engine> engine, const Model& model, Time at)
      : engine_(std::move(engine)), keys_(engine_->index(), model.AllKeys()), at_(at) {}

  absl::StatusOr<std::optional<Item>> Next() override {
    while (true) {
      ASOF_ASSIGN_OR_RETURN(const log::EncodedKey* key, keys_.Next());
      if (key == nullptr) return std::nullopt;
      ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state, engine_->index().ReadAt(*key, at_));
      if (!state) continue;
      Item item;
      item.time = state->time;
      item.value = std::move(state->bytes);
      return item;
    }
  }

  Time read_time() const override { return at_; }

 private:
  const std::shared_ptr<Engine> engine_;
  KeyCursor keys_;
  const Time at_;
};

class HistorySource : public internal::Source<Item> {
 public:
  HistorySource(std::shared_ptr<Engine> engine, const Target& target, Time at, bool newest_first)
      : engine_(std::move(engine)),
        times_(engine_->index(), target.key, Time(), at, newest_first),
        journal_(engine_->journal()),
        at_(at) {}

  absl::StatusOr<std::optional<Item>> Next() override {
    ASOF_ASSIGN_OR_RETURN(const std::optional<Time> time, times_.Next());
    if (!time) return std::nullopt;
    const log::KeyView key = times_.key();
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.At(*time));
    const auto entry = std::find_if(commit->entries.begin(), commit->entries.end(),
                                    [&](const log::Entry& each) { return each.key == key; });
    if (entry == commit->entries.end()) return DataLoss("the index does not match the journal");
    ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state, engine_->index().ReadAt(key, *time));
    Item item;
    item.type = state ? ChangeType::kUpdated : ChangeType::kDeleted;
    item.time = *time;
    item.author = commit->author;
    item.comment = commit->comment;
    item.value = state ? std::move(state->bytes) : std::string(entry->payload);
    return item;
  }

  Time read_time() const override { return at_; }

 private:
  const std::shared_ptr<Engine> engine_;
  TimeCursor times_;
  log::JournalReader journal_;
  const Time at_;
};

}  // namespace

ChangeStream StreamState(std::shared_ptr<Engine> engine, const Model& model, Time at) {
  return ChangeStream(std::make_unique<StateSource>(std::move(engine), model, at));
}

absl::StatusOr<ChangeStream> StreamHistory(std::shared_ptr<Engine> engine, const Target& target,
                                           Time at, const HistoryOptions& options) {
  ASOF_ASSIGN_OR_RETURN(const std::vector<Time> first,
                        engine->index().FindTimes(target.key, {Time(), at, false, 1}));
  if (first.empty()) return absl::NotFoundError(Cat("there has never been a ", target.Describe()));
  return ChangeStream(
      std::make_unique<HistorySource>(std::move(engine), target, at, options.newest_first));
}

}  // namespace asof::core
