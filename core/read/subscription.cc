#include "core/read/subscription.h"

#include <algorithm>
#include <span>
#include <utility>

#include "core/proof/rewrites.h"
#include "core/query/state_scan.h"
#include "core/read/position.h"
#include "core/steady.h"

namespace asof::core {
namespace {

using Phase = Position::Phase;

// Nothing wakes a subscriber when another process commits, so it looks, less often when idle.
constexpr std::chrono::milliseconds kPollMin{1};
constexpr std::chrono::milliseconds kPollMax{20};

class Subscriber : public internal::Feed<Item> {
 public:
  Subscriber(StreamPlan plan, const SubscribeOptions& options)
      : plan_(std::move(plan)),
        journal_(plan_.view->journal()),
        tree_cursor_(plan_.view->journal()),
        changes_(plan_, &cancelled_),
        watcher_(plan_.view->watch(), plan_.selector->ranges(), plan_.context.on_news()),
        progress_interval_(options.progress_interval.value_or(std::chrono::nanoseconds::max())) {}

  absl::Status Start(Time now) {
    ASOF_RETURN_IF_ERROR(AnchorAt(now));
    until_ = now;
    initial_.emplace(plan_.context, plan_.view->index(), *plan_.selector, now);
    return absl::OkStatus();
  }

  absl::Status Resume(Time now, const Position& position) {
    if (position.model != plan_.model_id)
      return Invalid("the position is that of a subscription to another model");
    until_ = position.anchor.mark.time;
    ASOF_ASSIGN_OR_RETURN(const std::vector<Rewrite> since,
                          ReadRewrites(plan_.view->index(), until_, now));
    ASOF_RETURN_IF_ERROR(CheckNoneErasesFromModel(since));
    ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, plan_.view->journal().ReadHorizon());
    if (horizon.is_pruned() && until_ <= horizon.last.mark.time) {
      // One that has had all that was pruned has missed nothing.
      if (position.anchor.mark == horizon.last.mark && position.phase == Phase::kAfterCommit)
        return ResumeFrom(position, since);
      return Within("subscribe afresh", TooOld(until_, horizon.oldest));
    }
    ASOF_ASSIGN_OR_RETURN(const log::Commit* commit, journal_.FirstAfter(until_ - log::kTick));
    if (until_ > now || commit == nullptr || Anchor::Of(*commit) != position.anchor) {
      return absl::OutOfRangeError(
          Cat("this store's history does not have the position's commit, at ", FormatTime(until_),
              ": ", CauseAmong(since, "restored"), "; subscribe afresh"));
    }
    journal_.Shrink();
    ASOF_RETURN_IF_ERROR(ResumeFrom(position, since));
    if (position.phase == Phase::kWithinInitial) {
      initial_.emplace(plan_.context, plan_.view->index(), *plan_.selector, until_)
          .SkipPast({position.last_key});
    }
    if (position.phase != Phase::kWithinCommit) return absl::OkStatus();
    return changes_.Open(until_ - log::kTick, until_, position.entries_passed);
  }

  absl::StatusOr<std::optional<Item>> Next(std::chrono::nanoseconds wait) override {
    ASOF_RETURN_IF_ERROR(CheckModelIsThere());
    absl::StatusOr<std::optional<Item>> item = initial_ ? NextInitial() : NextChange(wait);
    // The feed ends early once it is cancelled, so what it gave last cannot be trusted.
    if (cancelled_) return absl::CancelledError("the subscription was cancelled");
    if (item.ok() && item->has_value()) last_sent_ = Steady::now();
    return item;
  }

  void Cancel() override {
    cancelled_ = true;
    watcher_.Wake();
  }

  std::string IdlePosition() override { return AnchorAt(until_).ok() ? Here().ToText() : ""; }

  size_t held_bytes() const override {
    return tree_cursor_.held_bytes() + (initial_ ? initial_->held_bytes() : changes_.held_bytes());
  }

 private:
  absl::Status CheckModelIsThere() const {
    return plan_.view->schema().FindModel(plan_.model_id) != nullptr ? absl::OkStatus()
                                                                     : plan_.model().Removed();
  }

  // The position just after the anchor's commit.
  Position Here() const { return {plan_.model_id, anchor_, history_}; }

  absl::Status MoveAnchor(const Anchor& anchor) {
    ASOF_ASSIGN_OR_RETURN(
        history_, plan_.view->commit_tree().FingerprintAt(anchor.mark.sequence, tree_cursor_));
    anchor_ = anchor;
    return absl::OkStatus();
  }

  // Checks all that came before a position whose own commit is there.
  absl::Status ResumeFrom(const Position& position, std::span<const Rewrite> since) {
    ASOF_RETURN_IF_ERROR(MoveAnchor(position.anchor));
    if (position.history == 0 || position.history == history_) return absl::OkStatus();
    return absl::OutOfRangeError(Cat("this store's history up to ", FormatTime(until_),
                                     " is not the position's: ", CauseAmong(since, "altered"),
                                     "; subscribe afresh"));
  }

  static std::string CauseAmong(std::span<const Rewrite> since, std::string_view otherwise) {
    return since.empty() ? Cat("it was ", otherwise, ", or is another store")
                         : Cat("there was ", Describe(since.back()));
  }

  // An erase can leave the tree as it was, by keeping proofs or by removing only pruned state.
  absl::Status CheckNoneErasesFromModel(std::span<const Rewrite> since) const {
    for (const Rewrite& rewrite : since) {
      if (rewrite.kind == Rewrite::Kind::kErase && rewrite.model == plan_.model().name()) {
        return absl::OutOfRangeError(
            Cat("since the position there was ", Describe(rewrite),
                ", and the subscriber may hold that resource; subscribe afresh"));
      }
    }
    return absl::OkStatus();
  }

  absl::Status AnchorAt(Time time) {
    if (anchor_.mark.time == time) return absl::OkStatus();
    const absl::StatusOr<const log::Commit*> commit = journal_.At(time);
    if (absl::IsOutOfRange(commit.status())) {
      // The last commit that was pruned is known by its mark alone.
      ASOF_ASSIGN_OR_RETURN(const log::Horizon horizon, plan_.view->journal().ReadHorizon());
      if (horizon.last.mark.time != time) return commit.status();
      return MoveAnchor({horizon.last.mark});
    }
    ASOF_RETURN_IF_ERROR(commit.status());
    const Anchor anchor = Anchor::Of(**commit);
    journal_.Shrink();
    return MoveAnchor(anchor);
  }

  // An item with no value, at the point up to which all has been sent.
  absl::StatusOr<std::optional<Item>> Marker(ChangeType type) {
    ASOF_RETURN_IF_ERROR(AnchorAt(until_));
    Item item;
    item.type = type;
    item.time = until_;
    item.position = Here().ToText();
    return item;
  }

  absl::StatusOr<std::optional<Item>> NextInitial() {
    ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state, initial_->Next());
    if (!state) {
      initial_.reset();
      return Marker(ChangeType::kInitialSyncComplete);
    }
    Item item = plan_.Initial(*std::move(state));
    item.position = Position{plan_.model_id,        anchor_, history_,
                             Phase::kWithinInitial, 0,       std::string(initial_->key().bytes)}
                        .ToText();
    return item;
  }

  absl::Status AddPosition(Item& change) {
    if (anchor_.mark != changes_.commit().mark)
      ASOF_RETURN_IF_ERROR(MoveAnchor(Anchor::Of(changes_.commit())));
    Position position = Here();
    if (!change.last_of_commit) {
      position.phase = Phase::kWithinCommit;
      position.entries_passed = changes_.entries_passed();
    }
    change.position = position.ToText();
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<Item>> NextChange(std::chrono::nanoseconds wait) {
    ReadView& view = *plan_.view;
    const Steady::time_point deadline = After(Steady::now(), wait);
    const Steady::time_point progress_due = After(last_sent_, progress_interval_);
    std::chrono::milliseconds poll = kPollMin;
    for (bool looked = false; !cancelled_; looked = true) {
      ASOF_ASSIGN_OR_RETURN(std::optional<Item> change, changes_.Next());
      if (change) {
        ASOF_RETURN_IF_ERROR(AddPosition(*change));
        return change;
      }
      if (looked) {
        const Steady::time_point now = Steady::now();
        if (now >= progress_due) return Marker(ChangeType::kProgress);
        if (now >= deadline) break;
        const Steady::time_point wake = std::min(
            {deadline, progress_due, now + (view.read_only() ? poll : std::chrono::hours(1))});
        watcher_.Wait(cancelled_, wake);
        poll = std::min(2 * poll, kPollMax);
      }
      ASOF_RETURN_IF_ERROR(view.Refresh());
      const CommitWatch::Watcher::News news = watcher_.Take();
      ASOF_RETURN_IF_ERROR(CheckModelIsThere());
      const Time sent = std::exchange(until_, news.last_commit);
      ASOF_RETURN_IF_ERROR(changes_.Open(std::max(sent, news.untouched_until), until_));
    }
    return std::nullopt;
  }

  const StreamPlan plan_;
  log::JournalReader journal_;
  CommitTree::Cursor tree_cursor_;
  std::atomic<bool> cancelled_ = false;
  std::optional<StateScan> initial_;
  ChangeFeed changes_;
  CommitWatch::Watcher watcher_;
  Time until_;  // The commit at which `initial_` and `changes_` end.
  Anchor anchor_;
  uint64_t history_ = 0;  // The fingerprint of the history up to `anchor_`.
  const std::chrono::nanoseconds progress_interval_;
  Steady::time_point last_sent_ = Steady::now();
};

}  // namespace

absl::StatusOr<Subscription<Item>> Subscribe(StreamPlan plan, Time now,
                                             const SubscribeOptions& options) {
  if (options.progress_interval && options.progress_interval->count() <= 0) {
    return Invalid("the progress interval must be longer than zero");
  }
  auto subscriber = std::make_unique<Subscriber>(std::move(plan), options);
  if (options.resume.empty()) {
    ASOF_RETURN_IF_ERROR(subscriber->Start(now));
  } else {
    ASOF_ASSIGN_OR_RETURN(const Position position, Position::Parse(options.resume));
    ASOF_RETURN_IF_ERROR(subscriber->Resume(now, position));
  }
  return Subscription<Item>(std::move(subscriber));
}

}  // namespace asof::core
