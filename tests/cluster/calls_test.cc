// Every kind of call, through nodes that do not lead.

#include <array>
#include <atomic>
#include <future>

#include "log/util/bytes.h"
#include "server/cluster/node.h"
#include "tests/cluster/cluster_fixture.h"
#include "tests/support/service_store.h"

namespace asof::test {
namespace {

using ClusterCalls = ClusterFixture;

TEST_F(ClusterCalls, EveryWriteIsForwardedAndSeenEverywhere) {
  Start(1, 3);
  const auto one = ClientOf(Follower(1));
  const auto other = ClientOf(Follower(2));
  AddSchema(*one);
  const Time first =
      Must(other->Set("M", M("name: 'a' n: 1"), {.author = "job", .request_id = "r"})).time;
  EXPECT_EQ(Must(one->Set("M", M("name: 'a' n: 1"), {.author = "job", .request_id = "r"})).time,
            first);
  EXPECT_TRUE(Fails(one->Set("M", M("name: 'b'"), {.request_id = "r"}), kInvalid));
  EXPECT_TRUE(Fails(one->Set("M", M("name: 'a'"), {.must_not_exist = true}), kAlreadyExists));
  EXPECT_TRUE(Fails(one->Set("M", M("n: 1")), kInvalid, "name"));
  EXPECT_EQ(
      TextOf(one->Update("M", M("name: 'a' text: 't'"), {.mask = "text"}, {.if_time = first})),
      R"(name: "a" n: 1 text: "t")");
  EXPECT_EQ(TextOf(other->Revert("M", M("name: 'a'"), first)), R"(name: "a" n: 1)");
  EXPECT_EQ(Must(one->Blame("M", M("name: 'a'"))).fields.back().author, "job");

  const auto some = Must(one->SetSome(
      "M", {M("name: 'b' n: 2"), M("name: 'a'"), M("name: 'c' n: 2")}, {.must_not_exist = true}));
  EXPECT_EQ(some.times.size(), 2);
  EXPECT_EQ(some.failures.at(0).index, 1);
  EXPECT_TRUE(Fails(other->BatchUpdate("M", {.requests = {{M("name: 'a'")}, {M("name: 'z'")}}}),
                    kNotFound, "requests[1]"));
  EXPECT_EQ(Must(other->DeleteAll("M", {.filters = {Filter(M("n: 2"))}})).times.size(), 2);
  for (int n = 2; n < 50; ++n) {
    Must(one->Set("M", M(Cat("name: 'a' n: ", n))));
    EXPECT_EQ(TextOf(other->GetOne("M", M("name: 'a'"))), Cat(R"(name: "a" n: )", n));
  }
  EXPECT_EQ(Must(one->Count("M")).count, 1);
  ExpectSameDumps();
}

TEST_F(ClusterCalls, MaskedUpdatesAreForwardedInEachOfTheirLoggedForms) {
  Start(1, 3);
  const auto client = ClientOf(Follower(1));
  AddSchema(*client);
  Must(client->Set("M", M("name: 'a' n: 1 text: 't'")));
  const auto update = [&](const char* value, const char* mask) {
    return TextOf(client->Update("M", M(value), {.mask = mask}));
  };
  EXPECT_EQ(update("name: 'a' n: 2 text: 'ignored'", "n"), R"(name: "a" n: 2 text: "t")");
  EXPECT_EQ(update("name: 'a' n: 3", "n,text"), R"(name: "a" n: 3)");
  EXPECT_EQ(update("name: 'a' text: 'ignored'", "n"), R"(name: "a")");
  ExpectSameDumps();
}

TEST_F(ClusterCalls, ACommitLargerThanAnEtcdRequestLandsWhole) {
  Start(1, 3);
  const auto client = ClientOf(Follower(1));
  AddSchema(*client);
  std::vector<Write> writes;
  for (const char name : {'a', 'b', 'c'})
    writes.push_back({.model = "M",
                      .value = M(Cat("name: '", std::string(1, name), "' text: '",
                                     std::string(2'000'000, name), "'"))});
  const Time time = Must(client->Commit(writes)).time;
  const auto other = ClientOf(Follower(2));
  for (const Write& write : writes)
    EXPECT_TRUE(Must(other->GetOne("M", write.value, {.at = time})).value == write.value);
  EXPECT_EQ(Must(other->Count("M", {.at = time - log::kTick})).count, 0);
}

TEST_F(ClusterCalls, SchemasGrowThroughAllNodesAtOnce) {
  Start(1, 3);
  std::vector<std::future<void>> changes;
  changes.reserve(nodes_.size());
  for (size_t i = 0; i < nodes_.size(); ++i) {
    changes.push_back(std::async(std::launch::async, [&, i] {
      const Protos protos(Cat("message N", i, " { string name = 1; }"), "proto3",
                          Cat("n", i, ".proto"));
      Must(ClientOf(i)->AddSchema(protos.files(), {.models = {Cat("N", i)}}));
      Must(ClientOf((i + 1) % nodes_.size())->Set(Cat("N", i), M("name: 'a'")));
    }));
  }
  for (std::future<void>& change : changes) change.get();
  EXPECT_EQ(Must(ClientOf(0)->GetSchema()).models.size(), nodes_.size());
}

TEST_F(ClusterCalls, HttpIsForwardedAndCanReadStale) {
  Start(1, 2, {"--http", "127.0.0.1:0"});
  AddSchema(*ClientOf(0));
  const size_t follower = Follower();
  const auto curl = [&](const std::string& path, std::vector<std::string> arguments) {
    arguments.insert(arguments.end(), {"-s", nodes_[follower].http_url() + path});
    return Process(scratch_.path(), arguments, {.program = ASOF_CURL}).Finish().out;
  };
  const std::string route = "/api/resources/t/M";
  EXPECT_THAT(curl(route, {"--json", R"({"name": "a", "text": "one"})"}),
              testing::HasSubstr("one"));
  Must(ClientOf(Leader())->Set("M", M("name: 'a' text: 'two'")));
  EXPECT_THAT(curl(route + "?name=a", {}), testing::HasSubstr("two"));
  CutOff(follower, true);
  Must(ClientOf(Leader())->Set("M", M("name: 'a' text: 'three'")));
  EXPECT_THAT(curl(route + "?name=a", {}), testing::HasSubstr("etcd"));
  EXPECT_THAT(curl(route + "?name=a", {"-H", "asof-stale: true"}), testing::HasSubstr("two"));
  EXPECT_THAT(curl("/metrics", {}), testing::HasSubstr("asof_cluster_in_touch 0"));
  CutOff(follower, false);
}

TEST_F(ClusterCalls, TheLeaderAppliesTheRulesOfAStrictModel) {
  Start(1, 2, {"--http", "127.0.0.1:0"});
  AddSchema(*ClientOf(0));
  const Daemon& follower = nodes_[Follower()];
  const std::string protos = ASOF_SOURCE_DIR "/tests/api/protos";
  const Outcome added = Asof(
      {"schema", "add", follower.url(), "--strict", "-I", protos, protos + "/aip/harbour.proto"});
  ASSERT_THAT(added.out, testing::HasSubstr("Boat")) << added.err;
  const std::string boat = R"("name": "ports/p/boats/b")";
  const std::string tariff = R"("tariff": {"name": "ports/p/tariff", "cents": 1})";
  const std::vector<std::array<std::string, 3>> calls = {
      {"UpdateTariff", tariff + R"(, "updateMask": "cents")", "there is no harbour.v1.Port"},
      {"CreatePort", R"("portId": "p")", " 200"},
      {"CreatePort", R"("portId": "Q")", "lower-case"},
      {"UpdateTariff", tariff + R"(, "updateMask": "cents")", " 200"},
      {"UpdateBoat", Cat(R"("allowMissing": true, "boat": {)", boat, "}"), "title is required"},
      {"CreateBoat", R"("parent": "ports/p", "boatId": "b", "boat": {"title": "t"})", " 200"},
      {"DeletePort", R"("name": "ports/p")", "has children"},
      {"DeleteBoat", boat, "deleteTime"},
      {"UndeleteBoat", boat, " 200"},
      {"DeletePort", R"("name": "ports/p", "force": true)", " 200"},
      {"DeleteBoat", boat + R"(, "etag": "1")", " 404"}};
  for (const auto& [method, members, answer] : calls) {
    EXPECT_THAT(Http(follower, "/harbour.v1.Harbour/" + method, {"-d", Cat("{", members, "}")}),
                testing::HasSubstr(answer))
        << method;
  }
  ExpectSameDumps();
}

TEST_F(ClusterCalls, WhatOnlyTheLeaderCanWorkOutOfAPatchIsForwarded) {
  Start(1, 2, {"--http", "127.0.0.1:0"});
  const auto client = ClientOf(Follower());
  const Protos protos(R"(
    message M { string name = 1; map<string, string> labels = 2; google.protobuf.Value v = 3; })");
  Must(client->AddSchema(protos.files(), {.models = {"M"}}));
  const auto patch = [&](const char* query, const std::string& type, const char* body) {
    const std::string url = Cat(nodes_[Follower()].http_url(), "/api/resources/M?name=a&", query);
    return Process(scratch_.path(), {"-sXPATCH", "-HContent-Type: " + type, "-d", body, url},
                   {.program = ASOF_CURL})
        .Finish()
        .out;
  };
  const std::string merge = "application/merge-patch+json";
  patch("allowMissing=true", merge, R"({"labels": {"a_b": "1"}, "v": {"j": 1}})");
  patch("", merge, R"({"v": {"k": 2}})");
  EXPECT_THAT(patch("updateMask=labels.aB", "application/json", "{}"),
              testing::HasSubstr(R"({"name":"a","v":{"j":1,"k":2}})"));
  ExpectSameDumps();
}

TEST_F(ClusterCalls, DryRunsChangeNothingAndASchemaKeepsItsAuthor) {
  Start(1, 2);
  const auto client = ClientOf(Follower());
  Must(client->AddSchema(protos_.files(), {.models = {"M"}, .dry_run = true}));
  EXPECT_EQ(Must(client->GetSchema()).version, 0U);
  Must(client->AddSchema(protos_.files(), {.models = {"M"}, .author = "ada", .comment = "why"}));
  Must(ClientOf(Leader())->Set("M", M("name: 'a'")));
  EXPECT_EQ(Must(client->Prune(Time::max(), {.dry_run = true})).commits, 1U);
  EXPECT_THAT(DumpOf(nodes_[Leader()].store()),
              testing::HasSubstr(R"("author":"ada","comment":"why")"));
}

TEST_F(ClusterCalls, TheServiceIsForwardedAndResumesOnAnotherNode) {
  Start(1, 3, {"--grpc", "127.0.0.1:0"});
  const auto service_of = [&](size_t node) {
    return StoreOver(GrpcClient("grpc://" + nodes_[node].grpc_address()));
  };
  const auto one = service_of(Follower(1));
  const auto other = service_of(Follower(2));
  AddSchema(*one);
  const std::string position = Must(Must(other->Subscribe("M")).Next()).value().position;
  Must(one->SetSome("M", {M("name: 'a' n: 1"), M("name: 'b' n: 2")}, {.author = "job"}));
  EXPECT_EQ(Must(other->Blame("M", M("name: 'b'"))).fields.back().author, "job");
  EXPECT_EQ(Must(other->DeleteAll("M", {.filters = {Filter(M("n: 2"))}})).times.size(), 1);
  EXPECT_EQ(Must(one->Count("M")).count, 1);

  auto changes = Must(one->Subscribe("M", {.resume = position}));
  for (const ChangeType type : {ChangeType::kUpdated, ChangeType::kUpdated, ChangeType::kDeleted})
    EXPECT_EQ(Must(changes.Next()).value().type, type);
  ExpectSameDumps();
}

TEST_F(ClusterCalls, GrpcIsForwarded) {
  Start(1, 3, {"--grpc", "127.0.0.1:0"});
  AddSchema(*ClientOf(0));
  // Both requests have their resource as field 1.
  const auto call = [&](size_t node, const std::string& method, const std::string& text) {
    std::string request = "\x0a";
    log::AppendSized(M(text), request);
    std::string frame(1, '\0');
    log::AppendBigEndian(request.size(), 4, frame);
    const std::string path = scratch_ / method;
    WriteFile(path, frame + request);
    const std::string url = Cat("http://", nodes_[node].grpc_address(), "/t.MService/", method);
    Process(scratch_.path(),
            {"--http2-prior-knowledge", "-H", "content-type: application/grpc", "-H",
             "te: trailers", "--data-binary", "@" + path, "-o", path + ".reply", url},
            {.program = ASOF_CURL})
        .Finish();
    return ReadFile(path + ".reply");
  };
  EXPECT_THAT(call(Follower(1), "Set", "name: 'a' text: 'one'"), testing::HasSubstr("one"));
  EXPECT_THAT(call(Follower(2), "GetOne", "name: 'a'"), testing::HasSubstr("one"));
}

TEST_F(ClusterCalls, AFirstTryThatComesAfterItsRetryWritesNothing) {
  Start(1, 2);
  const auto client = ClientOf(0);
  AddSchema(*client);
  const auto send = [&](size_t node, uint64_t id, const std::string& method) {
    const RawClient raw(nodes_[node].port(), false);
    raw.Send(FrameOf("hello { version: 1 client_id: '0123456789abcdef' }"));
    raw.Receive();
    raw.Send(CallOf(id, method, M("name: 'a' n: 1")));
    return raw.ReceiveReply();
  };
  const int64_t made = send(0, 1, "retry: true set: VALUE").time();
  EXPECT_EQ(send(1, 1, "set: VALUE").time(), made);

  const std::string create = "options { must_not_exist: true } set: VALUE";
  EXPECT_TRUE(Fails(StatusOf(send(0, 2, "retry: true " + create)), kAlreadyExists));
  Must(client->Delete("M", M("name: 'a'")));
  EXPECT_TRUE(Fails(StatusOf(send(1, 2, create)), kAlreadyExists));
  EXPECT_EQ(Must(client->Count("M")).count, 0);
  ExpectSameDumps();
  const std::string dump = DumpOf(nodes_[0].store());
  Must(ReplayText(scratch_ / "copy", dump));
  EXPECT_EQ(DumpOf(scratch_ / "copy"), dump);
}

TEST_F(ClusterCalls, ANodeThatIsBehindDoesNotTakeThatForAVerdict) {
  Start(1, 2);
  const auto leader = ClientOf(Leader());
  const size_t behind = Follower();
  AddSchema(*leader);
  const auto stale = ClientOf(behind, {.stale_reads = true});
  CutOff(behind, true);
  const Time time = Must(leader->Set("M", M("name: 'a' n: 1"))).time;
  const std::string position = Must(Must(leader->Subscribe("M")).Next(kPatience)).value().position;
  EXPECT_TRUE(Fails(stale->Revert("M", M("name: 'a'"), time), kUnavailable));
  auto resumed = std::async(std::launch::async,
                            [&] { return stale->Subscribe("M", {.resume = position}).status(); });
  EXPECT_EQ(resumed.wait_for(std::chrono::milliseconds(200)), std::future_status::timeout);
  CutOff(behind, false);
  Must(resumed.get());
}

TEST_F(ClusterCalls, OnlyNodesMayForwardOrFetch) {
  Start(1, 1);
  const RawClient raw(nodes_[0].port());
  raw.Send(CallOf(1, "forward: ''"));
  EXPECT_TRUE(Fails(StatusOf(raw.ReceiveReply()), kDenied));
  raw.Send(CallOf(2, "fetch: ''"));
  EXPECT_TRUE(Fails(StatusOf(raw.ReceiveReply()), kDenied));
}

TEST_F(ClusterCalls, WithNoQuorumWritesFailAndThePastIsRead) {
  Start(3, 2);
  const auto client = ClientOf(Follower());
  AddSchema(*client);
  const Time then = Must(client->Set("M", M("name: 'a' n: 1"))).time;
  auto changes = Must(client->Subscribe("M"));
  etcd_->Kill(0);
  etcd_->Kill(1);
  for (size_t i = 0; i < nodes_.size(); ++i) {
    EXPECT_TRUE(Fails(ClientOf(i)->GetOne("M", M("name: 'a'")), kUnavailable, "etcd"));
    EXPECT_TRUE(Fails(ClientOf(i)->Set("M", M("name: 'b'")), kUnavailable, "nothing was written"));
    EXPECT_EQ(TextOf(ClientOf(i)->GetOne("M", M("name: 'a'"), {.at = then})), R"(name: "a" n: 1)");
    EXPECT_EQ(Must(ClientOf(i, {.stale_reads = true})->Count("M")).count, 1);
  }
  const auto roaming = Must(Connect(UrlsFrom(0), {.unreachable_after = std::chrono::seconds(1)}));
  EXPECT_TRUE(Fails(roaming->Set("M", M("name: 'b'")), kUnavailable, "etcd"));
  nodes_[0].Stop();
  nodes_[0].Start();
  EXPECT_THAT(Asof({"get", nodes_[0].url(), "M", "a", "--at", FormatTime(then)}).out,
              testing::HasSubstr(R"("n":"1")"));
  EXPECT_THAT(Asof({"stats", nodes_[0].url()}).out, testing::HasSubstr("outOfTouch"));

  etcd_->Start(0);
  WaitUntil([&] { return client->Set("M", M("name: 'c'"), {.request_id = "c"}).ok(); });
  std::vector<std::string> values;
  while (values.size() < 3) values.push_back(Must(changes.Next(kPatience)).value().value);
  EXPECT_THAT(values, testing::ElementsAre(M("name: 'a' n: 1"), "", M("name: 'c'")));
}

TEST_F(ClusterCalls, ADeposedLeaderCannotAppend) {
  Start(1, 2);
  const size_t leader = Leader();
  const int64_t term = Must(ledger().Read()).leader.term;
  nodes_[leader].Stop();
  const auto view = AwaitView([&](const auto& each) { return each.leader.term > term; });
  records::Head next = view.head;
  next.set_bytes(next.bytes() + 1);
  records::Head other = next;
  other.mutable_last()->set_sequence(7);
  EXPECT_TRUE(Fails(ledger().Append(term, view.head, next, ""), kUnavailable));
  EXPECT_TRUE(Fails(ledger().Append(view.leader.term, other, other, ""), kUnavailable));
  EXPECT_EQ(Must(ledger().Read()).head.bytes(), view.head.bytes());
  Must(ledger().Append(view.leader.term, view.head, next, ""));
}

TEST_F(ClusterCalls, TimesRiseAcrossLeadersWhoseClocksDisagree) {
  Start(1, 0);
  const auto start = [&](const std::string& name, std::chrono::hours skew) {
    const OpenOptions store{.map_bytes_max = 1 << 30, .clock = [skew] {
                              return Time(std::chrono::system_clock::now() + skew);
                            }};
    auto node = Must(server::cluster::Node::Start(scratch_ / "served", store,
                                                  {DirectOptions(), "test", "tcp://127.0.0.1:1"},
                                                  [] { return false; }));
    AddSchema(*node->store());
    Must(node->store()->Set("M", M(Cat("name: '", name, "'"))));
    return node;
  };
  Time fixed;
  {
    const auto ahead = start("a", std::chrono::hours(2));
    const auto client = ThroughServer(ahead->store());
    fixed = Must(client->GetOne("M", M("name: 'a'"))).time + std::chrono::microseconds(1);
    Must(client->GetOne("M", M("name: 'a'"), {.at = fixed}));
  }
  const auto behind = start("b", std::chrono::hours(-2));
  EXPECT_GT(Must(behind->store()->GetOne("M", M("name: 'b'"))).time, fixed);
}

}  // namespace
}  // namespace asof::test
