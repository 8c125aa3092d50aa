// Random filters and orders, each as text and as its meaning on reflection.
#ifndef ASOF_TESTS_ORACLE_WHERE_H_
#define ASOF_TESTS_ORACLE_WHERE_H_

#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "tests/oracle/world.h"

namespace asof::test {

// NaN is the monostate, and so comes last.
using NaiveValue = std::variant<long double, std::string, std::monostate>;

struct NaivePath {
  // Leads through some state of the world, so that it has values there.
  static NaivePath Pick(World& world);

  std::vector<NaiveValue> ValuesIn(const pb::Message& state) const;
  bool IsPresentIn(const pb::Message& state) const;

  struct Step {
    Field field;
    std::optional<SortKey> key = {};  // In a map.
  };

  std::vector<Step> steps;
  std::string text;
  std::string with_wildcards;  // With `*` for each map's key.
  bool has_list = false;
  bool is_comparable = false;
};

struct NaiveFilter {
  // It tests some of these paths.
  static NaiveFilter Pick(World& world, const std::vector<NaivePath>& paths, int depth = 0);

  bool Pass(const pb::Message* state) const { return state != nullptr && holds(*state); }

  std::string text;
  std::function<bool(const pb::Message&)> holds;
};

struct NaiveOrder {
  // It may have no fields.
  static NaiveOrder Pick(Random& random, const std::vector<NaivePath>& paths);

  bool ComesBefore(const pb::Message& a, const pb::Message& b) const;

  std::string text;
  std::vector<std::pair<NaivePath, bool>> fields;  // Each, and whether it is descending.
};

}  // namespace asof::test

#endif  // ASOF_TESTS_ORACLE_WHERE_H_
