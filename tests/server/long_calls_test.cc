// Calls that stay open for long: they give way, stop when cancelled, and outlast a restart.

#include <list>

#include "tests/server/server_fixture.h"

namespace asof::test {
namespace {

class LongCalls : public ServerFixture {
 protected:
  LongCalls() { Start(); }

  static absl::Status EndOf(const RawClient& client) {
    wire::Reply reply;
    while (!reply.done()) reply = client.ReceiveReply();
    return StatusOf(reply);
  }

  std::string NextOf(Subscription<Change<std::string>>& changes) const {
    const std::optional<Change<std::string>> change = Must(changes.Next(kPatience));
    return change ? store_.Describe(*change) : "nothing";
  }
};

TEST_F(LongCalls, BlamesHoldUpNoScanAndStopWhenCancelled) {
  std::string large = "name: 'a'";
  for (int i = 0; i < 5000; ++i) large += Cat(" labels { key: 'k", i, "' value: 'v' }");
  Must(store_.Set(large));
  // There are so many versions that no blame can end before it is cancelled.
  const std::vector<std::string> updates(20000, store_.Bytes("name: 'a' n: 1"));
  for (int i = 0; i < 10; ++i) Must(store_->SetSome("M", updates));
  std::list<RawClient> clients;
  for (int i = 0; i < 8; ++i)
    clients.emplace_back(port_).Send(CallOf(1, "blame { key: VALUE }", Key("a")));
  for (const RawClient& client : clients) EXPECT_TRUE(client.ReceiveReply().items().empty());
  EXPECT_EQ(Must(Client()->Count("M")).count, 1U);
  for (const RawClient& client : clients) client.Send(FrameOf("cancel: 1"));
  for (const RawClient& client : clients)
    EXPECT_TRUE(Fails(EndOf(client), absl::StatusCode::kCancelled));
}

TEST_F(LongCalls, ADeleteAllNeedsNoCreditToBeMade) {
  std::vector<std::string> values;
  values.reserve(3000);
  for (int i = 0; i < 3000; ++i) values.push_back(Key(Cat(i)));
  Must(store_->SetSome("M", values));
  const RawClient client(port_);
  client.Send(CallOf(1, "credit_bytes: 0 delete_all {}"));
  EXPECT_EQ(client.ReceiveReply().items_size(), 1);
  EXPECT_EQ(Must(store_->Count("M")).count, 0U);
}

TEST(DeleteAll, StopsBetweenTurnsOnceItIsCancelled) {
  // The store looks at its clock as the call starts, which is held up until the cancel is in.
  std::atomic<bool> holds = false;
  std::atomic<bool> has_started = false;
  const TestStore store(kSimpleModel, {.clock = [&] {
                          if (holds) has_started = true;
                          holds.wait(true);
                          return std::chrono::system_clock::now();
                        }});
  std::vector<std::string> values;
  values.reserve(50'000);
  for (int i = 0; i < 50'000; ++i) values.push_back(Cat("\x0a\x06", 100'000 + i));
  Must(store->SetSome("M", values));
  const auto server = Serve(store->shared_from_this());
  const RawClient client(server->address().port);
  holds = true;
  client.Send(CallOf(1, "delete_all {}"));
  WaitUntil([&] { return has_started.load(); });
  client.Send(FrameOf("cancel: 1"));
  client.Send(FrameOf("ping: 1"));
  EXPECT_TRUE(client.Receive().value().has_pong());
  holds = false;
  holds.notify_all();
  EXPECT_TRUE(Fails(StatusOf(client.ReceiveReply()), absl::StatusCode::kCancelled,
                    "some resources may have been deleted"));
  Must(store.Set("name: 'later'"));
  EXPECT_GT(Must(store->Count("M")).count, 1U);
}

TEST_F(LongCalls, AnIdleSubscriberOutlastsAPruneAndARestart) {
  const std::shared_ptr<Store> client = Client();
  auto changes = Must(client->Subscribe("M", {.filters = {store_.FilterOf("name: 'a'")}}));
  EXPECT_EQ(NextOf(changes), "SYNCED");
  for (int n = 1; n <= 3; ++n) {
    for (const char* name : {"name: 'x'", "name: 'y'", "name: 'z'"}) Must(store_.Set(name));
    EXPECT_FALSE(Must(changes.Next({})));
    Must(store_->Prune(Time::max()));
    Restart();
    Must(store_.Set(Cat("name: 'a' n: ", n)));
    EXPECT_EQ(NextOf(changes), Cat(R"(UPDATED name: "a" n: )", n));
  }
}

// So it outlasts a crash too.
TEST_F(LongCalls, AnIdleSubscriberIsToldItsPositionUnaskedButOnlyIfItWants) {
  const RawClient wanting(port_, false);
  wanting.Send(FrameOf("hello { version: 1 idle_positions: true }"));
  ASSERT_TRUE(wanting.Receive());
  const RawClient plain(port_);
  for (const RawClient* client : {&wanting, &plain}) {
    client->Send(CallOf(1, "subscribe { query { filters { value: VALUE } } }", Key("a")));
    client->ReceiveReply();
  }
  for (const char* name : {"name: 'x'", "name: 'y'", "name: 'z'"}) Must(store_.Set(name));
  const std::string present =
      Must(Must(store_->Subscribe("M", {.filters = {store_.FilterOf("name: 'a'")}})).Next())
          ->position;
  while (wanting.ReceiveReply().position() != present) continue;
  Must(store_.Set("name: 'a'"));
  const wire::Reply reply = plain.ReceiveReply();
  EXPECT_EQ(reply.items_size(), 1);
  EXPECT_FALSE(reply.has_position());
}

}  // namespace
}  // namespace asof::test
