// Plans that are larger than a frame.
#include "tests/support/plans.h"

#include "tests/server/server_fixture.h"

namespace asof::test {
namespace {

using LargePlans = ServerFixture;

TEST_F(LargePlans, OnlyAPlanMayBeLargerThanAFrame) {
  Start({.bounds = {.frame_bytes_max = 64 << 10,
                    .call_bytes_max = 64 << 10,
                    .buffered_bytes_max = 4 << 20}});
  const auto client = Client();
  EXPECT_TRUE(Fails(client->Set("M", Large("a", 100'000)), kExhausted));
  const Time before = store_.LastCommit();
  EXPECT_EQ(Must(client->Sync("M", RowsOf({Large("a", 400'000), Large("b", 400'000)}))).created, 2);
  EXPECT_TRUE(Fails(client->Sync("M", RowsOf({Large("a", 2'000'000)})), kExhausted,
                    "--buffered-bytes-max"));
  EXPECT_EQ(Must(client->Undo({.since = before})).deleted, 2);

  const RawClient raw(port_, false);
  raw.Send(FrameOf("hello { version: 1 large_plans: true }"));
  EXPECT_EQ(raw.Receive().value().welcome().plan_frame_bytes_max(), 1 << 20);
  wire::ClientFrame frame = FrameOf("call { id: 1 model: 'M' }");
  frame.mutable_call()->set_set(Large("a", 100'000));
  raw.Send(frame);
  EXPECT_TRUE(Fails(server::FromWire(raw.Receive().value().goodbye()), kExhausted, "65536"));
}

}  // namespace
}  // namespace asof::test
