// Living with etcd: its compaction, quota, leases and users, and telling when it is out of reach.

#include <atomic>

#include "tests/cluster/cluster_fixture.h"

namespace asof::test {
namespace {

using testing::AllOf;
using testing::EndsWith;
using testing::HasSubstr;
using testing::Not;

class ClusterEtcd : public ClusterFixture {
 protected:
  static constexpr const char* kSmallQuota = "--quota-backend-bytes=8388608";

  void StartEtcd(std::vector<std::string> flags) {
    etcd_.emplace(scratch_.path(), 1, std::move(flags));
  }

  void StartNodes(size_t count, std::vector<std::string> flags = {}) {
    flags.insert(flags.end(), {"--http", "127.0.0.1:0"});
    for (size_t i = 0; i < count; ++i) AddNode(flags);
    AwaitMembers(count);
    AddSchema(*ClientOf(0));
  }

  absl::Status WriteLarge(Store& store, size_t bytes = 100'000) {
    absl::Status status =
        store.Set("M", M(Cat("name: 'r", written_, "' text: '", std::string(bytes, 'x'), "'")))
            .status();
    if (status.ok()) ++written_;
    return status;
  }

  absl::Status WriteUntilRefused(Store& store) {
    absl::Status status;
    for (int i = 0; i < 200 && status.ok(); ++i) status = WriteLarge(store);
    return status;
  }

  void AwaitWrite(size_t node) {
    const auto client = ClientOf(node);
    WaitUntil([&] {
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
      return WriteLarge(*client).ok();
    });
  }

  void ExpectAllWritten() {
    ExpectSameDumps();
    EXPECT_EQ(Must(ClientOf(0)->Count("M")).count, written_);
  }

  // As another program might.
  void FillEtcdPastItsQuota() {
    const auto direct = Must(server::cluster::Etcd::Make(DirectOptions()));
    absl::Status status;
    for (int i = 0; i < 200 && status.ok(); ++i) {
      etcd::Put put;
      put.set_key(Cat("/other/", i));
      put.set_value(std::string(200'000, 'x'));
      status = direct->Call<etcd::Outcome>("KV/Put", put, server::cluster::Etcd::Tries::kPatient)
                   .status();
    }
    ASSERT_TRUE(server::cluster::IsOutOfSpace(status)) << status;
  }

  void CompactByHand() {
    etcd_->Control({"compact", "--physical", Cat(Must(ledger().Read()).revision)});
  }

  // Starts a call of gRPC's health service, whose replies go to the file `name`.
  std::unique_ptr<Process> AskHealth(const Daemon& server, const std::string& method,
                                     const std::string& name) const {
    WriteFile(scratch_ / "request", std::string(5, '\0'));
    WriteFile(scratch_ / name, "");
    return std::make_unique<Process>(
        scratch_.path(),
        std::vector<std::string>{
            "-sN", "--http2-prior-knowledge", "-H", "content-type: application/grpc", "-H",
            "te: trailers", "--data-binary", "@request", "-o", name,
            Cat("http://", server.grpc_address(), "/grpc.health.v1.Health/", method)},
        ProcessOptions{.program = ASOF_CURL});
  }

  std::string CheckHealth(const Daemon& server) const {
    AskHealth(server, "Check", "checked")->Finish();
    return ReadFile(scratch_ / "checked");
  }

  const std::string serving_{"\0\0\0\0\2\x08\1", 7};
  const std::string not_serving_{"\0\0\0\0\2\x08\2", 7};
  size_t written_ = 0;
};

TEST_F(ClusterEtcd, MoreThanTheQuotaPassesThroughAnEtcdThatCompactsItself) {
  StartEtcd({kSmallQuota, "--auto-compaction-mode=periodic", "--auto-compaction-retention=1s"});
  RefuseInEtcd();
  StartNodes(1);
  // The quota is to be four times what is written within the retention, and a busy machine
  // compacts late. Faster writes can leave a file that only root may defragment.
  for (; written_ < 100; std::this_thread::sleep_for(std::chrono::milliseconds(100))) AwaitWrite(0);
  AwaitLog(0, "info this node may not compact etcd, but something else does");
  EXPECT_THAT(LogOf(0), Not(HasSubstr("NOSPACE")));
  ExpectAllWritten();
}

TEST_F(ClusterEtcd, CompactionAtAnyMomentCostsNoFollowerJoinerOrSubscriberACommit) {
  Start(1, 2);
  const auto client = ClientOf(Leader());
  AddSchema(*client);
  auto changes = Must(ClientOf(Follower())->Subscribe("M"));
  ASSERT_EQ(Must(changes.Next(kPatience)).value().value, "");
  std::atomic<int> compactions = 0;
  const std::jthread compactor([&, options = DirectOptions()](const std::stop_token& stop) {
    const server::cluster::Ledger own(Must(server::cluster::Etcd::Make(options)), "test");
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(5))) {
      etcd::Compaction request;
      request.set_revision(own.Read().value_or(server::cluster::View()).revision);
      if (own.etcd()
              .Call<etcd::Outcome>("KV/Compact", request, server::cluster::Etcd::Tries::kOnce)
              .ok())
        ++compactions;
    }
  });
  for (int i = 0; i < 60; ++i) {
    // Some are put in parts, which are read one by one.
    Must(WriteLarge(*client, i % 20 == 0 ? 2'500'000 : 100));
    if (i == 20) AddNode();
  }
  for (size_t i = 0; i < written_; ++i)
    ASSERT_THAT(Must(changes.Next(kPatience)).value().value, HasSubstr(M(Cat("name: 'r", i, "'"))));
  EXPECT_GT(compactions, 0);
  ExpectAllWritten();
}

TEST_F(ClusterEtcd, WithNoCompactionWritesAreRefusedWhileElectionsStillFit) {
  StartEtcd({kSmallQuota});
  RefuseInEtcd();
  StartNodes(2);
  const size_t leader = Leader();
  const size_t follower = Follower();
  AwaitLog(leader, "warning this node may not compact etcd");
  const absl::Status refusal = WriteUntilRefused(*ClientOf(follower));
  EXPECT_TRUE(Fails(refusal, absl::StatusCode::kResourceExhausted, "nothing was written"));
  EXPECT_THAT(refusal.ToString(),
              AllOf(HasSubstr("quota of 8.0 MiB"), HasSubstr("--auto-compaction")));
  EXPECT_GT(written_, 30);
  EXPECT_THAT(Http(nodes_[leader], "/metrics"), HasSubstr("asof_etcd_quota_bytes 8388608"));
  AwaitLog(leader, "warning writes will be refused");

  nodes_[leader].Stop();
  AwaitView([&](const auto& view) { return view.leader.address == nodes_[follower].url(); });
  nodes_[leader].Start();
  Must(ClientOf(leader)->Count("M", {.at = Time::max()}));  // That moves the head.
  EXPECT_EQ(etcd_->Control({"alarm", "list"}), "");

  AwaitTrim();
  CompactByHand();
  etcd_->Control({"defrag", "--cluster"});
  AwaitWrite(leader);
  ExpectAllWritten();
}

TEST_F(ClusterEtcd, CommitsThatCannotBeTrimmedStayWithinAQuotaThatIsGivenByAFlag) {
  StartEtcd({kSmallQuota});
  RefuseInEtcd({"metrics"});
  StartNodes(2, {"--etcd-quota", "8MiB"});
  const size_t leader = Leader();
  const size_t follower = Follower();
  const auto client = ClientOf(leader);
  nodes_[follower].Stop();
  EXPECT_TRUE(Fails(WriteUntilRefused(*client), absl::StatusCode::kResourceExhausted,
                    "start the members that are down"));
  const Write large{.model = "M",
                    .value = M(Cat("name: 'a' text: '", std::string(2'500'000, 'x'), "'"))};
  std::vector<Write> writes(3, large);
  writes[1].value += M("name: 'b'");
  writes[2].value += M("name: 'c'");
  EXPECT_TRUE(Fails(client->Commit(writes), absl::StatusCode::kResourceExhausted, "split it"));
  EXPECT_EQ(etcd_->Control({"alarm", "list"}), "");
  nodes_[follower].Start();
  AwaitWrite(leader);
  ExpectAllWritten();
}

TEST_F(ClusterEtcd, NodesEndASpaceAlarmByThemselves) {
  StartEtcd({kSmallQuota});
  StartNodes(2);
  const size_t leader = Leader();
  const size_t follower = Follower();
  Must(WriteLarge(*ClientOf(follower)));
  FillEtcdPastItsQuota();
  AwaitLog(leader, "warning etcd is full, and has raised its NOSPACE alarm");
  EXPECT_EQ(Must(ClientOf(follower)->Count("M")).count, 1);
  etcd_->Control({"del", "--prefix", "/other/"});
  AwaitWrite(follower);
  EXPECT_EQ(etcd_->Control({"alarm", "list"}), "");
  ExpectAllWritten();
}

TEST_F(ClusterEtcd, NodesThatMayNotEndAnAlarmNameTheStepsAndGoOnAfterThem) {
  StartEtcd({kSmallQuota});
  RefuseInEtcd();
  StartNodes(2);
  const size_t leader = Leader();
  const size_t follower = Follower();
  Must(WriteLarge(*ClientOf(follower)));
  FillEtcdPastItsQuota();
  etcd_->Control({"del", "--prefix", "/other/"});
  nodes_[leader].Stop();  // No other can be elected.
  AwaitLog(follower, "cannot end etcd's NOSPACE alarm by itself");
  const absl::Status refusal = WriteLarge(*ClientOf(follower));
  EXPECT_TRUE(Fails(refusal, absl::StatusCode::kResourceExhausted, "nothing was written"));
  const std::string revision = Cat(Must(ledger().Read()).revision);
  EXPECT_THAT(refusal.ToString(),
              HasSubstr(Cat("`etcdctl compact ", revision,
                            "`, `etcdctl defrag --cluster` and `etcdctl alarm disarm`")));
  EXPECT_EQ(Must(ClientOf(follower)->Count("M")).count, 1);

  etcd_->Control({"compact", revision});
  etcd_->Control({"defrag", "--cluster"});
  etcd_->Control({"alarm", "disarm"});
  AwaitWrite(follower);
  nodes_[leader].Start();
  ExpectAllWritten();
}

TEST_F(ClusterEtcd, AWriteOutwaitsTheLeaseThatEtcdGrants) {
  StartEtcd({"--election-timeout=5000"});
  StartNodes(2);
  const size_t follower = Follower();
  AwaitLog(follower, "etcd grants leases of 8 seconds");
  AwaitReadiness(follower, " 200");
  nodes_[Leader()].Stop(SIGKILL);
  // Unlike the C++ client, curl does not try again.
  EXPECT_THAT(Http(nodes_[follower], "/api/resources/t/M", {"--json", R"({"name": "a"})"}),
              EndsWith(" 200"));
}

TEST_F(ClusterEtcd, AUserWorksBeforeWhileAndAfterAuthenticationIsOn) {
  StartEtcd({"--bcrypt-cost=4"});
  WriteFile(scratch_ / "password", "secret\n");
  StartNodes(2, {"--etcd-user", "asof", "--etcd-password-file", scratch_ / "password"});
  Must(WriteLarge(*ClientOf(1)));
  AwaitLog(0, "warning etcd's authentication is off");
  const int64_t term = Must(ledger().Read()).leader.term;

  etcd_->Control({"user", "add", "root:open sesame"});
  etcd_->Control({"user", "add", "asof:secret"});
  etcd_->Control({"role", "add", "asof"});
  etcd_->Control({"role", "grant-permission", "--prefix", "asof", "readwrite", "/asof/test/"});
  etcd_->Control({"user", "grant-role", "asof", "asof"});
  etcd_->Control({"auth", "enable"});
  for (const size_t node : {0U, 1U}) Must(WriteLarge(*ClientOf(node)));
  nodes_[1].Stop();
  nodes_[1].Start();
  Must(WriteLarge(*ClientOf(1)));

  etcd_->Control({"--user=root:open sesame", "auth", "disable"});
  for (const size_t node : {0U, 1U}) Must(WriteLarge(*ClientOf(node)));
  EXPECT_EQ(Must(ledger().Read()).leader.term, term);
  ExpectAllWritten();
}

TEST_F(ClusterEtcd, ANodeThatIsCutOffIsAliveButNotReady) {
  StartEtcd({});
  StartNodes(1, {"--grpc", "127.0.0.1:0"});
  const Daemon& node = nodes_[0];
  AwaitReadiness(0, "ok\n 200");
  EXPECT_EQ(CheckHealth(node), serving_);
  const auto watch = AskHealth(node, "Watch", "watched");
  WaitUntil([&] { return ReadFile(scratch_ / "watched") == serving_; });

  CutOff(0, true);
  WaitUntil([&] { return ReadFile(scratch_ / "watched") == serving_ + not_serving_; });
  EXPECT_EQ(CheckHealth(node), not_serving_);
  EXPECT_THAT(Http(node, "/readyz"), AllOf(HasSubstr("no quorum of etcd"), EndsWith(" 503")));
  EXPECT_EQ(Http(node, "/healthz"), "ok\n 200");

  CutOff(0, false);
  WaitUntil([&] { return ReadFile(scratch_ / "watched") == serving_ + not_serving_ + serving_; });
  EXPECT_EQ(Http(node, "/readyz"), "ok\n 200");
}

TEST_F(ClusterEtcd, AServerByItselfIsReadyAndAsksForNoToken) {
  ASSERT_EQ(Asof({"token", "add", "tokens", "job", "--role", "read"}).status, 0);
  const Daemon alone(DirectoryOf(0), {"--grpc", "127.0.0.1:0", "--http", "127.0.0.1:0", "--tokens",
                                      scratch_ / "tokens"});
  EXPECT_EQ(Http(alone, "/readyz"), "ok\n 200");
  EXPECT_EQ(CheckHealth(alone), serving_);
}

}  // namespace
}  // namespace asof::test
