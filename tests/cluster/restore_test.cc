// Restoring etcd, or the nodes, to an earlier state.

#include "tests/cluster/cluster_fixture.h"

namespace asof::test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

class ClusterRestore : public ClusterFixture {
 protected:
  // Node 0 leads, and one resource has been written.
  void StartWritten(size_t nodes, size_t members = 1) {
    if (!etcd_) etcd_.emplace(scratch_.path(), members);
    for (size_t i = 0; i < nodes; ++i) {
      AddNode({"--http", "127.0.0.1:0"});
      AwaitMembers(i + 1);
    }
    AddSchema(*ClientOf(0));
    WriteThrough(0);
    ExpectSameDumps();
  }

  void WriteThrough(size_t node) {
    Must(ClientOf(node)->Set("M", M(Cat("name: 'r", acknowledged_++, "'"))));
  }

  void StopAll() {
    for (Daemon& node : nodes_) {
      if (node.process().pid() == 0) continue;
      EXPECT_EQ(node.Stop().status, 0);
    }
  }

  // It neither leads, nor takes a write, nor passes what it has off as the present.
  void ExpectToWaitFor(size_t node, size_t missing, const std::string& reason) {
    AwaitReadiness(node, nodes_[missing].url());
    EXPECT_THAT(Http(nodes_[node], "/readyz"),
                AllOf(HasSubstr(reason), HasSubstr("may hold the only copies"), HasSubstr(" 503")));
    EXPECT_TRUE(
        Fails(ClientOf(node)->Set("M", M("name: 'x'")), kUnavailable, "nothing was written"));
    EXPECT_TRUE(Fails(ClientOf(node)->Count("M"), kUnavailable, reason));
    EXPECT_GE(Must(ClientOf(node, {.stale_reads = true})->Count("M")).count, 1);
  }

  void ExpectNothingLost() {
    for (size_t i = 0; i < nodes_.size(); ++i) AwaitReadiness(i, " 200");
    WriteThrough(nodes_.size() - 1);
    ExpectSameDumps();
    EXPECT_EQ(Must(ClientOf(0)->Count("M")).count, acknowledged_);
  }

  // For a node that may never get as far as serving.
  std::unique_ptr<Process> Launch(size_t node) const {
    return std::make_unique<Process>(
        DirectoryOf(node),
        std::vector<std::string>{"--data=served", Cat("--listen=127.0.0.1:", nodes_[node].port()),
                                 "--map-bytes-max=1GiB", "--etcd", etcd_->url(0), "--cluster=test"},
        ProcessOptions{.environment = {"TSAN_OPTIONS=" + tools::Environment("TSAN_OPTIONS")},
                       .program = ASOF_DAEMON});
  }

  void RestoreFromBackup(size_t node) const {
    std::filesystem::remove_all(nodes_[node].store());
    std::filesystem::copy(scratch_ / "backup", nodes_[node].store());
  }

  // The nodes go on from their stores, as another cluster.
  void StartUnderANewName() {
    const size_t count = nodes_.size();
    nodes_.clear();
    for (size_t i = 0; i < count; ++i)
      nodes_.emplace_back(DirectoryOf(i),
                          std::vector<std::string>{"--etcd", etcd_->url(0), "--cluster", "restored",
                                                   "--http", "127.0.0.1:0"});
  }

  size_t acknowledged_ = 0;
};

TEST_F(ClusterRestore, StaleNodesThatStartFirstWaitForTheOneWithTheLastCommits) {
  StartWritten(3, 3);
  nodes_[2].Stop();  // It sees nothing that the snapshot lacks.
  etcd_->Snapshot();
  WriteThrough(1);
  nodes_[1].Stop();
  WriteThrough(0);
  StopAll();
  etcd_->RestoreSnapshot();

  nodes_[2].Start();
  ExpectToWaitFor(2, 0, "etcd has been rolled back");
  nodes_[1].Start();
  for (const size_t node : {1U, 2U}) ExpectToWaitFor(node, 0, "etcd has been rolled back");
  EXPECT_EQ(Must(ledger().Read()).leader.term, 0);
  nodes_[0].Start();
  ExpectNothingLost();
  AwaitLog(0, "etcd had lost 2 of them");
}

TEST_F(ClusterRestore, TheNodeWithTheLastCommitsMayStartFirstAndASnapshotServeTwice) {
  StartWritten(2);
  etcd_->Snapshot();
  for (const size_t holder : {0U, 1U}) {
    nodes_[1 - holder].Stop();
    WriteThrough(holder);
    StopAll();
    etcd_->RestoreSnapshot();
    nodes_[holder].Start();
    ExpectToWaitFor(holder, 1 - holder, "etcd knows of only 2");
    nodes_[1 - holder].Start();
    ExpectNothingLost();
  }
}

TEST_F(ClusterRestore, ARestoreIsNoticedWhereOnlyRootMayAskForEtcdsStatus) {
  etcd_.emplace(scratch_.path(), 1);
  RefuseInEtcd();
  StartWritten(2);
  etcd_->Snapshot();
  nodes_[1].Stop();
  WriteThrough(0);
  StopAll();
  etcd_->RestoreSnapshot();
  nodes_[1].Start();
  ExpectToWaitFor(1, 0, "its Raft log has begun again");
  nodes_[0].Start();
  ExpectNothingLost();
}

TEST_F(ClusterRestore, RunningNodesAndTheirSubscribersGoOnByThemselves) {
  StartWritten(3);
  auto changes = Must(ClientOf(1)->Subscribe("M"));
  etcd_->Snapshot();
  WriteThrough(2);
  WriteThrough(2);
  const Time kept = Must(ClientOf(1)->GetOne("M", M("name: 'r2'"))).time;
  std::vector<std::string> values;
  while (values.size() < 4) values.push_back(Must(changes.Next(kPatience)).value().value);
  // The commit that the snapshot ends with can then no longer be compared.
  Must(ClientOf(0)->Prune(kept));
  etcd_->RestoreSnapshot();
  for (size_t i = 0; i < nodes_.size(); ++i) AwaitLog(i, "warning etcd has been rolled back");
  ExpectNothingLost();
  EXPECT_EQ(Must(changes.Next(kPatience)).value().value, M("name: 'r3'"));
  AwaitTrim();
}

TEST_F(ClusterRestore, APausedLeaderWhoseTermComesBackDoesNotWrite) {
  StartWritten(2);
  nodes_[0].process().Signal(SIGSTOP);
  etcd_->Snapshot();
  AwaitView([&](const auto& view) { return view.leader.address == nodes_[1].url(); });
  WriteThrough(1);
  nodes_[1].Stop();
  etcd_->RestoreSnapshot();
  AwaitView([](const auto& view) { return view.identity.has_value(); });
  nodes_[0].process().Signal(SIGCONT);
  EXPECT_TRUE(Fails(ClientOf(0)->Set("M", M("name: 'x'")), kUnavailable));
  ExpectToWaitFor(0, 1, "etcd has been rolled back");
  nodes_[1].Start();
  ExpectNothingLost();
}

TEST_F(ClusterRestore, AfterEtcdsFilesAreRolledBackAStaleNodeDoesNotLeadAlone) {
  StartWritten(2);
  StopAll();
  etcd_->CopyFiles();
  for (Daemon& node : nodes_) node.Start();
  AwaitMembers(2);
  nodes_[1].Stop();
  WriteThrough(0);
  StopAll();
  etcd_->RestoreFiles();
  nodes_[1].Start();
  ExpectToWaitFor(1, 0, "over half of the members");
  nodes_[0].Start();
  ExpectNothingLost();
}

TEST_F(ClusterRestore, MostMembersAreEnoughAfterAnOrdinaryStop) {
  StartWritten(3);
  StopAll();
  nodes_[1].Start();
  nodes_[2].Start();
  AwaitMembers(2);
  nodes_[0].Start();
  ExpectNothingLost();
  for (size_t i = 0; i < nodes_.size(); ++i) EXPECT_THAT(LogOf(i), Not(HasSubstr("rolled back")));
}

TEST_F(ClusterRestore, ARollbackThatGoesUnnoticedStillDestroysNoStore) {
  StartWritten(3);
  StopAll();
  etcd_->CopyFiles();
  for (Daemon& node : nodes_) node.Start();
  for (size_t i = 0; i < nodes_.size(); ++i) AwaitReadiness(i, " 200");
  nodes_[1].Stop();
  nodes_[2].Stop();
  WriteThrough(0);
  StopAll();
  const std::string dump = DumpOf(nodes_[0].store());
  etcd_->RestoreFiles();
  nodes_[1].Start();
  nodes_[2].Start();
  AwaitReadiness(1, " 200");
  const auto client = ClientOf(1);
  Must(client->Set("M", M("name: 'other' n: 1")));
  Must(client->Set("M", M("name: 'other' n: 2")));
  const Time last = Must(client->Set("M", M("name: 'other' n: 3"))).time;
  Must(client->Prune(last, {.forget_proofs = true}));
  AwaitView([&](const auto& view) {
    return std::ranges::count(view.members, server::ToWire(last),
                              [](const auto& each) { return each.record.pruned(); }) == 2;
  });
  AwaitTrim();
  EXPECT_THAT(Launch(0)->Finish().err,
              AllOf(HasSubstr("cannot be compared"), HasSubstr("Keep this directory")));
  EXPECT_EQ(DumpOf(nodes_[0].store()), dump);
}

TEST_F(ClusterRestore, AMemberThatWasGivenUpForLostKeepsItsCommitsWhenItReturns) {
  StartWritten(2);
  etcd_->Snapshot();
  nodes_[1].Stop();
  WriteThrough(0);
  WriteThrough(0);
  StopAll();
  const std::string dump = DumpOf(nodes_[0].store());
  etcd_->RestoreSnapshot();
  nodes_[1].Start();
  ExpectToWaitFor(1, 0, "`asof cluster remove`");
  WaitUntil([&] {
    return Asof({"cluster", "remove", nodes_[1].url(), nodes_[0].url()}).status == 0;
  });
  AwaitReadiness(1, " 200");

  const auto expect_kept = [&](const std::string& how) {
    const Outcome ended = Launch(0)->Finish();
    EXPECT_EQ(ended.status, 1);
    EXPECT_THAT(ended.err, AllOf(testing::ContainsRegex(how), HasSubstr("Keep this directory")));
    EXPECT_EQ(DumpOf(nodes_[0].store()), dump);
  };
  // The cluster is first shorter than that store, then as long, then longer, and then pruned.
  const auto client = ClientOf(1);
  Time last;
  for (int i = 0; i < 4; ++i) {
    last = Must(client->Set("M", M(Cat("name: 'other' n: ", i + 1)))).time;
    expect_kept("is a different commit|are not all the same");
  }
  Must(client->Prune(last));
  AwaitTrim();
  expect_kept("are not all the same");

  // If etcd is down as it starts, it serves the past, but is not taken for a member afterwards.
  etcd_->Kill(0);
  const std::unique_ptr<Process> alone = Launch(0);
  ASSERT_TRUE(alone->ReadLine());
  etcd_->Start(0);
  EXPECT_THAT(alone->Finish().err, HasSubstr("Keep this directory"));
  EXPECT_EQ(DumpOf(nodes_[0].store()), dump);

  // As the message has it.
  StopAll();
  std::filesystem::remove(nodes_[0].store() / "cluster");
  std::filesystem::rename(nodes_[1].store(), DirectoryOf(1) / "aside");
  StartUnderANewName();
  ExpectNothingLost();
}

TEST_F(ClusterRestore, NodesThatAreAllRestoredFromOneBackupSayHowToGoOn) {
  StartWritten(3);
  ASSERT_EQ(Asof({"backup", nodes_[0].store(), "backup"}).status, 0);
  Must(ClientOf(0)->Set("M", M("name: 'undone'")));
  AwaitView([](const auto& view) {
    return std::ranges::all_of(view.members,
                               [](const auto& each) { return each.record.synced() == 3; });
  });
  AwaitTrim();
  StopAll();
  std::vector<std::unique_ptr<Process>> restored;
  for (size_t i = 0; i < nodes_.size(); ++i) {
    RestoreFromBackup(i);
    restored.push_back(Launch(i));
    // Until the last has shown what it holds, the commit may still be there.
    if (i == 0) AwaitLog(0, "warning waiting to join");
  }
  for (const auto& node : restored) {
    const Outcome ended = node->Finish();
    EXPECT_EQ(ended.status, 1);
    EXPECT_THAT(ended.err, AllOf(HasSubstr("neither etcd nor any member holds commit 3"),
                                 HasSubstr("a new --cluster name")));
  }
  StartUnderANewName();
  ExpectNothingLost();
}

TEST_F(ClusterRestore, ANodeThatIsRestoredFromABackupCopiesTheRestFromOneThatStartsLater) {
  StartWritten(2);
  ASSERT_EQ(Asof({"backup", nodes_[0].store(), "backup"}).status, 0);
  WriteThrough(0);
  AwaitTrim();
  StopAll();
  RestoreFromBackup(0);
  const auto restored = Launch(0);
  AwaitLog(0, "warning waiting to join");
  nodes_[1].Start();
  EXPECT_EQ(restored->ReadLine(), nodes_[0].url());
  restored->Signal(SIGTERM);
  EXPECT_EQ(restored->Finish().status, 0);
  nodes_[0].Start();
  ExpectNothingLost();
}

TEST_F(ClusterRestore, AfterEtcdIsLostTheStoreWithTheMostCommitsFormsTheClusterAgain) {
  StartWritten(2);
  nodes_[1].Stop();
  WriteThrough(0);
  StopAll();
  etcd_->Kill(0);
  std::filesystem::remove_all(scratch_ / "etcd0.etcd");
  etcd_->Start(0);
  AwaitView([](const auto& view) { return !view.identity; });
  EXPECT_THAT(Launch(1)->Finish().err, HasSubstr("the one with the most commits"));
  std::filesystem::remove(nodes_[0].store() / "cluster");
  for (Daemon& node : nodes_) node.Start();
  ExpectNothingLost();
}

}  // namespace
}  // namespace asof::test
