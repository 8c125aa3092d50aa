// The fuzz targets, on their seeds and a few mutations. tools/fuzz.sh runs them in earnest.

#include <gtest/gtest.h>

#include "tests/fuzz/targets.h"
#include "tests/oracle/random.h"

namespace asof::test {
namespace {

class Fuzz : public testing::TestWithParam<const char*> {};

TEST_P(Fuzz, AcceptsItsSeedsAndSurvivesTheirMutations) {
  const FuzzTarget target = kFuzzTargets.at(GetParam())();
  Random random(1);
  for (const std::string& seed : target.seeds) {
    EXPECT_TRUE(target.run(seed));
    for (int i = 0; i < 10; ++i) {
      std::string input = seed;
      input[random.Below(input.size())] = static_cast<char>(random.Below(256));
      EXPECT_NO_THROW(target.run(input));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Quick, Fuzz,
                         testing::Values("frame", "session", "merge", "mask", "filter"));

}  // namespace
}  // namespace asof::test
