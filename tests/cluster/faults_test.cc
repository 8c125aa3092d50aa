// Three members of etcd and three nodes, under faults, held against the checker.

#include "tests/cluster/cluster_fixture.h"
#include "tests/server/recorder.h"

namespace asof::test {
namespace {

class ClusterFaults : public ClusterFixture {
 protected:
  static constexpr int kWrites = 60;

  void SetUp() override {
    Start(3, 3, {"--tail-bytes-max", "64KiB"});
    const std::vector<std::string> urls = {UrlsFrom(0), UrlsFrom(1), UrlsFrom(2)};
    recorder_.emplace(
        [urls, turn = std::make_shared<std::atomic<size_t>>()] {
          return Must(Connect(urls[++*turn % urls.size()], {.unreachable_after = kPatience}));
        },
        0, std::chrono::milliseconds(10));
    for (size_t i = 0; i < nodes_.size(); ++i) recorder_->AddWatcher();
    recorder_->AwaitWrites(kWrites);
  }

  // Until another has taken over, and made writes.
  void AwaitSuccessorOf(size_t node) {
    AwaitView([&](const auto& view) {
      return view.leader.term != 0 && view.leader.address != nodes_[node].url();
    });
    recorder_->AwaitWrites(kWrites);
  }

  void Check() {
    AwaitMembers(nodes_.size());
    recorder_->AwaitWrites(kWrites);
    const Observed& observed = recorder_->Finish();
    Must(CheckLinearizable(observed));
    for (const Watched& watched : observed.subscriptions)
      EXPECT_GE(watched.changes.size(), size_t{kWrites});
    ExpectSameDumps();
    for (size_t i = 0; i < nodes_.size(); ++i)
      EXPECT_THAT(LogOf(i), testing::Not(testing::HasSubstr("rolled back")));
  }

  std::optional<Recorder> recorder_;
};

TEST_F(ClusterFaults, LeadersAreKilledOrStopped) {
  for (const int signal : {SIGKILL, SIGTERM, SIGKILL}) {
    const size_t leader = Leader();
    EXPECT_EQ(nodes_[leader].Stop(signal).status, signal == SIGTERM ? 0 : -SIGKILL);
    AwaitSuccessorOf(leader);
    nodes_[leader].Start();
  }
  Check();
}

TEST_F(ClusterFaults, LeadersArePausedPastTheirLease) {
  for (int round = 0; round < 2; ++round) {
    const size_t leader = Leader();
    nodes_[leader].process().Signal(SIGSTOP);
    AwaitSuccessorOf(leader);
    nodes_[leader].process().Signal(SIGCONT);
    AwaitMembers(nodes_.size());
  }
  Check();
}

TEST_F(ClusterFaults, LeadersAreCutOffFromEtcd) {
  for (int round = 0; round < 2; ++round) {
    const size_t leader = Leader();
    CutOff(leader, true);
    AwaitSuccessorOf(leader);
    CutOff(leader, false);
    AwaitMembers(nodes_.size());
  }
  Check();
}

TEST_F(ClusterFaults, MembersOfEtcdDie) {
  for (size_t member = 0; member < etcd_->size(); ++member) {
    etcd_->Kill(member);
    recorder_->AwaitWrites(kWrites);
    etcd_->Start(member);
    recorder_->AwaitWrites(kWrites);
  }
  Check();
}

TEST_F(ClusterFaults, EverythingIsKilledAtOnce) {
  for (Daemon& node : nodes_) node.process().Signal(SIGKILL);
  for (size_t member = 0; member < etcd_->size(); ++member) etcd_->Kill(member);
  for (size_t member = 0; member < etcd_->size(); ++member) etcd_->Start(member);
  for (Daemon& node : nodes_) node.Start();
  Check();
}

}  // namespace
}  // namespace asof::test
