// Sync, undo, tags and the rest of the calls on history, through followers and a failover.
#include "tests/cluster/cluster_fixture.h"
#include "tests/support/plans.h"

namespace asof::test {
namespace {

using ClusterHistory = ClusterFixture;

TEST_F(ClusterHistory, IsWrittenThroughAFollowerAndSurvivesItsLeader) {
  Start(1, 3);
  const size_t leader = Leader();
  const auto one = ClientOf(Follower(1));
  const auto other = ClientOf(Follower(2));
  AddSchema(*one);
  Must(other->RemoveModel("M"));
  AddSchema(*one);
  const Time dated = Must(one->GetSchema()).read_time + kTick;
  EXPECT_EQ(Must(other->Set("M", M("name: 'a' n: 1"), {.time = dated})).time, dated);
  EXPECT_EQ(Must(one->Set("M", M("name: 'a' n: 1"), {.skip_unchanged = true})).time, dated);
  EXPECT_EQ(Must(one->Set("M", M("name: 'a'"), {.request_id = "s", .skip_unchanged = true})).time,
            dated);
  const Tag tag = Must(one->AddTag("good"));
  EXPECT_TRUE(Fails(other->AddTag("good"), kAlreadyExists));

  // This is more than one batch, and more than one request to etcd, can hold.
  std::vector<std::string> rows;
  rows.reserve(3000);
  for (int i = 0; i < 3000; ++i)
    rows.push_back(M(Cat("name: '", i, "' text: '", std::string(600, 'x'), "'")));
  const Applied synced = Must(other->Sync("M", RowsOf(rows), {}, {.author = "job"}));
  EXPECT_EQ(Counts(synced), "+3000 ~0 -1");
  EXPECT_THAT(Must(one->GetActivity({"M", tag.time, synced.time - tag.time, 1})),
              testing::ElementsAre(Period{1, 3001}));
  EXPECT_TRUE(Fails(one->Prune(synced.time), kPrecondition, "\"good\""));
  EXPECT_EQ(Must(one->Prune(tag.time)).oldest, tag.time);
  EXPECT_TRUE(Fails(other->AddTag("late", tag.time - kTick), kOutOfRange));

  nodes_[leader].Stop();
  AwaitMembers(2);
  EXPECT_THAT(Must(other->ListTags()), testing::ElementsAre(tag));
  EXPECT_TRUE(Fails(one->AddTag("late", tag.time - kTick), kOutOfRange));
  EXPECT_EQ(Counts(Must(one->Undo({.since = Must(one->ParseTime("tag:good"))}))), "+1 ~0 -3000");
  EXPECT_EQ(test::LogOf(*other, {.author = "job"}), std::vector<std::string>{"job +3000 ~0 -1"});
  EXPECT_EQ(Must(other->Prune(synced.time, {.force = true})).oldest, synced.time);
  nodes_[leader].Start();
  ExpectSameDumps();
}

TEST_F(ClusterHistory, EveryNodeBuildsAnIndexThatOneIsGivenAndFiltersADeleteAll) {
  Start(1, 2);
  const std::array clients = {ClientOf(Follower(1)), ClientOf(Leader())};
  AddSchema(*clients[0]);
  Must(clients[0]->SetSome("M", {M("name: 'a' n: 1"), M("name: 'b' n: 2"), M("name: 'c' n: 3")}));
  Must(clients[0]->AddIndex("M", "n"));
  EXPECT_EQ(Must(clients[0]->DeleteAll("M", {.where = "n > 2"})).times.size(), 1U);
  for (const auto& client : clients) {
    while (!Must(client->ListIndexes()).at(0).is_ready) std::this_thread::yield();
    EXPECT_EQ(Must(client->Explain("M", {.where = "n >= 2"})).indexes.at(0), "n");
    EXPECT_EQ(Must(client->Count("M", {.where = "n >= 2"})).count, 1U);
  }
  Must(clients[0]->RemoveIndex("M", "n"));
  EXPECT_THAT(Must(clients[1]->ListIndexes()), testing::IsEmpty());
  ExpectSameDumps();
}

// Each node follows the other's prune in the background, at about the time that it is asked for its
// own.
TEST_F(ClusterHistory, APruneIsNotRefusedForOneThatItsNodeIsFollowing) {
  Start(1, 3);
  const std::array clients = {ClientOf(Follower(1)), ClientOf(Follower(2))};
  AddSchema(*clients[0]);
  const std::vector<std::string> values(1000, M("name: 'a' n: 1"));
  for (size_t round = 0; round < 30; ++round) {
    const std::vector<Time> times = Must(clients[0]->SetSome("M", values)).times;
    EXPECT_EQ(Must(clients[round % 2]->Prune(times[998])).oldest, times[998]);
    EXPECT_EQ(Must(clients[1 - round % 2]->Prune(times[999])).oldest, times[999]);
  }
  ExpectSameDumps();
}

}  // namespace
}  // namespace asof::test
