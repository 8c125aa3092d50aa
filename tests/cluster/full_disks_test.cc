// Nodes whose disks are truly full.

#include <array>
#include <random>

#include "tests/cluster/cluster_fixture.h"
#include "tests/support/namespaces.h"

namespace asof::test {
namespace {

class ClusterDisks : public ClusterFixture {
 protected:
  void SetUp() override {
    Start(1, 0);
    for (size_t i = 0; i < disks_.size(); ++i) {
      if (!disks_[i].is_mounted()) GTEST_SKIP() << kNoNamespaces;
      std::filesystem::create_directory(disks_[i] / "store");
      std::filesystem::create_directory_symlink(disks_[i] / "store", DirectoryOf(i) / "served");
      AddNode({"--http", "127.0.0.1:0"});
    }
    AwaitMembers(disks_.size());
    leader_ = ClientOf(Leader());
    AddSchema(*leader_);
    for (int i = 0; i < 30; ++i) Must(WriteSome());
    ExpectSameDumps();
  }

  // About 100 kB, to the same ten resources.
  absl::Status WriteSome() {
    std::vector<Write> writes;
    for (int i = 0; i < 10; ++i) {
      std::string text(10'000, ' ');
      for (char& letter : text) letter = static_cast<char>('a' + random_() % 26);
      writes.push_back({Write::Kind::kSet, "M", M(Cat("name: 'k", i, "' text: '", text, "'"))});
    }
    return leader_->Commit(writes).status();
  }

  const std::array<SmallDisk, 2> disks_ = {SmallDisk(24), SmallDisk(24)};
  std::mt19937 random_{1};
  std::shared_ptr<Store> leader_;
};

TEST_F(ClusterDisks, WhenAllAreFullWritesAreRefusedAndAPruneMakesRoom) {
  for (const SmallDisk& disk : disks_) disk.Fill();
  absl::Status status;
  while (status.ok()) status = WriteSome();
  EXPECT_TRUE(Fails(status, kExhausted, "nothing was written"));
  EXPECT_EQ(Must(leader_->Count("M")).count, 10U);
  EXPECT_GT(Must(leader_->Prune(Time::max())).commits, 29U);
  WaitUntil([&] { return WriteSome().ok(); });
  AwaitReadiness(Follower(), " 200");
}

TEST_F(ClusterDisks, AFollowerThatIsFullRestartsAndFollowsAPrune) {
  const size_t follower = Follower();
  const Time before = Must(leader_->GetSchema()).read_time;
  nodes_[follower].Stop();
  disks_[follower].Fill();
  for (int i = 0; i < 8; ++i) Must(WriteSome());
  nodes_[follower].Start();
  AwaitReadiness(follower, "No space left");
  Must(leader_->Prune(before));
  AwaitReadiness(follower, " 200");
  EXPECT_EQ(Must(ClientOf(follower)->Count("M")).read_time, Must(leader_->Count("M")).read_time);
}

}  // namespace
}  // namespace asof::test
