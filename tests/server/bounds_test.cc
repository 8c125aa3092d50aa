// Past a bound, one client is refused and the others carry on.

#include <atomic>
#include <future>

#include "tests/server/server_fixture.h"

namespace asof::test {
namespace {

using namespace std::chrono_literals;
using Bounds = ServerFixture;

TEST_F(Bounds, OnConnections) {
  Start({.bounds = {.connections_max = 2}});
  const std::shared_ptr<Store> first = Client();
  std::optional<RawClient> second(port_);
  EXPECT_TRUE(
      Fails(RawClient(port_, false).ReceiveGoodbye(), kExhausted, "limit of 2 connections"));
  EXPECT_TRUE(
      Fails(Connect(url(), {.unreachable_after = 1s}), kUnavailable, "limit of 2 connections"));
  EXPECT_TRUE(first->Set("M", Key("a")).ok());
  second.reset();
  ExpectServing();
}

TEST_F(Bounds, OnCallsInFlightAndTheirBytes) {
  Start({.bounds = {.frame_bytes_max = 4096, .calls_max = 2, .call_bytes_max = 4096}});
  const RawClient client(port_);
  const auto subscribe = [&](uint64_t id, size_t bytes) {
    client.Send(CallOf(id, "subscribe { query { filters { value: VALUE } } }", Large("a", bytes)));
    return StatusOf(client.ReceiveReply());
  };
  Must(subscribe(1, 3000));
  EXPECT_TRUE(Fails(subscribe(2, 2000), kExhausted, "limit of 4096 bytes"));
  Must(subscribe(3, 10));
  EXPECT_TRUE(Fails(subscribe(4, 10), kExhausted, "limit of 2 calls"));
  ExpectServing();
  client.Send(FrameOf("cancel: 1"));
  EXPECT_TRUE(client.ReceiveReply().done());
  EXPECT_TRUE(subscribe(5, 3000).ok());
}

TEST_F(Bounds, TheClientKeepsWithinThemByItself) {
  Start({.bounds = {
             .frame_bytes_max = 4096, .items_max = 10, .calls_max = 2, .call_bytes_max = 4096}});
  const std::shared_ptr<Store> client = Client();
  std::atomic<int> made = 0;
  for (int i = 0; i < 100; ++i) {
    client->SetAsync("M", Large("a", i % 3 == 0 ? 3000 : 1), {},
                     [&](const auto& set) { made += set.ok() ? 1 : 0; });
  }
  EXPECT_TRUE(Fails(client->Set("M", Large("a", 5000)), kExhausted,
                    "over the limit of 4096; nothing was written"));
  EXPECT_EQ(made, 100);
  EXPECT_TRUE(client->GetSome("M", std::vector(10, Key("a"))).ok());
  EXPECT_TRUE(Fails(client->GetSome("M", std::vector(11, Key("a"))), kExhausted, "limit of 10"));

  // Waiting behind subscriptions might never end. One that has gone makes room at once.
  const auto first = Must(client->Subscribe("M"));
  for (int i = 0; i < 20; ++i) Must(client->Subscribe("M"));
  const auto second = Must(client->Subscribe("M"));
  EXPECT_TRUE(Fails(client->GetOne("M", Key("a")), kExhausted, "limit of 2 calls"));
}

TEST_F(Bounds, OnBufferedBytes) {
  Start({.bounds = {.buffered_bytes_max = 1 << 20}});
  Must(store_->Set("M", Large("large", 2 << 20)));
  Must(store_->Set("M", Large("medium", 600 << 10)));
  const RawClient greedy(port_);
  wire::ClientFrame set = CallOf(1, "");
  set.mutable_call()->set_set(Large("a", 2 << 20));
  greedy.Send(set);
  EXPECT_TRUE(Fails(greedy.ReceiveGoodbye(), kExhausted, "buffers are at their limit of 1048576"));
  const std::shared_ptr<Store> client = Client();
  EXPECT_TRUE(Fails(client->GetOne("M", Key("large")), kExhausted, "buffers"));
  // All that was taken is given back.
  for (int i = 0; i < 10; ++i) WaitUntil([&] { return client->GetOne("M", Key("medium")).ok(); });
}

TEST_F(Bounds, WhatStalledCallsHoldIsCountedOrSent) {
  Start({.bounds = {.buffered_bytes_max = 3 << 20}});
  const RawClient stalled(port_);
  for (uint64_t id = 1; id <= 5; ++id) {
    stalled.Send(CallOf(id, "subscribe { mask: 'n' } credit_bytes: 100"));
    ASSERT_EQ(stalled.ReceiveReply().items_size(), 1);
  }
  auto reading = Must(Client()->Subscribe("M", {.mask = "n"}));
  Must(reading.Next());
  std::vector<Write> writes;
  writes.reserve(10);
  for (int i = 0; i < 10; ++i) writes.push_back({Write::Kind::kSet, "M", Large(Cat(i), 100'000)});
  Must(store_->Commit(writes));
  EXPECT_TRUE(Fails(stalled.ReceiveGoodbye(), kExhausted, "buffers"));
  for (int i = 0; i < 10; ++i) EXPECT_EQ(Must(reading.Next())->value, Key(Cat(i)));

  const RawClient stingy(port_);
  stingy.Send(CallOf(1, "get_one { key: VALUE } credit_bytes: 0", Key("0")));
  EXPECT_EQ(stingy.ReceiveReply().items_size(), 1);
}

TEST_F(Bounds, SubscribersThatHaveCaughtUpHoldNoLargeCommit) {
  Start({.bounds = {.buffered_bytes_max = 3 << 20}});
  const RawClient client(port_);
  client.Send(CallOf(1, "subscribe {}"));
  const std::string position = client.ReceiveReply().items(0).position();
  Must(store_->Set("M", Large("a", 1 << 20)));
  client.ReceiveReply();
  for (uint64_t id = 2; id <= 10; ++id) {
    client.Send(CallOf(id, "subscribe { mask: 'n' resume: VALUE }", position));
    client.Send(FrameOf(Cat("credit { id: ", id, " poll: 1 }")));
    while (!client.ReceiveReply().has_caught_up()) continue;
  }
  client.Send(FrameOf("ping: 7"));
  EXPECT_EQ(client.Receive()->pong(), 7U);
}

TEST_F(Bounds, AWriteThatNeverFitsEndsThoughItsClientsSubscriptionGoesOn) {
  Start({.bounds = {.buffered_bytes_max = 1 << 20}});
  const auto client = Must(Connect(url(), {.unreachable_after = 1s}));
  auto changes = Must(client->Subscribe("M"));
  Must(changes.Next());
  EXPECT_TRUE(Fails(client->Set("M", Large("a", 2 << 20)), kUnavailable));
  const Time time = Must(store_.Set("name: 'b'"));
  EXPECT_EQ(Must(changes.Next())->time, time);
}

TEST_F(Bounds, ASubscriptionThatFindsTheBuffersFullWaitsForRoom) {
  Start({.bounds = {.buffered_bytes_max = 4 << 20}});
  std::atomic<bool> lost = false;
  auto changes = Must(
      Must(Connect(url(), {.on_connection = [&](const absl::Status& /*status*/) { lost = true; }}))
          ->Subscribe("M"));
  Must(changes.Next());
  std::optional<RawClient> greedy(port_);
  wire::ClientFrame call = CallOf(1, "get_all {} credit_bytes: 0");
  call.mutable_call()->mutable_get_all()->mutable_query()->add_filters()->set_value(
      Large("a", 1300 << 10));
  greedy->Send(call);
  Must(StatusOf(greedy->ReceiveReply()));
  const Time time = Must(store_->Set("M", Large("b", 2 << 20))).time;
  WaitUntil([&] { return lost.load(); });
  greedy.reset();
  EXPECT_EQ(Must(changes.Next())->time, time);
}

TEST_F(Bounds, OneClientsScansTakeTurnsWithOthers) {
  Start();
  std::vector<std::string> values;
  values.reserve(3000);
  for (int i = 0; i < 3000; ++i) values.push_back(Key(Cat(i)));
  Must(store_->SetSome("M", values));
  // Each compares nine million times.
  wire::ClientFrame call = CallOf(1, "");
  wire::Query query;
  for (int i = 1; i <= 3000; ++i) query.add_filters()->set_value(store_.Bytes(Cat("n: ", i)));
  const RawClient greedy(port_);
  for (uint64_t id = 1; id <= 100; ++id) {
    wire::Call& each = *call.mutable_call();
    each.set_id(id);
    *(id % 2 == 0 ? each.mutable_count()->mutable_query()
                  : each.mutable_subscribe()->mutable_query()) = query;
    greedy.Send(call);
  }
  const auto client = Client();
  EXPECT_EQ(Must(Must(client->History("M", Key("1"))).ToVector()).size(), 1U);
  EXPECT_TRUE(Must(Must(client->Subscribe("M")).Next()));
  greedy.Send(FrameOf("ping: 7"));
  int finished = 0;
  for (wire::ServerFrame frame; !(frame = greedy.Receive().value()).has_pong();)
    finished += frame.reply().items_size();
  EXPECT_LT(finished, 10);
}

TEST_F(Bounds, AModestClientNeedsNoneOfTheSharedBuffers) {
  Start({.bounds = {.buffered_bytes_max = 0}});
  for (int i = 0; i < 50; ++i) Must(store_->Set("M", Large(Cat(i), 10'000)));
  EXPECT_EQ(store_.Values(Client()->GetAll("M")).size(), 50U);
  ExpectServing();
}

TEST_F(Bounds, OnAHelloOrAFrameThatIsHalfSent) {
  Start({.bounds = {.stall_timeout = 500ms}});
  const RawClient silent(port_, false);
  const RawClient resting(port_);
  const RawClient dripping(port_);
  const std::string frame = BytesOf(CallOf(1, "set: VALUE", Large("a", 100'000)));
  std::future<absl::Status> goodbye =
      std::async(std::launch::async, [&] { return dripping.ReceiveGoodbye(); });
  for (size_t i = 0; goodbye.wait_for(10ms) == std::future_status::timeout; ++i)
    dripping.SendBytes(frame.substr(i, 1));
  EXPECT_TRUE(Fails(goodbye.get(), kDeadline, "half sent for the limit of 500ms"));
  EXPECT_TRUE(Fails(silent.ReceiveGoodbye(), kDeadline, "no hello"));
  resting.Send(FrameOf("ping: 7"));
  EXPECT_EQ(resting.Receive()->pong(), 7U);
}

TEST_F(Bounds, OnAReaderThatNeverReads) {
  std::promise<std::string> warning;
  Start({.bounds = {.stall_timeout = 500ms},
         .warn = [&](const std::string& text) { warning.set_value(text); }});
  Must(store_->Set("M", Large("large", 1 << 20)));
  const RawClient deaf(port_);
  for (uint64_t id = 1; id <= 200; ++id)
    deaf.Send(CallOf(id, "get_one { key: VALUE }", Key("large")));
  ExpectServing();
  EXPECT_THAT(warning.get_future().get(),
              testing::HasSubstr("no reply was read for the limit of 500ms"));
  server_.reset();
}

TEST_F(Bounds, OnAnIdleConnectionWhichTheClientHides) {
  Start({.bounds = {.idle_timeout = 1s}});
  const std::shared_ptr<Store> resting = Client();
  std::atomic<int> losses = 0;
  auto changes = Must(
      Must(Connect(url(), {.on_connection = [&](const absl::Status& /*status*/) { ++losses; }}))
          ->Subscribe("M"));
  Must(changes.Next());
  EXPECT_TRUE(Fails(RawClient(port_).ReceiveGoodbye(), kUnavailable, "idle for its limit of 1s"));
  const Time time = Must(resting->Set("M", Key("a"))).time;
  EXPECT_EQ(Must(changes.Next())->time, time);
  EXPECT_EQ(losses, 0);
}

}  // namespace
}  // namespace asof::test
