// Joining, copying, trimming and leaving.

#include "core/proof/check.h"
#include "core/store/local_store.h"
#include "server/auth/tokens.h"
#include "server/cluster/replica.h"
#include "tests/cluster/cluster_fixture.h"
#include "tests/server/certificates.h"

namespace asof::test {
namespace {

using testing::HasSubstr;

class ClusterMembers : public ClusterFixture {
 protected:
  Time Fill(Store& store, int first, int count) const {
    std::vector<std::string> values;
    for (int n = first; n < first + count; ++n)
      values.push_back(
          M(Cat("name: 'r", n % 700, "' n: ", n, " text: '", std::string(500, 'x'), "'")));
    return Must(store.SetSome("M", values)).times.back();
  }

  // What a node says that does not get as far as serving.
  std::string RefusalOf(const std::filesystem::path& store, const std::string& name = "test") {
    const Outcome ended =
        Process(scratch_.path(),
                {"--data", store, "--listen=127.0.0.1:0", "--map-bytes-max=1GiB", "--etcd",
                 etcd_->url(0), "--cluster", name},
                {.environment = {"TSAN_OPTIONS=" + tools::Environment("TSAN_OPTIONS")},
                 .program = ASOF_DAEMON})
            .Finish();
    EXPECT_EQ(ended.status, 1);
    EXPECT_EQ(ended.out, "");
    return ended.err;
  }

  // Replays a dump with another author in the one commit of `author`.
  static void ReplayAltered(const std::filesystem::path& store, std::string dump,
                            const std::string& author) {
    const size_t at = dump.find(author);
    const size_t end = dump.find("}\n", at);
    const size_t hash = dump.rfind(",\"hash\"", end);
    Must(ReplayText(store, dump.erase(hash, end - hash).replace(at, author.size(), "eve")));
  }

  static std::shared_ptr<Store> OpenAlone(const std::filesystem::path& store) {
    return Must(Open(store, {.map_bytes_max = 1 << 30}));
  }
};

TEST_F(ClusterMembers, AStoreSeedsAClusterAndNewOrWipedNodesCopyIt) {
  Start(1, 0);
  Checkpoint first;
  {
    const auto seed = OpenAlone(DirectoryOf(0) / "served");
    AddSchema(*seed);
    first = Must(seed->GetCheckpoint()).checkpoint;
    const Time kept = Fill(*seed, 0, 1000);
    ASSERT_EQ(Asof({"backup", DirectoryOf(0) / "served", DirectoryOf(1) / "served"}).status, 0);
    Must(seed->Prune(kept));
    Fill(*seed, 1000, 5000);
  }
  for (int i = 0; i < 3; ++i) AddNode();
  AwaitMembers(3);
  AwaitView([](const auto& view) {
    return std::ranges::all_of(view.members,
                               [](const auto& each) { return each.record.pruned() > 0; });
  });
  ExpectSameDumps();
  Fill(*ClientOf(1), 6000, 10);
  AwaitTrim();
  EXPECT_TRUE(Must(ledger().Read(0)).parcels.empty());
  nodes_[0].Stop(SIGKILL);
  std::filesystem::remove_all(nodes_[0].store());
  nodes_[0].Start();
  ExpectSameDumps();
  EXPECT_EQ(Must(ClientOf(0)->Count("M")).count, 700);

  // The copies of the base came with the hashes of the pruned commits.
  const Proof proof = Must(ClientOf(1)->Prove("M", M("name: 'r1'")));
  Must(core::CheckProof(proof));
  for (size_t i = 0; i < nodes_.size(); ++i) {
    const Checkpointed now = Must(ClientOf(i)->GetCheckpoint({.from_size = first.size}));
    Must(core::CheckContinues(first, now));
    EXPECT_EQ(now.checkpoint, proof.checkpoint);
    EXPECT_EQ(Must(ClientOf(i)->Prove("M", M("name: 'r1'"))), proof);
  }
}

TEST_F(ClusterMembers, PrunesReachAllNodesEvenOneThatWasAway) {
  Start(1, 3);
  const auto client = ClientOf(Follower(1));
  const size_t away = Follower(2);
  AddSchema(*client);
  const Time early = Fill(*client, 0, 10);
  nodes_[away].process().Signal(SIGSTOP);
  const Time kept = Fill(*client, 10, 1000);
  Fill(*client, 1010, 10);
  EXPECT_EQ(Must(client->Prune(kept)).oldest, kept);
  const auto has_pruned = [&](const auto& member) {
    return member.record.pruned() == server::ToWire(kept);
  };
  AwaitView([&](const auto& view) { return std::ranges::count_if(view.members, has_pruned) == 2; });
  // A follower's choice to forget proofs reaches the others, even if it drops no commit.
  const auto leader = ClientOf(Leader());
  const Checkpoint checkpoint = Must(leader->GetCheckpoint({.from_size = 1})).checkpoint;
  EXPECT_EQ(Must(client->Prune(early, {.forget_proofs = true})).commits, 0);
  WaitUntil([&] { return Fails(leader->GetCheckpoint({.from_size = 1}), kOutOfRange); });
  AwaitTrim();
  nodes_[away].process().Signal(SIGCONT);
  AwaitView([&](const auto& view) { return std::ranges::all_of(view.members, has_pruned); });
  ExpectSameDumps();
  EXPECT_TRUE(Fails(ClientOf(away)->Count("M", {.at = early}), kOutOfRange));
  EXPECT_EQ(Must(ClientOf(away)->GetCheckpoint()).checkpoint, checkpoint);
}

TEST_F(ClusterMembers, ANodeThatGivesItsBaseDoesNotPruneMeanwhile) {
  const TestStore store;
  const Time time = Fill(*store, 0, 3);
  const auto replica =
      Must(server::cluster::Replica::Of(static_cast<core::LocalStore&>(*store).shared_engine()));
  records::Fetch fetch;
  fetch.set_base_from("");
  Must(replica->Give(fetch));
  EXPECT_TRUE(Fails(store->Prune(time), kAborted));
  WaitUntil([&] {
    replica->LetPruneIfIdle();
    return store->Prune(time).ok();
  });
}

TEST_F(ClusterMembers, AStoreWhoseHistoryDiffersIsRefused) {
  Start(1, 1);
  const auto client = ClientOf(0);
  AddSchema(*client);
  Fill(*client, 0, 5);
  for (const char* copy : {"ahead", "aside", "behind"})
    ASSERT_EQ(Asof({"backup", nodes_[0].store(), copy}).status, 0);
  Fill(*OpenAlone(scratch_ / "ahead"), 5, 100);
  Fill(*OpenAlone(scratch_ / "aside"), 5, 2);
  AddSchema(*OpenAlone(scratch_ / "foreign"));
  const std::string aside = DumpOf(scratch_ / "aside");
  const Time last = Fill(*client, 5, 10);
  for (const char* store : {"aside", "ahead", "foreign"})
    EXPECT_THAT(RefusalOf(store), HasSubstr("history differs"));
  AwaitTrim();
  EXPECT_THAT(RefusalOf("aside"), HasSubstr("is a different commit"));
  EXPECT_EQ(DumpOf(scratch_ / "aside"), aside);
  Must(client->Prune(last));
  EXPECT_THAT(RefusalOf("behind"), HasSubstr("cannot be compared"));
  EXPECT_EQ(Must(client->GetStats()).nodes.size(), 1);
}

TEST_F(ClusterMembers, AStoreWithAnAlteredEarlierCommitIsRefused) {
  Start(1, 2);
  const Daemon& leader = nodes_[Leader()];
  Daemon& follower = nodes_[Follower()];
  const auto client = ClientOf(Leader());
  AddSchema(*client);
  Must(client->Set("M", M("name: 'a'"), {.author = "trimmed"}));
  Fill(*client, 0, 2);
  const std::string behind_etcd = DumpOf(leader.store());
  Fill(*client, 2, 2);
  AwaitTrim();
  follower.Stop();  // From here on etcd is not trimmed.
  Must(client->Set("M", M("name: 'a'"), {.author = "in-etcd"}));
  for (int n = 0; n < 20; ++n) Fill(*client, n, 1);  // More entries than one read has.
  const std::string within_etcd = DumpOf(leader.store());
  Fill(*client, 4, 2);
  const std::string level = DumpOf(leader.store());
  Must(ReplayText(scratch_ / "ahead", level));
  Fill(*OpenAlone(scratch_ / "ahead"), 6, 2);
  const std::string ahead = DumpOf(scratch_ / "ahead");

  const std::vector<std::pair<std::string, std::string>> cases = {
      {behind_etcd, "trimmed"}, {within_etcd, "trimmed"}, {within_etcd, "in-etcd"},
      {level, "trimmed"},       {level, "in-etcd"},       {ahead, "trimmed"},
      {ahead, "in-etcd"}};
  for (size_t i = 0; i < cases.size(); ++i) {
    SCOPED_TRACE(i);
    const std::filesystem::path store = scratch_ / Cat("altered", i);
    ReplayAltered(store, cases[i].first, cases[i].second);
    const std::string before = DumpOf(store);
    EXPECT_THAT(RefusalOf(store), HasSubstr("are not all the same"));
    std::filesystem::copy(follower.store() / "cluster", store / "cluster");
    EXPECT_THAT(RefusalOf(store), HasSubstr("are not all the same"));
    EXPECT_EQ(DumpOf(store), before);
  }

  // Nor can a store escape the comparison by having no hashes of what it has pruned.
  Must(ReplayText(scratch_ / "pruned", level));
  Must(OpenAlone(scratch_ / "pruned")->Prune(Time::max()));
  std::string unhashed = DumpOf(scratch_ / "pruned");
  for (const auto& [start, end] : {std::pair(R"(,"tree")", '}'), std::pair(R"({"hashes")", '\n')}) {
    const size_t at = unhashed.find(start);
    unhashed.erase(at, unhashed.find(end, at) + 1 - at);
  }
  Must(ReplayText(scratch_ / "unhashed", unhashed));
  EXPECT_THAT(RefusalOf(scratch_ / "unhashed"), HasSubstr("cannot be compared"));

  // A member that starts while etcd is out of reach is compared as soon as it can be.
  const auto follower_at = static_cast<size_t>(&follower == &nodes_[1]);
  std::filesystem::remove_all(follower.store());
  std::filesystem::rename(scratch_ / "altered6", follower.store());
  CutOff(follower_at, true);
  follower.Start();
  CutOff(follower_at, false);
  AwaitLog(follower_at, "are not all the same");
  follower.Stop();
  EXPECT_FALSE(Must(ledger().Read()).rollback);

  std::filesystem::remove_all(follower.store());
  Must(ReplayText(follower.store(), within_etcd));
  follower.Start();
  ExpectSameDumps();
}

TEST_F(ClusterMembers, ANodesStoreIsWrittenOnlyThroughItsCluster) {
  Start(1, 1);
  AddSchema(*ClientOf(0));
  Fill(*ClientOf(0), 0, 2);
  nodes_[0].Stop();
  const std::filesystem::path store = nodes_[0].store();
  EXPECT_THAT(Asof({"delete", store, "M", "r0"}).err, HasSubstr("is a node of a cluster"));
  EXPECT_THAT(Asof({"erase", store, "M", "r0", "--yes"}).err, HasSubstr("is a node of a cluster"));
  EXPECT_THAT(RefusalOf(store, "another"), HasSubstr("is a node of the cluster"));
  EXPECT_EQ(Asof({"rebuild", store}).status, 0);

  // As the manual has it.
  std::filesystem::remove(store / "cluster");
  EXPECT_EQ(Asof({"erase", store, "M", "r0", "--yes"}).status, 0);
  EXPECT_THAT(RefusalOf(store), HasSubstr("an erase"));
  const Daemon afresh(DirectoryOf(0), {"--etcd", etcd_->url(0), "--cluster", "afresh"});
  const auto client = Must(Connect(afresh.url(), {.unreachable_after = kPatience}));
  EXPECT_TRUE(Fails(client->Delete("M", M("name: 'r0'")), kNotFound));
  Must(client->Delete("M", M("name: 'r1'")));
}

TEST_F(ClusterMembers, EtcdIsTrimmedOnlyBehindAMajority) {
  Start(1, 2, {"--etcd-bytes-max", "256KiB"});
  const auto client = ClientOf(Leader());
  const size_t follower = Follower();
  AddSchema(*client);
  for (int i = 0; i < 3; ++i) Fill(*client, 0, 600);
  AwaitTrim();
  const auto trimmed = Must(ledger().Read()).trimmed;
  const std::string leader = nodes_[Leader()].url();
  EXPECT_THAT(Asof({"cluster", "remove", leader, nodes_[follower].url()}).err, HasSubstr("is up"));
  EXPECT_THAT(Asof({"cluster", "remove", leader, "nowhere:1"}).err, HasSubstr("NOT_FOUND"));

  nodes_[follower].Stop();
  Fill(*client, 0, 600);
  EXPECT_TRUE(Fails(client->Set("M", M("name: 'a'")), kUnavailable, "yet to sync"));
  EXPECT_EQ(Must(ledger().Read()).trimmed.last().sequence(), trimmed.last().sequence());
  EXPECT_THAT(Asof({"cluster", "list", leader}).out,
              HasSubstr(Cat(R"({"address":")", nodes_[follower].url(),
                            R"(","role":"down","lagCommits":600})")));
  EXPECT_THAT(Asof({"stats", leader}).out, HasSubstr(Cat(R"("leader":")", leader)));

  etcd::Range old;
  old.set_key("/asof/test/state/head");
  old.set_revision(Must(ledger().Read()).revision);
  Must(client->Count("M",
                     {.at = Time::max()}));  // That moves the head, though nothing can be trimmed.
  const auto direct = Must(server::cluster::Etcd::Make(DirectOptions()));
  WaitUntil([&] {
    return Fails(direct->Call<etcd::Rows>("KV/Range", old, server::cluster::Etcd::Tries::kPatient),
                 kUnavailable, "compacted");
  });

  EXPECT_EQ(Asof({"cluster", "remove", leader, nodes_[follower].url()}).status, 0);
  AwaitTrim();
  Must(client->Set("M", M("name: 'a'")));
  nodes_[follower].Start();
  AwaitMembers(2);
  ExpectSameDumps();
}

TEST_F(ClusterMembers, ANodeThatLacksWhatWasTrimmedDoesNotLead) {
  Start(1, 3);
  const size_t leader = Leader();
  const size_t absent = Follower(1);
  const size_t other = Follower(2);
  AddSchema(*ClientOf(leader));
  nodes_[absent].Stop();
  Must(ClientOf(leader)->Set("M", M("name: 'a' n: 1")));
  AwaitTrim();
  nodes_[other].Stop();
  nodes_[leader].Stop();

  nodes_[absent].Start();
  EXPECT_TRUE(Fails(ClientOf(absent)->Set("M", M("name: 'a' n: 2")), kUnavailable));
  EXPECT_EQ(Must(ledger().Read()).leader.term, 0);
  nodes_[other].Start();
  nodes_[leader].Start();
  AwaitMembers(3);
  ExpectSameDumps();
  EXPECT_EQ(TextOf(ClientOf(absent)->GetOne("M", M("name: 'a'"))), R"(name: "a" n: 1)");
}

TEST_F(ClusterMembers, TlsAndCredentialsGuardEtcdAndTheNodes) {
  const Certificate certificate;
  etcd_.emplace(scratch_.path(), 1,
                std::vector<std::string>{"--cert-file", certificate.file, "--key-file",
                                         certificate.key_file, "--client-cert-auth",
                                         "--trusted-ca-file", certificate.file, "--bcrypt-cost=4"},
                "https");
  const auto admin = Must(server::cluster::Etcd::Make(
      {{etcd_->url(0)}, certificate.file, certificate.file, certificate.key_file}));
  const auto ask = [&](const char* method, const std::string& first, const std::string& second) {
    etcd::Login two_strings;
    two_strings.set_name(first);
    two_strings.set_password(second);
    return admin->Call<etcd::Header>(method, two_strings, server::cluster::Etcd::Tries::kPatient)
        .status();
  };
  WaitUntil([&] { return ask("Auth/UserList", "", "").ok(); });
  Must(ask("Auth/UserAdd", "root", "open sesame"));
  Must(ask("Auth/UserGrantRole", "root", "root"));
  Must(ask("Auth/AuthEnable", "", ""));
  const std::string token =
      Must(server::AddToken(scratch_ / "tokens", {"job", server::Role::kAdmin}));
  const auto add_node = [&](const std::string& password) {
    WriteFile(scratch_ / "password", password);
    nodes_.emplace_back(DirectoryOf(nodes_.size()), std::vector<std::string>{"--etcd",
                                                                             etcd_->address(0),
                                                                             "--cluster",
                                                                             "test",
                                                                             "--etcd-ca",
                                                                             certificate.file,
                                                                             "--etcd-cert",
                                                                             certificate.file,
                                                                             "--etcd-key",
                                                                             certificate.key_file,
                                                                             "--etcd-user",
                                                                             "root",
                                                                             "--etcd-password-file",
                                                                             scratch_ / "password",
                                                                             "--tls-cert",
                                                                             certificate.file,
                                                                             "--tls-key",
                                                                             certificate.key_file,
                                                                             "--cluster-ca",
                                                                             certificate.file,
                                                                             "--tokens",
                                                                             scratch_ / "tokens"});
  };
  EXPECT_THAT([&] { add_node("wrong"); },
              testing::ThrowsMessage<std::runtime_error>(HasSubstr("PERMISSION_DENIED")));
  add_node("open sesame\r\n");
  AddSchema(*ClientOf(0, {token, certificate.file}));
  add_node("open sesame");
  const auto follower = ClientOf(1, {token, certificate.file});
  Must(follower->Set("M", M("name: 'a' n: 1")));
  EXPECT_EQ(
      Must(ClientOf(0, {token, certificate.file})->Blame("M", M("name: 'a'"))).fields.back().author,
      "job");
  EXPECT_EQ(Must(admin->Inspect(0, true)).quota_bytes, size_t{2} << 30);  // From its metrics.
  EXPECT_TRUE(Fails(Connect(UrlsFrom(0), {.tls_ca_file = certificate.file}), kUnauthenticated));
}

TEST(ClusterOptions, MistakesAreRefusedBeforeAnythingIsTouched) {
  const Scratch scratch;
  const auto refusal = [&](std::vector<std::string> arguments) {
    arguments.insert(arguments.end(), {"--data=served", "--listen=127.0.0.1:0"});
    return Process(scratch.path(), arguments, {.program = ASOF_DAEMON}).Finish().err;
  };
  EXPECT_THAT(refusal({"--etcd=127.0.0.1:1"}), HasSubstr("--cluster"));
  EXPECT_THAT(refusal({"--cluster=a"}), HasSubstr("--etcd"));
  EXPECT_THAT(refusal({"--etcd=127.0.0.1:1", "--cluster=a/b"}), HasSubstr("a cluster's name"));
  EXPECT_THAT(refusal({"--etcd=ftp://127.0.0.1", "--cluster=a"}), HasSubstr("HOST:PORT"));
  EXPECT_THAT(refusal({"--etcd=127.0.0.1:1", "--cluster=a", "--etcd-user=u"}),
              HasSubstr("go together"));
  EXPECT_THAT(refusal({"--etcd=127.0.0.1:1", "--cluster=a", "--advertise=0.0.0.0"}),
              HasSubstr("give --advertise"));
  EXPECT_FALSE(std::filesystem::exists(scratch / "served"));
  EXPECT_TRUE(Fails(Connect("tcp://127.0.0.1:1,tls://127.0.0.1:2"), kInvalid, "all be"));
}

}  // namespace
}  // namespace asof::test
