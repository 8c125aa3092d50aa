#include "tests/oracle/world.h"

#include "tests/oracle/merge.h"
#include "tests/oracle/random_value.h"
#include "tests/oracle/scramble.h"

namespace asof::test {

World::World(int seed)
    : random(seed),
      schema(MakeRandomSchema(random)),
      store(schema.body, clock.Options(), {}, schema.syntax) {
  for (int i = 0; i < 5; ++i) {
    MessagePtr key = store.protos().New("M");
    FillKey(random, *key);
    const SortKey sort_key = KeyOf(*key);
    keys[sort_key] = std::move(key);
  }
  reader = store.OpenReader();
}

const pb::Message& World::PickKey() {
  const ptrdiff_t position = random.OneIn(2) ? 0 : random.Below(std::ssize(keys));
  return *std::next(keys.begin(), position)->second;
}

MessagePtr World::RandomValue(const pb::Message& key) {
  MessagePtr value(key.New());
  FillRandomly(random, *value, random.Pick({2, 5, 10}));
  value->MergeFrom(key);
  return value;
}

void World::ExpectSame(const std::string& bytes, const pb::Message& expected) const {
  const MessagePtr actual = store.protos().Parse("M", bytes);
  if (Fingerprint(*actual) == Fingerprint(expected)) return;
  throw std::runtime_error(Cat("got\n", actual->ShortDebugString(), "\nbut expected\n",
                               expected.ShortDebugString(), "\nof\n", schema.body));
}

void World::Step() {
  const int choice = random.Below(100);
  if (choice < 10 && disturbed) return Disturb();
  if (choice >= 96) return Delete();
  Set();
}

void World::Disturb() {
  const int choice = random.Below(6);
  if (choice == 0) store.Reopen();
  if (choice == 1) reader = store.OpenReader();
  if (choice == 2) store.PauseFolding(true);
  if (choice == 3) clock.Move(std::chrono::seconds(random.Below(5) - 2));
  if (choice >= 4) {
    store.PauseFolding(false);
    store.Fold();
  }
}

void World::Set() {
  const pb::Message& key = PickKey();
  const MessagePtr value = RandomValue(key);
  const WriteOptions options{.author = Cat("author ", random.Below(3))};
  const auto set = Must(store->Set(
      "M", random.OneIn(2) ? Scramble(random, *value) : value->SerializePartialAsString(),
      options));
  const NaiveStore::Version* before = naive.At(KeyOf(key));
  MessagePtr state = Copy(before != nullptr ? *before->state : key);
  MergeSet(*value, *state);
  Record(key, set.time, std::move(state), options);
  TidySubresources(*value);
  ExpectSame(set.value, *value);
}

void World::Delete() {
  const pb::Message& key = PickKey();
  const auto deleted = store->Delete("M", Scramble(random, *RandomValue(key)));
  if (naive.At(KeyOf(key)) == nullptr) {
    EXPECT_TRUE(Fails(deleted, kNotFound));
    return;
  }
  ExpectSame(Must(deleted).value, key);
  Record(key, deleted->time, nullptr, {});
}

void World::Record(const pb::Message& key, Time time, MessagePtr state,
                   const WriteOptions& options) {
  EXPECT_GT(time, clock.Now());
  EXPECT_GT(time, times.empty() ? Time() : times.back());
  times.push_back(time);
  naive.Add(KeyOf(key), {time, std::move(state), options.author});
}

}  // namespace asof::test
