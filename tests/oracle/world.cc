#include "tests/oracle/world.h"

#include "core/store/engine.h"
#include "tests/oracle/random_value.h"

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

Time World::PickTime() {
  return times.empty() || random.OneIn(20) ? Time() : random.Pick(times) - random.Below(2) * kTick;
}

void World::Step() {
  const int choice = disturbed ? random.Below(68) : 68;
  if (choice == 0) store.Reopen();
  if (choice == 1) reader = store.OpenReader();
  if (choice == 2) store.PauseMaterializer(true);
  if (choice == 3) clock.Move(std::chrono::seconds(random.Below(5) - 2));
  if (choice == 4 || choice == 5) {
    store.PauseMaterializer(false);
    store.Materialize();
  }
  if (choice >= 6 && choice <= 13) {
    // This adds a layer, and leaves the merges for later.
    store.PauseMaterializer(false);
    Must(store.engine().index().materializer().CatchUp());
  }
  if (choice > 13) WriteRandomly(*this);
}

}  // namespace asof::test
