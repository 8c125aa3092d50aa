// The store against its naive twin. A failure repeats under its seed, which is in the test's name.
#include <algorithm>

#include "tests/oracle/world.h"

namespace asof::test {
namespace {

void CheckGetOne(const World& world, const Store& store, const pb::Message& key, Time at) {
  const NaiveStore::Version* expected = world.naive.At(KeyOf(key), at);
  const auto found = store.GetOne("M", key.SerializePartialAsString(), {.at = at});
  if (expected == nullptr) {
    ASSERT_TRUE(Fails(found, kNotFound));
    return;
  }
  world.ExpectSame(Must(found).value, *expected->state);
  ASSERT_EQ(found->time, expected->time);
}

void CheckEveryTime(const World& world, const Store& store) {
  for (const Time time : world.times) {
    for (const auto& [sort_key, key] : world.keys) {
      CheckGetOne(world, store, *key, time);
      CheckGetOne(world, store, *key, time - kTick);
    }
  }
}

void CheckGetAll(const World& world, const Store& store) {
  auto stream = Must(store.GetAll("M"));
  for (const auto& [sort_key, key] : world.keys) {
    const NaiveStore::Version* expected = world.naive.At(sort_key);
    if (expected == nullptr) continue;
    const Change<std::string> item = Must(stream.Next()).value();
    world.ExpectSame(item.value, *expected->state);
    ASSERT_EQ(item.time, expected->time);
    ASSERT_EQ(item.type, ChangeType::kInitial);
  }
  ASSERT_FALSE(Must(stream.Next()));
}

void CheckHistory(const World& world, const Store& store, const pb::Message& key,
                  bool newest_first) {
  const std::vector<NaiveStore::Version>& expected = world.naive.History(KeyOf(key));
  auto stream = store.History("M", key.SerializePartialAsString(), {.newest_first = newest_first});
  if (expected.empty()) {
    ASSERT_TRUE(Fails(stream, kNotFound));
    return;
  }
  auto versions = Must(Must(std::move(stream)).ToVector());
  if (newest_first) std::reverse(versions.begin(), versions.end());
  ASSERT_EQ(versions.size(), expected.size());
  for (size_t i = 0; i < versions.size(); ++i) {
    world.ExpectSame(versions[i].value, expected[i].state ? *expected[i].state : key);
    ASSERT_EQ(versions[i].type, expected[i].state ? ChangeType::kUpdated : ChangeType::kDeleted);
    ASSERT_EQ(versions[i].time, expected[i].time);
    ASSERT_EQ(versions[i].author, expected[i].author);
  }
}

class Property : public testing::TestWithParam<int> {};

TEST_P(Property, EveryTimeReadsAsInTheNaiveStore) {
  World world(GetParam());
  for (int step = 0; step < 200 && !HasFailure(); ++step) {
    world.Step();
    const Store& store = world.random.OneIn(2) ? *world.reader : *world.store;
    CheckGetOne(world, store, world.PickKey(), Time::max());
    if (world.times.empty()) continue;
    CheckGetOne(world, store, world.PickKey(), world.random.Pick(world.times));
    if (world.random.OneIn(10)) CheckGetAll(world, store);
    if (world.random.OneIn(40)) CheckHistory(world, store, world.PickKey(), world.random.OneIn(2));
  }
  CheckEveryTime(world, *world.store);
}

// The materializer is paused from the start, so this history is read from the tail alone, and then
// from the layers alone.
TEST_P(Property, MaterializingChangesNoAnswer) {
  World world(1000 + GetParam());
  world.disturbed = false;
  world.store.PauseMaterializer(true);
  for (int step = 0; step < 90; ++step) world.Step();
  CheckEveryTime(world, *world.store);
  world.store.PauseMaterializer(false);
  world.store.Materialize();
  CheckEveryTime(world, *world.store);
}

INSTANTIATE_TEST_SUITE_P(Seed, Property, testing::Range(0, 24));

}  // namespace
}  // namespace asof::test
