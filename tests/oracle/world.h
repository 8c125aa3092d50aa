// A store and its naive twin, with a random schema, living through one random history.
#ifndef ASOF_TESTS_ORACLE_WORLD_H_
#define ASOF_TESTS_ORACLE_WORLD_H_

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "tests/oracle/naive_store.h"
#include "tests/oracle/random.h"
#include "tests/oracle/random_schema.h"
#include "tests/support/test_store.h"

namespace asof::test {

struct World {
  explicit World(int seed);

  // Makes one call that writes, on both, and checks its result. Or it disturbs the store: reopens
  // it, pauses its materializer, adds layers, moves its clock.
  void Step();

  // A commit's time, or just before one, or some time before them all.
  Time PickTime();

  // A message with one of the keys, and nothing else. Some keys come up far more than others.
  const pb::Message& PickKey();

  MessagePtr RandomValue(const pb::Message& key);

  // Checks that stored bytes hold this message.
  void ExpectSame(const std::string& bytes, const pb::Message& expected) const;

  Random random;
  const RandomSchema schema;
  FakeClock clock;
  TestStore store;
  NaiveStore naive;
  std::map<SortKey, MessagePtr> keys;
  std::vector<Time> times;  // Of every commit.
  std::shared_ptr<Store> reader;
  bool disturbed = true;
};

// One random call that writes.
void WriteRandomly(World& world);

}  // namespace asof::test

#endif  // ASOF_TESTS_ORACLE_WORLD_H_
