// Queries and subscriptions against the naive twin, over random histories.
#include <set>

#include "tests/oracle/masks.h"
#include "tests/oracle/queries.h"

namespace asof::test {
namespace {

using Item = Change<std::string>;

class QueryProperty : public testing::TestWithParam<int> {
 protected:
  void Live(int steps) {
    for (int step = 0; step < steps && !HasFailure(); ++step) world_.Step();
  }

  Store& AnyHandle() { return random_.OneIn(2) ? *world_.reader : *world_.store; }

  // Half the time there is none.
  std::optional<std::string> PickMask() {
    paths_ = RandomPaths(random_, *world_.RandomValue(world_.PickKey()));
    if (random_.OneIn(2)) return MaskText(random_, paths_);
    paths_.clear();
    return std::nullopt;
  }

  // Under the mask that was last picked.
  MessagePtr Masked(const SortKey& key, const pb::Message& state) const {
    if (paths_.empty()) return Copy(state);
    MessagePtr projected = Project(state, paths_);
    projected->MergeFrom(*world_.keys.at(key));
    return projected;
  }

  void ExpectInitial(Stream<Item>& stream, const RandomFilters& filters, Time at) const {
    for (const auto& [key, message] : world_.keys) {
      if (!filters.Pass(naive_.StateAt(key, at))) continue;
      const Item item = Must(stream.Next()).value();
      ASSERT_EQ(item.type, ChangeType::kInitial);
      ASSERT_EQ(item.time, naive_.At(key, at)->time);
      world_.ExpectSame(item.value, *Masked(key, *naive_.StateAt(key, at)));
    }
  }

  void ExpectCommit(Stream<Item>& stream, const RandomFilters& filters, Time time) const {
    std::vector<SortKey> keys = naive_.commits().at(time);
    std::erase_if(keys, [&](const SortKey& key) {
      return !filters.Pass(naive_.StateAt(key, time)) &&
             !filters.Pass(naive_.StateAt(key, time - kTick));
    });
    for (const SortKey& key : keys) {
      const pb::Message* state = naive_.StateAt(key, time);
      const bool passes = filters.Pass(state);
      const Item item = Must(stream.Next()).value();
      ASSERT_EQ(item.time, time);
      ASSERT_EQ(item.type, passes ? ChangeType::kUpdated : ChangeType::kDeleted);
      ASSERT_EQ(item.left_filter, !passes && state != nullptr);
      ASSERT_EQ(item.last_of_commit, &key == &keys.back());
      world_.ExpectSame(item.value, passes ? *Masked(key, *state) : *world_.keys.at(key));
    }
  }

  World world_{3000 + GetParam()};
  Random& random_ = world_.random;
  const NaiveStore& naive_ = world_.naive;
  std::vector<Path> paths_;
};

TEST_P(QueryProperty, ARangeIsTheStateAtItsStartAndThenEachChange) {
  Live(100);
  for (int round = 0; round < 12 && !HasFailure(); ++round) {
    const RandomFilters filters(world_);
    GetAllOptions options{.filters = filters.ForStore(), .mask = PickMask()};
    const auto [start, end] = std::minmax({world_.PickTime(), world_.PickTime()});
    if (!random_.OneIn(5)) options.start = start;
    if (!random_.OneIn(3)) options.end = end;
    const Time last = options.end.value_or(Time::max());
    const Time first = options.start.value_or(last);
    auto stream = Must(AnyHandle().GetAll("M", options));
    ExpectInitial(stream, filters, first);
    for (const auto& [time, keys] : naive_.commits()) {
      if (time > first && time <= last) ExpectCommit(stream, filters, time);
    }
    ASSERT_FALSE(Must(stream.Next()));

    std::vector<std::string> keys;
    uint64_t passing = 0;
    for (const auto& [key, message] : world_.keys) {
      keys.push_back(message->SerializePartialAsString());
      passing += filters.Pass(naive_.StateAt(key, last)) ? 1U : 0U;
    }
    EXPECT_EQ(Must(AnyHandle().Count("M", {last, options.filters})).count, passing);
    const auto found = Must(AnyHandle().GetSome("M", keys, {last, options.mask}));
    for (size_t i = 0; const auto& [key, message] : world_.keys) {
      const pb::Message* state = naive_.StateAt(key, last);
      ASSERT_EQ(found.at(i).status().code(), state != nullptr ? absl::StatusCode::kOk : kNotFound);
      if (state != nullptr) world_.ExpectSame(found[i]->value, *Masked(key, *state));
      ++i;
    }
  }
}

TEST_P(QueryProperty, ARangeFromAWritesTimeHasItsResourceUnlessItWasDeleted) {
  Live(60);
  for (const auto& [time, keys] : naive_.commits()) {
    std::set<SortKey> initial;
    Must(Must(AnyHandle().GetAll("M", {.start = time})).ForEach([&](const Item& item) {
      if (item.type == ChangeType::kInitial)
        initial.insert(KeyOf(*world_.store.protos().Parse("M", item.value)));
    }));
    for (const SortKey& key : keys)
      ASSERT_EQ(initial.contains(key), naive_.At(key, time) != nullptr);
  }
}

// The client keeps its copy in a store of its own, and writes each item there in the item's form.
void Apply(const Item& item, Store& copy) {
  if (item.type == ChangeType::kInitialSyncComplete) return;
  if (item.type == ChangeType::kDeleted) {
    Must(copy.Delete("M", item.value));
  } else if (item.form == ValueForm::kSet) {
    Must(copy.Set("M", item.value));
  } else {
    Must(copy.Update(
        "M", item.value,
        item.form == ValueForm::kWhole ? UpdateOptions{.allow_missing = true} : item.update));
  }
}

TEST_P(QueryProperty, AClientThatAppliesAStreamEndsAtTheStateThatGetAllGives) {
  Live(30);
  const RandomFilters filters(world_);
  SubscribeOptions options{.filters = filters.ForStore(), .mask = PickMask()};
  options.as_written = !options.mask;
  const auto expect_current = [&](const TestStore& copy) {
    ASSERT_EQ(copy.List(), world_.store.Values(world_.store->GetAll(
                               "M", {.filters = options.filters, .mask = options.mask})));
  };
  const TestStore subscribed(world_.schema.body, {}, {}, world_.schema.syntax);
  int syncs = 0;
  // It leaves off at random points, within the initial state and within commits too.
  for (int round = 0; round < 30; ++round) {
    const bool reads_all = round % 10 == 9;
    {
      auto subscription = Must(AnyHandle().Subscribe("M", options));
      for (int count = reads_all ? 1000 : random_.Below(4); count > 0; --count) {
        const std::optional<Item> item = Must(subscription.Next({}));
        if (!item) break;
        Apply(*item, *subscribed);
        syncs += item->type == ChangeType::kInitialSyncComplete ? 1 : 0;
        options.resume = item->position;
      }
    }
    if (reads_all) expect_current(subscribed);
    Live(2);
  }
  EXPECT_EQ(syncs, 1);

  const TestStore ranged(world_.schema.body, {}, {}, world_.schema.syntax);
  auto stream = Must(AnyHandle().GetAll("M", {.start = world_.PickTime(),
                                              .filters = options.filters,
                                              .mask = options.mask,
                                              .as_written = options.as_written}));
  Must(stream.ForEach([&](const Item& item) { Apply(item, *ranged); }));
  expect_current(ranged);
}

std::set<std::string> PathsThatDiffer(const pb::Message* before, const pb::Message* after) {
  const std::array values = {ValuesByPath(before), ValuesByPath(after)};
  std::set<std::string> paths;
  for (const size_t side : {0U, 1U}) {
    const auto& other = values[1 - side];
    for (const auto& [path, value] : values[side]) {
      // A message that is empty here and has fields there differs in those fields.
      const auto below = other.lower_bound(path + ".");
      if (below != other.end() && below->first.starts_with(path + ".") &&
          !value.starts_with(kWholeValue))
        continue;
      if (!other.contains(path) || other.at(path) != value) paths.insert(path);
    }
  }
  // A Value that becomes an object, or stops being one, differs as a whole.
  for (const std::string& path : paths)
    paths.erase(paths.lower_bound(path + "."), paths.lower_bound(path + "/"));
  return paths;
}

TEST_P(QueryProperty, DiffListsThePathsThatDiffer) {
  Live(60);
  for (int round = 0; round < 10; ++round) {
    const DiffOptions options{world_.PickTime(), world_.PickTime()};
    auto stream = Must(AnyHandle().DiffAll("M", options));
    for (const auto& [key, message] : world_.keys) {
      const pb::Message* before = naive_.StateAt(key, options.from);
      const pb::Message* after = naive_.StateAt(key, *options.to);
      const std::set<std::string> paths = PathsThatDiffer(before, after);
      if (paths.empty() && (before == nullptr) == (after == nullptr)) continue;
      const Difference<std::string> difference = Must(stream.Next()).value();
      ASSERT_THAT(difference.paths, testing::UnorderedElementsAreArray(paths));
      ASSERT_EQ(difference.before.has_value(), before != nullptr);
      if (after != nullptr) world_.ExpectSame(difference.after.value(), *after);
      ASSERT_EQ(Must(AnyHandle().Diff("M", message->SerializePartialAsString(), options)).paths,
                difference.paths);
    }
    ASSERT_FALSE(Must(stream.Next()));
  }
}

TEST_P(QueryProperty, BlameGivesEachPathsLastChange) {
  Live(60);
  for (const auto& [key, message] : world_.keys) {
    std::map<std::string, std::string> values;
    std::map<std::string, std::pair<Time, std::string>> expected;
    for (const NaiveStore::Version& version : naive_.History(key)) {
      const auto earlier = std::exchange(values, ValuesByPath(version.state.get()));
      std::erase_if(expected, [&](const auto& each) { return !values.contains(each.first); });
      for (const auto& [path, value] : values) {
        if (!earlier.contains(path) || earlier.at(path) != value)
          expected[path] = {version.time, version.author};
      }
      const auto blamed =
          AnyHandle().Blame("M", message->SerializePartialAsString(), {version.time});
      ASSERT_EQ(blamed.status().code(), version.state ? absl::StatusCode::kOk : kNotFound);
      if (!blamed.ok()) continue;
      std::map<std::string, std::pair<Time, std::string>> actual;
      for (const FieldBlame& field : blamed->fields)
        actual[field.path] = {field.time, field.author};
      ASSERT_EQ(actual, expected);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Seed, QueryProperty, testing::Range(0, 16));

}  // namespace
}  // namespace asof::test
