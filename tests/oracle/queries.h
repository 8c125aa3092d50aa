// Filters, and the paths of Diff and Blame, on reflection.
#ifndef ASOF_TESTS_ORACLE_QUERIES_H_
#define ASOF_TESTS_ORACLE_QUERIES_H_

#include <map>
#include <string>
#include <vector>

#include "asof/reads.h"
#include "tests/oracle/world.h"

namespace asof::test {

struct RandomFilters {
  // There may be none. Each is a part of some past state, so it matches some and not others.
  explicit RandomFilters(World& world);

  bool Pass(const pb::Message* state) const;
  std::vector<Filter> ForStore() const;

  std::vector<MessagePtr> filters;
};

// Each path that a resource has, with bytes that stand for its value. `state` may be null.
std::map<std::string, std::string> ValuesByPath(const pb::Message* state);
// What it gives for a google.protobuf.Value that has no keys starts with this.
inline constexpr std::string_view kWholeValue = "Value ";

}  // namespace asof::test

#endif  // ASOF_TESTS_ORACLE_QUERIES_H_
