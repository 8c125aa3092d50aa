// Seeded choices, the same with every standard library.
#ifndef ASOF_TESTS_ORACLE_RANDOM_H_
#define ASOF_TESTS_ORACLE_RANDOM_H_

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <random>
#include <vector>

namespace asof::test {

class Random {
 public:
  explicit Random(int seed) : engine_(static_cast<uint64_t>(seed)) {}

  template <typename Number>
  Number Below(Number bound) {
    return static_cast<Number>(engine_() % static_cast<uint64_t>(bound));
  }

  bool OneIn(int count) { return Below(count) == 0; }

  template <typename Item>
  Item Pick(std::initializer_list<Item> items) {
    return items.begin()[Below(items.size())];
  }

  template <typename Item>
  const Item& Pick(const std::vector<Item>& items) {
    return items[Below(items.size())];
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_ORACLE_RANDOM_H_
