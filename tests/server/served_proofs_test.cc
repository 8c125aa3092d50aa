// What a server adds to checkpoints and proofs: tokens, bounds and retention.

#include "core/operate/files.h"
#include "server/auth/tokens.h"
#include "tests/server/daemon.h"
#include "tests/server/server_fixture.h"

namespace asof::test {
namespace {

class ServedProofs : public ServerFixture {
 protected:
  const Scratch scratch_;
};

TEST_F(ServedProofs, ALimitedTokenSeesOnlyTheRewritesOfItsModels) {
  Must(store_.Register(Cat(kSimpleModel, "message N { string name = 1; }"), {.models = {"N"}}));
  for (const char* model : {"M", "N"}) Must(store_->Set(model, Key("a")));
  store_.Close();
  for (const char* model : {"M", "N"}) Must(core::Erase(store_.path(), model, Key("a")));
  store_.Reopen();
  const std::string file = scratch_ / "tokens";
  const std::string token = Must(server::AddToken(file, {"of-n", server::Role::kRead, {"t.N"}}));
  Start({.tokens_file = file});
  const Checkpointed all = Must(store_->GetCheckpoint());
  const Checkpointed seen = Must(Must(Connect(url(), {.token = token}))->GetCheckpoint());
  EXPECT_EQ(seen.checkpoint, all.checkpoint);
  EXPECT_THAT(seen.rewrites, testing::ElementsAre(all.rewrites.at(1)));
}

TEST_F(ServedProofs, AProofMustFitInOneMessage) {
  server::ServerOptions options;
  options.bounds.frame_bytes_max = 1 << 20;
  Start(options);
  const Time first = Must(store_->Set("M", Large("a", 600'000))).time;
  Must(store_->Set("M", Large("a", 600'001)));
  EXPECT_TRUE(Fails(Client()->Prove("M", Key("a")), kExhausted, "for one message"));
  EXPECT_EQ(Must(Client()->Prove("M", Key("a"), {.since = first})).updates.size(), 1);
}

TEST_F(ServedProofs, RetentionForgetsThemOnlyIfItIsToldTo) {
  const std::filesystem::path path = scratch_ / "served";
  {
    const auto store = Must(Open(path, {.map_bytes_max = kTestMapBytes}));
    Must(store->AddSchema(store_.protos().files(), {.models = {"M"}}));
    for (const char* name : {"a", "b", "c"}) Must(store->Set("M", Key(name)));
    Must(store->Prune(Time::max()));
  }
  {
    const Daemon keeping(scratch_.path(), {"--retain", "1s"});
    Must(ClientOf(keeping.url())->GetCheckpoint({.from_size = 1}));
  }
  const Daemon forgetting(scratch_.path(), {"--retain", "1s", "--forget-proofs"});
  const auto client = ClientOf(forgetting.url());
  WaitUntil([&] { return Fails(client->GetCheckpoint({.from_size = 1}), kOutOfRange); });
}

}  // namespace
}  // namespace asof::test
