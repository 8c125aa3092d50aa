#include "tests/server/checker.h"

#include <algorithm>
#include <map>

#include "log/util/status.h"

namespace asof::test {
namespace {

using Kind = Operation::Kind;

template <typename... Pieces>
absl::Status Wrong(const Pieces&... pieces) {
  return absl::InternalError(Cat(pieces...));
}

class HistoryCheck {
 public:
  explicit HistoryCheck(const Observed& observed) : observed_(observed) {}

  absl::Status Check() {
    ASOF_RETURN_IF_ERROR(Replay());
    for (const Operation& operation : observed_.operations) {
      ASOF_RETURN_IF_ERROR(Within(Cat("the operation that started at step ", operation.started),
                                  CheckOne(operation)));
    }
    for (const Watched& watched : observed_.subscriptions)
      ASOF_RETURN_IF_ERROR(CheckSubscription(watched));
    return absl::OkStatus();
  }

 private:
  absl::Status Replay() {
    for (const Operation& operation : observed_.operations) {
      if (operation.kind == Kind::kAppend && !commits_.emplace(operation.time, &operation).second)
        return Wrong("two writes have one time");
      if (operation.kind != Kind::kRefused) latest_by_end_[operation.ended] = operation.time;
    }
    Time latest;
    for (auto& [ended, time] : latest_by_end_) time = latest = std::max(latest, time);
    for (const auto& [time, append] : commits_) {
      ListState state = StateAt(append->key, time);
      if (append->if_time && append->if_time != state.time)
        return Wrong("a write was made though its precondition failed");
      state.numbers.push_back(append->number);
      state.time = time;
      states_[append->key][time] = std::move(state);
    }
    return absl::OkStatus();
  }

  ListState StateAt(int key, Time time) {
    const auto after = states_[key].upper_bound(time);
    return after == states_[key].begin() ? ListState() : std::prev(after)->second;
  }

  // The latest time that any operation had reported before this step.
  Time ReportedBefore(uint64_t step) const {
    const auto after = latest_by_end_.lower_bound(step);
    return after == latest_by_end_.begin() ? Time() : std::prev(after)->second;
  }

  absl::Status CheckOne(const Operation& operation) {
    const Time floor = ReportedBefore(operation.started);
    if (operation.kind == Kind::kRefused) {
      const auto next = states_[operation.key].upper_bound(*operation.if_time);
      const bool overtaken = next != states_[operation.key].end() &&
                             commits_.at(next->first)->started < operation.ended;
      return overtaken ? absl::OkStatus() : Wrong("it was aborted though its precondition held");
    }
    if (operation.kind == Kind::kAppend && operation.time <= floor)
      return Wrong("it landed in the past");
    if (operation.time < std::min(floor, operation.at.value_or(floor))) return Wrong("it is stale");
    if (operation.seen != StateAt(operation.key, operation.time))
      return Wrong("it saw a state that the writes do not explain");
    // This is against all commits, later ones too: the past is fixed.
    if (operation.at && operation.seen != StateAt(operation.key, *operation.at))
      return Wrong("the past has changed");
    return absl::OkStatus();
  }

  absl::Status CheckSubscription(const Watched& watched) {
    if (watched.synced < ReportedBefore(watched.started))
      return Wrong("a subscription starts from a stale state");
    std::vector<Seen> initial;
    for (const auto& [key, states] : states_) {
      if (ListState state = StateAt(key, watched.synced); !state.numbers.empty())
        initial.push_back({key, std::move(state)});
    }
    if (watched.initial != initial) return Wrong("a subscription's initial state is wrong");
    std::vector<Seen> changes;
    for (auto commit = commits_.upper_bound(watched.synced); commit != commits_.end(); ++commit) {
      changes.push_back({commit->second->key, StateAt(commit->second->key, commit->first)});
    }
    return watched.changes == changes
               ? absl::OkStatus()
               : Wrong("a subscription does not have each change, once and in order");
  }

  const Observed& observed_;
  std::map<Time, const Operation*> commits_;
  std::map<uint64_t, Time> latest_by_end_;
  std::map<int, std::map<Time, ListState>> states_;
};

}  // namespace

absl::Status CheckLinearizable(const Observed& observed) { return HistoryCheck(observed).Check(); }

}  // namespace asof::test
