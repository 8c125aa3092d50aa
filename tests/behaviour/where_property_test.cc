// Filters and orders against the naive twin, over random histories, with and without indexes.

#include <algorithm>

#include "tests/oracle/where.h"
#include "tests/support/dumps.h"

namespace asof::test {
namespace {

class WhereProperty : public testing::TestWithParam<int> {
 protected:
  WhereProperty() {
    Live(15);
    paths_.reserve(8);
    while (paths_.size() < 8) paths_.push_back(NaivePath::Pick(world_));
  }

  void Live(int steps) {
    for (int step = 0; step < steps && !HasFailure(); ++step) world_.Step();
  }

  Store& AnyHandle() { return random_.OneIn(2) ? *world_.reader : *world_.store; }

  void AddIndexes(size_t first, size_t count) {
    for (const NaivePath& path : std::span(paths_).subspan(first, count)) {
      if (path.is_comparable)
        Must(world_.store->AddIndex("M", random_.OneIn(2) ? path.text : path.with_wildcards));
    }
  }

  std::vector<const pb::Message*> Expected(const NaiveFilter& filter, const NaiveOrder& order,
                                           Time at) const {
    std::vector<const pb::Message*> states;
    for (const auto& [key, message] : world_.keys) {
      if (filter.Pass(naive_.StateAt(key, at))) states.push_back(naive_.StateAt(key, at));
    }
    std::ranges::sort(states,
                      [&](const auto* a, const auto* b) { return order.ComesBefore(*a, *b); });
    return states;
  }

  // It reads in pages of a random size.
  void CheckOneQuery(Time at) {
    const NaiveFilter filter = random_.OneIn(6) ? NaiveFilter{"", [](const auto&) { return true; }}
                                                : NaiveFilter::Pick(world_, paths_);
    const NaiveOrder order = NaiveOrder::Pick(random_, paths_);
    SCOPED_TRACE(Cat("where ", filter.text, " order by ", order.text, "\n", world_.schema.body));
    const std::vector<const pb::Message*> expected = Expected(filter, order, at);
    GetAllOptions options{.end = at, .where = filter.text, .order_by = order.text};
    if (random_.OneIn(2)) options.limit = 1 + random_.Below(3);
    indexed_queries_ += Must(AnyHandle().Explain("M", options)).indexes.empty() ? 0 : 1;

    size_t count = 0;
    do {
      const auto page = Must(Must(AnyHandle().GetAll("M", options)).ToVector());
      ASSERT_EQ(page.size(),
                std::min<uint64_t>(expected.size() - count, options.limit.value_or(99)));
      for (const Change<std::string>& item : page)
        world_.ExpectSame(item.value, *expected[count++]);
      options.resume = page.empty() ? "" : page.back().position;
      ASSERT_EQ(options.resume.empty(), count == expected.size());
    } while (!options.resume.empty());
    EXPECT_EQ(Must(AnyHandle().Count("M", {.at = at, .where = filter.text})).count, count);
  }

  void CheckEveryCommitTime() {
    for (const auto& [time, keys] : naive_.commits()) {
      if (time > oldest_ && !HasFailure() && random_.OneIn(3)) CheckOneQuery(time - kTick);
      if (time >= oldest_ && !HasFailure()) CheckOneQuery(time);
    }
  }

  World world_{9000 + GetParam()};
  Random& random_ = world_.random;
  const NaiveStore& naive_ = world_.naive;
  std::vector<NaivePath> paths_;
  Time oldest_;
  int indexed_queries_ = 0;
};

TEST_P(WhereProperty, EveryTimeIsAnsweredAlikeWithAndWithoutIndexes) {
  Live(20);
  CheckEveryCommitTime();
  EXPECT_EQ(indexed_queries_, 0);

  // Some indexes are built over history, and some may still be on their way.
  AddIndexes(0, 5);
  Live(20);
  world_.store.PauseMaterializer(false);
  world_.store.Materialize();
  AddIndexes(5, 3);
  world_.store.PauseMaterializer(true);
  world_.disturbed = false;
  Live(12);
  CheckEveryCommitTime();
  EXPECT_GT(indexed_queries_, 0);

  world_.store.PauseMaterializer(false);
  world_.store.Materialize();
  oldest_ = Must(world_.store->Prune(world_.times[world_.times.size() / 2])).oldest.value();
  CheckEveryCommitTime();
  EXPECT_EQ(Soundness(world_.store.path()), absl::OkStatus());
}

TEST_P(WhereProperty, AFilteredSubscribersCopyEndsAsGetAllsAnswer) {
  AddIndexes(0, 4);
  for (int round = 0; round < 4; ++round) {
    const NaiveFilter filter = NaiveFilter::Pick(world_, paths_);
    SCOPED_TRACE(filter.text);
    SubscribeOptions options{.where = filter.text};
    std::map<SortKey, std::string> copy;
    // It leaves off at random points, and at last reads all.
    for (int turn = 0; turn < 6; ++turn) {
      Live(3);
      auto subscription = Must(AnyHandle().Subscribe("M", options));
      for (int count = turn == 5 ? 1000 : random_.Below(4); count > 0; --count) {
        const std::optional<Change<std::string>> item = Must(subscription.Next({}));
        if (!item) break;
        options.resume = item->position;
        if (item->type == ChangeType::kInitialSyncComplete) continue;
        const SortKey key = KeyOf(*world_.store.protos().Parse("M", item->value));
        if (item->type == ChangeType::kDeleted) {
          ASSERT_EQ(copy.erase(key), 1U);
        }
        if (item->type != ChangeType::kDeleted) copy[key] = world_.store.Text(item->value);
      }
    }
    std::vector<std::string> values;
    values.reserve(copy.size());
    for (const auto& [key, value] : copy) values.push_back(value);
    EXPECT_EQ(values, world_.store.Values(world_.store->GetAll("M", {.where = filter.text})));
    EXPECT_EQ(values.size(), Expected(filter, {}, Time::max()).size());
  }
}

TEST_P(WhereProperty, DiffsAndTheLogHaveWhatPassesOnEitherSide) {
  Live(25);
  for (int round = 0; round < 5; ++round) {
    const NaiveFilter filter = NaiveFilter::Pick(world_, paths_);
    SCOPED_TRACE(filter.text);
    const auto passes = [&](const SortKey& key, Time a, Time b) {
      return filter.Pass(naive_.StateAt(key, a)) || filter.Pass(naive_.StateAt(key, b));
    };
    const auto key_of = [&](const Difference<std::string>& each) {
      return KeyOf(*world_.store.protos().Parse("M", each.after ? *each.after : *each.before));
    };

    const DiffOptions span{world_.PickTime(), world_.PickTime(), filter.text};
    auto differences = Must(AnyHandle().DiffAll("M", span));
    for (const auto& each : Must(Must(AnyHandle().DiffAll("M", {span.from, span.to})).ToVector())) {
      if (passes(key_of(each), span.from, *span.to)) {
        ASSERT_EQ(Must(differences.Next()).value().after, each.after);
      }
    }
    ASSERT_FALSE(Must(differences.Next()));

    auto log = Must(AnyHandle().Log({.model = "M", .changes = true, .where = filter.text}));
    for (auto commit = naive_.commits().rbegin(); commit != naive_.commits().rend(); ++commit) {
      const Time time = commit->first;
      const auto passes_here = [&](const SortKey& key) { return passes(key, time - kTick, time); };
      const auto count = static_cast<uint64_t>(std::ranges::count_if(commit->second, passes_here));
      if (count == 0) continue;
      const LoggedCommit logged = Must(log.Next()).value();
      ASSERT_EQ(logged.time, time);
      ASSERT_EQ(logged.created + logged.updated + logged.deleted, count);
      for (const LoggedChange& change : logged.changes) ASSERT_TRUE(passes_here(key_of(change)));
    }
    ASSERT_FALSE(Must(log.Next()));
  }
}

INSTANTIATE_TEST_SUITE_P(Seed, WhereProperty, testing::Range(0, 10));

}  // namespace
}  // namespace asof::test
