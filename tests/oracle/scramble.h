// Untidy encodings, such as other languages' libraries and concatenation produce.
#ifndef ASOF_TESTS_ORACLE_SCRAMBLE_H_
#define ASOF_TESTS_ORACLE_SCRAMBLE_H_

#include <string>

#include "tests/oracle/random.h"
#include "tests/support/protos.h"

namespace asof::test {

// Bytes that parse as `message`, with fields out of order, messages in pieces, lists partly packed,
// long varints, and scalars, map entries and oneof members that later ones override.
std::string Scramble(Random& random, const pb::Message& message);

}  // namespace asof::test

#endif  // ASOF_TESTS_ORACLE_SCRAMBLE_H_
