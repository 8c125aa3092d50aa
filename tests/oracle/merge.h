// Set's rules, written as plainly as possible, on reflection.
#ifndef ASOF_TESTS_ORACLE_MERGE_H_
#define ASOF_TESTS_ORACLE_MERGE_H_

#include "tests/support/protos.h"

namespace asof::test {

// Puts subresources in key order, at every depth. Of those with one key, the last stays.
void TidySubresources(pb::Message& message);

void MergeSet(const pb::Message& request, pb::Message& state);

}  // namespace asof::test

#endif  // ASOF_TESTS_ORACLE_MERGE_H_
