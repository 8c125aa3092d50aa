// The client, when its connection or its server fails.

#include <sys/socket.h>

#include <future>
#include <mutex>

#include "tests/server/server_fixture.h"

namespace asof::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

class Retries : public ServerFixture, public testing::WithParamInterface<bool> {
 protected:
  void SetUp() override {
    Start();
    client_ = ClientOf(proxy_.emplace(port_).url());
  }

  void LoseConnection() {
    if (GetParam()) Restart();
    proxy_->Cut();
  }

  // Notes each result's value, or its code.
  auto Note() {
    return [this](const auto& result) {
      const std::lock_guard lock(mutex_);
      results_.push_back(result.ok() ? store_.Text(result->value)
                                     : absl::StatusCodeToString(result.status().code()));
    };
  }

  // Once all that was started is made, with no reply getting through, the connection is lost.
  void LoseReplies() {
    client_->SetAsync("M", Key("last"), {}, nullptr);
    WaitUntil([&] { return store_.Get("name: 'last'") != "NOT_FOUND"; });
    const Time last = store_.LastCommit();
    LoseConnection();
    EXPECT_TRUE(Fails(client_->Delete("M", Key("none")), kNotFound));
    EXPECT_EQ(store_.LastCommit(), last);
  }

  std::optional<Proxy> proxy_;
  std::mutex mutex_;
  std::vector<std::string> results_;
  std::shared_ptr<Store> client_;
};

TEST_P(Retries, ReturnTheFirstResultsAndWriteNothing) {
  proxy_->DropReplies();
  const auto append = [&](int n) {
    client_->UpdateAsync("M", store_.Bytes(Cat("name: 'a' list: ", n)),
                         {.mask = "list", .allow_missing = true}, {}, Note());
  };
  // Made now, this Delete would undo the writes that followed it.
  client_->DeleteAsync("M", Key("a"), {}, Note());
  append(1);
  append(2);
  client_->SetAsync("M", Key("a"), {.must_not_exist = true}, Note());
  client_->SetAsync("M", Key("b"), {.must_not_exist = true, .request_id = "id"}, Note());
  client_->DeleteAsync("M", Key("b"), {}, Note());
  LoseReplies();
  EXPECT_THAT(results_,
              ElementsAre("NOT_FOUND", R"(name: "a" list: 1)", R"(name: "a" list: 1 list: 2)",
                          "ALREADY_EXISTS", R"(name: "b")", R"(name: "b")"));
}

TEST_P(Retries, RepeatTheOutcomeOfEachItem) {
  std::vector<std::string> keys;
  keys.reserve(2500);
  for (int i = 0; i < 2500; ++i) keys.push_back(Key(Cat(i)));
  Must(store_->SetSome("M", {keys.begin() + 700, keys.end() - 300}));
  const Time start = store_.LastCommit();
  proxy_->DropReplies();
  std::promise<Outcomes<std::string>> deleted;
  client_->DeleteSomeAsync("M", keys, {},
                           [&](auto outcomes) { deleted.set_value(Must(std::move(outcomes))); });
  client_->SetSomeAsync("M", keys, {}, nullptr);
  LoseReplies();
  const Outcomes<std::string> outcomes = deleted.get_future().get();
  std::vector<Time> times;
  Must(Must(store_->GetAll("M", {.start = start})).ForEach([&](const auto& change) {
    if (change.type == ChangeType::kDeleted) times.push_back(change.time);
  }));
  EXPECT_EQ(outcomes.times, times);
  ASSERT_EQ(outcomes.failures.size(), 1000U);
  EXPECT_TRUE(Fails(outcomes.failures.back().status, kNotFound, "2499"));
}

TEST_P(Retries, ThatCanNoLongerBePreparedAreNotCalledRefusals) {
  proxy_->DropReplies();
  client_->SetAsync("M", Key("a"), {}, Note());
  client_->SetAsync("M", "\xff", {}, Note());
  std::promise<absl::Status> some;
  client_->SetSomeAsync("M", {Key("b")}, {},
                        [&](const auto& outcomes) { some.set_value(outcomes.status()); });
  WaitUntil([&] { return store_.List().size() == 2; });
  Must(store_->AddSchema(
      Protos("message O { message M { string name = 1; } }", "proto3", "o.proto").files(),
      {.models = {"O.M"}}));
  LoseConnection();
  EXPECT_TRUE(Fails(some.get_future().get(), kUnavailable, "was committed at"));
  EXPECT_THAT(results_, ElementsAre("UNAVAILABLE", "INVALID_ARGUMENT"));
}

TEST_P(Retries, OfDeleteAllSpareWhatIsNew) {
  Must(store_.Set("name: 'a'"));
  proxy_->DropReplies();
  auto deleted = std::async(std::launch::async, [&] { return client_->DeleteAll("M"); });
  WaitUntil([&] { return store_.List().empty(); });
  Must(store_.Set("name: 'a'"));
  LoseConnection();
  EXPECT_EQ(Must(deleted.get()).times.size(), 1U);
  EXPECT_EQ(store_.List().size(), 1U);
}

// Each is several windows long, so it is unfinished when the connection goes.
TEST_P(Retries, CarryAStreamOnAsOfItsOwnTime) {
  const Time start = store_.LastCommit();
  for (int i = 0; i < 30; ++i)
    Must(store_->SetSome("M", {Large("a", 50'000), Large(Cat(i), 50'000)}));
  Start({.bounds = {.drain_timeout = 0s}});
  const auto check = [&](const auto& open, const auto& describe) {
    const auto expected = Must(Must(open(*store_)).ToVector());
    auto stream = Must(open(*client_));
    auto items = std::vector{*Must(stream.Next())};
    Must(store_->SetSome("M", {Large("a", 50'001), Large(Cat("new", expected.size()), 1),
                               Large("9", expected.size())}));
    if (GetParam()) Start({.bounds = {.drain_timeout = 0s}});
    proxy_->Cut();
    Must(stream.ForEach([&](auto item) { items.push_back(std::move(item)); }));
    ASSERT_EQ(items.size(), expected.size());
    for (size_t i = 0; i < items.size(); ++i)
      ASSERT_TRUE(describe(items[i]) == describe(expected[i])) << i;
  };
  const auto change = [](const Change<std::string>& each) {
    return std::pair(each.time, each.value);
  };
  check([](Store& from) { return from.GetAll("M"); }, change);
  check([&](Store& from) { return from.GetAll("M", {.start = start}); }, change);
  check([&](Store& from) { return from.History("M", Key("a")); }, change);
  check([&](Store& from) { return from.History("M", Key("a"), {.newest_first = true}); }, change);
  for (const HistoryOptions& part : {HistoryOptions{.newest_first = true, .limit = 20},
                                     HistoryOptions{.since = start, .limit = 20, .step = kTick}})
    check([&](Store& from) { return from.History("M", Key("a"), part); }, change);
  check([&](Store& from) { return from.DiffAll("M", {.from = start, .limit = 20}); },
        [](const auto& each) { return each.after; });
}

TEST_P(Retries, CarryAHistoryOnThoughAPruneHasDroppedItsStart) {
  std::vector<Time> times;
  times.reserve(30);
  for (int i = 0; i < 30; ++i) times.push_back(Must(store_->Set("M", Large("a", 50'000))).time);
  Start({.bounds = {.drain_timeout = 0s}});
  times.pop_back();
  auto stream = Must(client_->History("M", Key("a"), {.limit = times.size()}));
  std::vector<Time> seen;
  while (seen.size() < 4) seen.push_back(Must(stream.Next())->time);
  Must(store_->Prune(times[3]));
  if (GetParam()) Start({.bounds = {.drain_timeout = 0s}});
  proxy_->Cut();
  Must(stream.ForEach([&](const auto& version) { seen.push_back(version.time); }));
  EXPECT_EQ(seen, times);
}

INSTANTIATE_TEST_SUITE_P(Client, Retries, testing::Bool(), [](const auto& each) {
  return each.param ? "AcrossARestart" : "AcrossACut";
});

using Outages = ServerFixture;

TEST_F(Outages, ASubscriptionOutlastsOneThatFailsOtherCalls) {
  Start();
  std::mutex mutex;
  std::vector<bool> connected;
  const auto client = Must(
      Connect(url(), {.unreachable_after = 1s, .on_connection = [&](const absl::Status& status) {
                        const std::lock_guard lock(mutex);
                        connected.push_back(status.ok());
                      }}));
  auto changes = Must(client->Subscribe("M"));
  Must(changes.Next());
  server_.reset();
  Must(store_.Set("name: 'meanwhile'"));
  EXPECT_TRUE(Fails(client->GetOne("M", Key("a")), kUnavailable, url()));
  EXPECT_TRUE(Fails(client->Set("M", Key("a")), kUnavailable, "nothing was written"));
  EXPECT_FALSE(Must(changes.Next(0s)));
  Start();
  EXPECT_EQ(store_.Describe(*Must(changes.Next())), R"(UPDATED name: "meanwhile")");
  EXPECT_FALSE(Must(changes.Next(0s)));
  const std::lock_guard lock(mutex);
  EXPECT_THAT(connected, ElementsAre(false, true));
}

TEST_F(Outages, AConnectionThatGoesSilentIsReplaced) {
  Start();
  Proxy proxy(port_);
  const auto client = Must(Connect(proxy.url(), {.unreachable_after = 2s}));
  proxy.DropReplies();
  const Time time = Must(client->Set("M", Key("a"))).time;
  EXPECT_EQ(Must(Must(store_->History("M", Key("a"))).ToVector()).size(), 1U);
  EXPECT_EQ(time, store_.LastCommit());
}

TEST_F(Outages, AWriteThatTimesOutIsInDoubt) {
  Start();
  Proxy proxy(port_);
  const auto client =
      Must(Connect(proxy.url(), {.unreachable_after = kPatience, .call_timeout = 1s}));
  auto changes = Must(client->Subscribe("M"));
  Must(changes.Next());
  proxy.DropReplies();
  EXPECT_TRUE(Fails(client->Set("M", Key("a")), kDeadline, "may or may not have been made"));
  proxy.Cut();
  EXPECT_EQ(store_.Describe(*Must(changes.Next())), R"(UPDATED name: "a")");
}

TEST_F(Outages, ARetryThatIsTurnedAwayIsNotCalledARefusal) {
  Start();
  Proxy proxy(port_);
  const auto client = ClientOf(proxy.url());
  proxy.DropReplies();
  auto set = std::async(std::launch::async, [&] {
    return client->SetSome("M", {Key("a"), Key("b")});
  });
  WaitUntil([&] { return store_.List().size() == 2; });
  Start({.bounds = {.items_max = 1}});
  EXPECT_TRUE(
      Fails(set.get(), kUnavailable, "limit of 1; the write may or may not have been made"));
}

TEST(Connecting, ReportsAPortThatIsClosedOrSilentOrAnothers) {
  const Listener listener;
  const std::string url = listener.url();
  {
    const std::jthread other([&] {
      const log::FileDescriptor socket = listener.Accept();
      const std::string_view answer = "HTTP/1.1 400 Bad Request\r\n\r\n";
      send(socket.get(), answer.data(), answer.size(), MSG_NOSIGNAL);
      for (char byte = 0; recv(socket.get(), &byte, 1, 0) > 0;) continue;
    });
    EXPECT_TRUE(Fails(Connect(url), kPrecondition, "does not speak asof's protocol"));
  }
  EXPECT_TRUE(Fails(Connect(url, {.unreachable_after = 200ms}), kUnavailable, "does not answer"));
  const ReservedPort closed;
  EXPECT_TRUE(Fails(Connect(Cat("tcp://127.0.0.1:", closed.port()), {.unreachable_after = 500ms}),
                    kUnavailable, "refused"));
}

}  // namespace
}  // namespace asof::test
