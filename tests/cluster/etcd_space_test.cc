// Which commits fit in an etcd of a given size.

#include "server/cluster/etcd_space.h"

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace asof::test {
namespace {

using server::cluster::EtcdSpace;

constexpr EtcdSpace::Demand kSmallWrite{.write_bytes = 1000};
constexpr EtcdSpace::Demand kMoveOfHead{.moves_head = true};

// The sizes are in hundredths of the quota.
EtcdSpace::Measurement SpaceWith(size_t used, size_t file) {
  constexpr size_t kHundredth = 100'000;
  EtcdSpace::Measurement space{.is_taken = true, .members = {{}}};
  space.members[0].used_bytes = used * kHundredth;
  space.members[0].file_bytes = file * kHundredth;
  space.members[0].quota_bytes = 100 * kHundredth;
  return space;
}

TEST(EtcdSpace, WritesStopAtThreeQuartersAndMovesOfTheHeadAtSevenEighths) {
  EXPECT_TRUE(SpaceWith(74, 80).HasRoom(kSmallWrite, {}));
  EXPECT_FALSE(SpaceWith(76, 80).HasRoom(kSmallWrite, {}));
  EXPECT_TRUE(SpaceWith(87, 90).HasRoom(kMoveOfHead, {}));
  EXPECT_FALSE(SpaceWith(88, 90).HasRoom(kMoveOfHead, {}));
}

TEST(EtcdSpace, AFileThatWritesHaveGrownToItsBoundStillTakesAMoveOfTheHead) {
  const EtcdSpace::Measurement space = SpaceWith(73, 95);
  EXPECT_FALSE(space.HasRoom(kSmallWrite, {}));
  EXPECT_THAT(space.Refusal(kSmallWrite, {}).ToString(), testing::HasSubstr("file of 9.1 MiB"));
  EXPECT_TRUE(space.HasRoom(kMoveOfHead, {}));
}

}  // namespace
}  // namespace asof::test
