// The protocol, as a client in another language meets it.

#include <future>
#include <map>

#include "core/store/engine.h"
#include "server/protocol/address.h"
#include "server/protocol/frame.h"
#include "server/tcp/parse_frame.h"
#include "tests/server/server_fixture.h"

namespace asof::test {
namespace {

using std::string_literals::operator""s;
using testing::ElementsAre;

class Protocol : public ServerFixture {
 protected:
  void SetUp() override { Start(); }

  void WriteResources(int count) const {
    std::vector<std::string> values;
    values.reserve(static_cast<size_t>(count));
    for (int i = 0; i < count; ++i) values.push_back(Large(Cat(i), 1000));
    Must(store_->SetSome("M", values));
  }
};

TEST(Frames, AreFoundHoweverTheBytesAreCut) {
  const std::string bytes = "\0\0\0\1a\0\0\0\0\0\0\0\3bcd"s;
  for (size_t step = 1; step <= bytes.size(); ++step) {
    server::FrameDecoder decoder(3);
    std::vector<std::string> frames;
    const auto take = [&](std::string_view frame) {
      frames.emplace_back(frame);
      return absl::OkStatus();
    };
    for (size_t at = 0; at < bytes.size(); at += step)
      Must(decoder.Feed(bytes.substr(at, step), take));
    EXPECT_THAT(frames, ElementsAre("a", "", "bcd"));
    EXPECT_TRUE(Fails(decoder.Feed("\0\0\0\4"s, take), kExhausted, "4 bytes, over the limit of 3"));
  }
}

TEST(Frames, ATagThatOverflowsHidesNothingFromTheBounds) {
  const std::string call =
      "\x08\x01\xf8\xff\xff\xff\x7f\x00"s +
      FrameOf("call { set_some { values: ['a', 'b'] } }").call().SerializeAsString();
  std::string frame = "\x12";
  log::AppendSized(call, frame);
  EXPECT_TRUE(
      Fails(Must(server::ParseFrame(frame, 1)).refusal, kInvalid, "not a valid asof.wire.Call"));
}

TEST(Frames, ANumberInAHellosPlaceIsNoHello) {
  EXPECT_TRUE(Fails(server::ParseFrame("\x08\x23", 1), kInvalid, "ClientFrame"));
}

TEST(Addresses, AreReadAsPeopleWriteThem) {
  const auto read = [](const char* url) { return Must(server::Address::FromUrl(url)).Url(); };
  EXPECT_EQ(read("tcp://localhost"), "tcp://localhost:7420");
  EXPECT_EQ(read("TLS://[::1]:9/"), "tls://[::1]:9");
  EXPECT_EQ(read("tcp://[::1]"), "tcp://[::1]:7420");
  for (const char* bad : {"localhost:1", "http://a", "tcp://", "tcp://a:65536",
                          "tcp://a:", "tcp://::1", "tcp://a:1/b"}) {
    EXPECT_TRUE(Fails(server::Address::FromUrl(bad), kInvalid)) << bad;
  }
  EXPECT_THAT(server::Address::FromUrl("tcp://secret@a").status().ToString(),
              testing::Not(testing::HasSubstr("secret")));
}

TEST_F(Protocol, PipelinedWritesCommitInOrder) {
  const RawClient client(port_);
  std::string all;
  for (uint64_t id = 1; id <= 200; ++id)
    all += BytesOf(CallOf(id, "set: VALUE", store_.Bytes(Cat("name: 'a' n: ", id))));
  client.SendBytes(all);
  std::map<uint64_t, int64_t> times;
  while (times.size() < 200) {
    const wire::Reply reply = client.ReceiveReply();
    times[reply.id()] = reply.time();
  }
  for (const auto& [id, time] : times)
    ASSERT_EQ(store_.Get("name: 'a'", server::TimeOf(time)), Cat("name: \"a\" n: ", id));
}

TEST_F(Protocol, AStreamWaitsForCreditWhileOthersGoOn) {
  WriteResources(100);
  const RawClient client(port_);
  client.Send(CallOf(1, "get_all {} credit_bytes: 2500"));
  int items = 0;
  while (items < 3) items += client.ReceiveReply().items_size();
  client.Send(CallOf(2, "get_all {}"));
  for (wire::Reply reply; !reply.done();) ASSERT_EQ((reply = client.ReceiveReply()).id(), 2U);
  EXPECT_EQ(items, 3);
  client.Send(FrameOf("credit { id: 1 bytes: 1000000 }"));
  for (wire::Reply reply; !reply.done();) items += (reply = client.ReceiveReply()).items_size();
  EXPECT_EQ(items, 100);
}

TEST_F(Protocol, ACancelOrADeadlineEndsACall) {
  const RawClient client(port_);
  const auto last_reply = [&] {
    wire::Reply reply;
    while (!reply.done()) reply = client.ReceiveReply();
    return StatusOf(reply);
  };
  client.Send(CallOf(1, "subscribe {}"));
  client.Send(FrameOf("cancel: 1"));
  EXPECT_TRUE(Fails(last_reply(), absl::StatusCode::kCancelled));
  client.Send(CallOf(2, "subscribe {} timeout_nanos: 20000000"));
  EXPECT_TRUE(Fails(last_reply(), kDeadline));
  client.Send(CallOf(3, "set: VALUE timeout_nanos: 0", Key("a")));
  EXPECT_TRUE(Fails(last_reply(), kDeadline));
  EXPECT_EQ(store_.Get("name: 'a'"), "NOT_FOUND");
}

// The committer is held, as a slow disk would hold it.
TEST_F(Protocol, WritesThatWaitHoldUpNoReadAndThenShareOneSync) {
  std::promise<void> held;
  std::promise<void> release;
  store_->SetAsync("M", Key("gate"), {}, [&](const auto& /*set*/) {
    held.set_value();
    release.get_future().wait();
  });
  held.get_future().wait();
  const log::Journal& journal = store_.engine().journal();
  const uint64_t syncs = journal.append_count();
  std::vector<RawClient> clients;
  for (int i = 0; i < 20; ++i) {
    const RawClient& client = clients.emplace_back(port_);
    client.Send(CallOf(1, "set: VALUE", Key(Cat(i))));
    // A write that is refused at once shows that the one before it has reached the committer.
    client.Send(CallOf(2, "set: ''"));
    EXPECT_TRUE(Fails(StatusOf(client.ReceiveReply()), kInvalid));
    client.Send(FrameOf("cancel: 1"));
    client.Send(CallOf(3, "get_one { key: VALUE }", Key("gate")));
    EXPECT_EQ(client.ReceiveReply().id(), 3U);
  }
  release.set_value();
  for (const RawClient& client : clients) EXPECT_TRUE(StatusOf(client.ReceiveReply()).ok());
  EXPECT_EQ(journal.append_count(), syncs + 1);
}

TEST_F(Protocol, ACallWithAFieldOfALaterReleaseIsRefusedButAHelloIsNot) {
  const RawClient client(port_, false);
  wire::ClientFrame hello = FrameOf("hello { version: 7 }");
  hello.mutable_hello()->mutable_unknown_fields()->AddVarint(99, 1);
  client.Send(hello);
  EXPECT_EQ(client.Receive()->welcome().version(), 1U);
  wire::ClientFrame call = CallOf(1, "set: VALUE", Key("a"));
  call.mutable_call()->mutable_options()->mutable_unknown_fields()->AddVarint(99, 1);
  client.Send(call);
  EXPECT_TRUE(Fails(StatusOf(client.ReceiveReply()), absl::StatusCode::kUnimplemented, "field 99"));
  client.Send(CallOf(2, ""));
  EXPECT_TRUE(Fails(StatusOf(client.ReceiveReply()), kInvalid, "no method"));
  EXPECT_EQ(store_.Get("name: 'a'"), "NOT_FOUND");
}

TEST_F(Protocol, BreakingItsRulesGetsAGoodbye) {
  const auto goodbye = [&](bool greet, const std::string& bytes) {
    const RawClient client(port_, greet);
    client.SendBytes(bytes);
    return client.ReceiveGoodbye();
  };
  const std::string call = BytesOf(CallOf(1, "last_commit {}"));
  EXPECT_TRUE(Fails(goodbye(false, call), kInvalid, "hello"));
  EXPECT_TRUE(Fails(goodbye(false, "GET / HTTP/1.1\r\n\r\n"), kInvalid, "hello"));
  EXPECT_TRUE(Fails(goodbye(false, BytesOf(FrameOf("hello {}"))), kPrecondition, "version"));
  EXPECT_TRUE(Fails(goodbye(false, BytesOf(FrameOf("hello { version: 1 client_id: 'x' }"))),
                    kInvalid, "16 bytes"));
  EXPECT_TRUE(Fails(goodbye(true, BytesOf(FrameOf("hello { version: 1 }"))), kInvalid, "hello"));
  EXPECT_TRUE(Fails(goodbye(true, call + call), kInvalid, "greater than 1"));
  EXPECT_TRUE(Fails(goodbye(true, "\0\0\0\0"s), kInvalid, "empty"));
  EXPECT_TRUE(Fails(goodbye(true, "\0\0\0\2\xff\xff"s), kInvalid, "ClientFrame"));
  EXPECT_TRUE(Fails(goodbye(true, "\xff\xff\xff\xff"), kExhausted, "over the limit"));
  ExpectServing();
}

TEST_F(Protocol, AClientsNewConnectionClosesItsOldOne) {
  const wire::ClientFrame hello = FrameOf("hello { version: 1 client_id: '0123456789abcdef' }");
  const RawClient first(port_, false);
  first.Send(hello);
  ASSERT_TRUE(first.Receive()->has_welcome());
  const RawClient second(port_, false);
  second.Send(hello);
  ASSERT_TRUE(second.Receive()->has_welcome());
  first.Send(CallOf(1, "set: VALUE", Key("late")));
  EXPECT_TRUE(Fails(first.ReceiveGoodbye(), kUnavailable, "connected again"));
  EXPECT_EQ(store_.Get("name: 'late'"), "NOT_FOUND");
}

TEST_F(Protocol, DrainingFinishesAStreamAndEndsASubscription) {
  WriteResources(100);
  Start({.bounds = {.drain_timeout = kPatience}});
  const RawClient streaming(port_);
  const RawClient subscribed(port_);
  streaming.Send(CallOf(1, "get_all {} credit_bytes: 0"));
  subscribed.Send(CallOf(1, "subscribe {}"));
  EXPECT_EQ(streaming.ReceiveReply().items_size(), 0);
  subscribed.ReceiveReply();
  const std::jthread stopper([&] { server_.reset(); });
  EXPECT_TRUE(Fails(subscribed.ReceiveGoodbye(), kUnavailable, "shutting down"));
  streaming.Send(FrameOf("credit { id: 1 bytes: 1000000 }"));
  int items = 0;
  for (wire::Reply reply; !reply.done();) items += (reply = streaming.ReceiveReply()).items_size();
  EXPECT_EQ(items, 100);
  EXPECT_TRUE(Fails(streaming.ReceiveGoodbye(), kUnavailable, "shutting down"));
}

}  // namespace
}  // namespace asof::test
