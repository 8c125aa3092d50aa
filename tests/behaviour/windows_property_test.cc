// Parts of histories, diffs and the log, and activity, against the same parts cut from the whole.
#include <algorithm>

#include "tests/oracle/world.h"

namespace asof::test {
namespace {

using std::chrono::nanoseconds;

class WindowsProperty : public testing::TestWithParam<int> {
 protected:
  WindowsProperty() {
    while (world_.times.size() < 40) world_.Step();
    world_.store.PauseMaterializer(false);
    if (GetParam() % 2 == 0) return;
    oldest_ = world_.times[10];
    Must(world_.store->Prune(oldest_));
  }

  // The options get a span that has not been pruned, and a limit. Any of these may be left out.
  template <typename Options>
  void PickWindow(Options& options) {
    const auto [since, until] = std::minmax({PickKeptTime(), PickKeptTime()});
    if (!random_.OneIn(3)) options.since = since;
    if (!random_.OneIn(3)) options.until = until;
    if (random_.OneIn(2)) options.limit = random_.Below(6U);
  }
  Time PickKeptTime() { return std::max(world_.PickTime(), oldest_); }
  nanoseconds PickStep() { return nanoseconds(random_.Pick({1, 2, 3, 7, 20, 1'000'000'000})); }

  // `times` are oldest first.
  template <typename Options>
  static std::vector<Time> Cut(std::vector<Time> times, const Options& options, bool newest_first) {
    std::erase_if(times, [&](Time time) {
      return time <= options.since || time > options.until.value_or(Time::max());
    });
    if (newest_first) std::ranges::reverse(times);
    times.resize(std::min(times.size(), options.limit.value_or(times.size())));
    return times;
  }

  template <typename Item>
  static std::vector<Time> TimesOf(absl::StatusOr<Stream<Item>> stream) {
    std::vector<Time> times;
    Must(Must(std::move(stream)).ForEach([&](const Item& item) { times.push_back(item.time); }));
    return times;
  }

  // The versions that a history would have with no `since`, no limit and the oldest first.
  std::vector<Time> NaiveVersions(const SortKey& key, const HistoryOptions& options) const {
    const auto step_of = [&](Time time) { return (time - kTick - Time()) / *options.step; };
    const NaiveStore::Version* const base = world_.naive.At(key, oldest_ - kTick);
    std::vector<Time> times;
    std::optional<std::string> state;
    for (const NaiveStore::Version& version : world_.naive.History(key)) {
      if (version.time < oldest_ && &version != base) continue;
      if (version.time > options.until.value_or(Time::max())) break;
      const auto before = std::exchange(state, std::nullopt);
      if (version.state) state = Fingerprint(*version.state);
      if (options.changed_only && state == before) continue;
      if (options.step && !times.empty() && step_of(times.back()) == step_of(version.time))
        times.pop_back();
      times.push_back(version.time);
    }
    return times;
  }

  World world_{7000 + GetParam()};
  Random& random_ = world_.random;
  Time oldest_;
};

TEST_P(WindowsProperty, EachPartIsWhatTheTwinHas) {
  for (int round = 0; round < 40; ++round) {
    const pb::Message& key = world_.PickKey();
    HistoryOptions options{.newest_first = random_.OneIn(2), .changed_only = random_.OneIn(3)};
    PickWindow(options);
    if (!options.changed_only && random_.OneIn(2)) options.step = PickStep();
    auto versions = world_.store->History("M", key.SerializePartialAsString(), options);
    if (NaiveVersions(KeyOf(key), {}).empty()) {
      ASSERT_TRUE(Fails(versions, kNotFound));
      continue;
    }
    ASSERT_EQ(TimesOf(std::move(versions)),
              Cut(NaiveVersions(KeyOf(key), options), options, options.newest_first));
  }

  std::vector<Time> commits;
  for (const auto& [time, keys] : world_.naive.commits()) {
    if (time >= oldest_) commits.push_back(time);
  }
  for (int round = 0; round < 10; ++round) {
    LogOptions options{.oldest_first = random_.OneIn(2)};
    PickWindow(options);
    ASSERT_EQ(TimesOf(world_.store->Log(options)), Cut(commits, options, !options.oldest_first));
  }

  for (int round = 0; round < 10; ++round) {
    const ActivityOptions options{"", random_.Pick(world_.times) - 5 * kTick, PickStep(), 12};
    std::vector<Period> expected(options.periods);
    for (const Time time : commits) {
      const auto place = static_cast<size_t>((time - kTick - options.since) / options.step);
      if (time <= options.since || place >= expected.size()) continue;
      ++expected[place].commits;
      expected[place].writes += world_.naive.commits().at(time).size();
    }
    ASSERT_EQ(Must(world_.store->GetActivity(options)), expected);
  }

  for (int round = 0; round < 10; ++round) {
    DiffOptions options{PickKeptTime(), PickKeptTime()};
    const auto whole = Must(Must(world_.store->DiffAll("M", options)).ToVector());
    options.limit = 1 + random_.Below(2U);
    for (size_t seen = 0; seen <= whole.size(); seen += *options.limit) {
      const auto page = Must(Must(world_.store->DiffAll("M", options)).ToVector());
      ASSERT_EQ(page.size(), std::min(*options.limit, whole.size() - seen));
      for (size_t i = 0; i < page.size(); ++i) {
        ASSERT_EQ(std::tie(page[i].before, page[i].after),
                  std::tie(whole[seen + i].before, whole[seen + i].after));
        options.after = page[i].after ? page[i].after : page[i].before;
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Seed, WindowsProperty, testing::Range(0, 6));

}  // namespace
}  // namespace asof::test
