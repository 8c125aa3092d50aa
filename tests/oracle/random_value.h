// Random messages. Values come from small sets, so that keys and oneofs collide often.
#ifndef ASOF_TESTS_ORACLE_RANDOM_VALUE_H_
#define ASOF_TESTS_ORACLE_RANDOM_VALUE_H_

#include "tests/oracle/random.h"
#include "tests/support/protos.h"

namespace asof::test {

// Populates about one in `sparseness` of the fields that are not part of the key.
void FillRandomly(Random& random, pb::Message& resource, int sparseness);

// Gives the resource a key that is fully specified.
void FillKey(Random& random, pb::Message& resource);

}  // namespace asof::test

#endif  // ASOF_TESTS_ORACLE_RANDOM_VALUE_H_
