// asofd as operators run it, with the asof command and the Python example as its clients.

#include "tests/server/daemon.h"

#include <atomic>
#include <filesystem>
#include <random>

#include "server/host/descriptors.h"
#include "tests/server/certificates.h"
#include "tests/server/server_fixture.h"
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

constexpr const char* kFleet = ASOF_SOURCE_DIR "/examples/fleet/fleet.proto";

class Asofd : public CommandFixture {
 protected:
  Outcome Refusal(const Words& flags) const {
    return Process(scratch_.path(), flags, {.program = ASOF_DAEMON}).Finish();
  }

  static std::shared_ptr<Store> ClientWithModel(const Daemon& daemon) {
    std::shared_ptr<Store> client = Must(Connect(daemon.url(), {.unreachable_after = kPatience}));
    Must(client->AddSchema(Protos(kSimpleModel).files(), {.models = {"M"}}));
    return client;
  }
};

TEST_F(Asofd, AMistakeInItsFlagsLeavesNoStore) {
  const Listener taken;
  WriteFile(scratch_ / "tokens", "");
  // Each is refused before anything is bound, but for the port that this test holds.
  const std::vector<std::tuple<Words, int, std::string>> cases = {
      {{"--listen", "0.0.0.0:0"}, 1, "not loopback"},
      {{"--listen", "0.0.0.0:0", "--tokens", "tokens"}, 1, "--insecure"},
      {{"--listen", Cat("127.0.0.1:", taken.port())}, 1, "in use"},
      {{"--listen", "7420:"}, 1, "HOST:PORT"},
      {{"--tokens", "missing"}, 1, "NOT_FOUND: missing"},
      {{"--tokens", ""}, 2, "empty"},
      {{"--frame-bytes-max", "1GiB"}, 1, "--call-bytes-max"},
      {{"--calls-max", "-1"}, 2, "--calls-max"},
      {{"--idle-timeout", "5"}, 2, "30s"}};
  for (auto [flags, status, text] : cases) {
    flags.insert(flags.end(), {"--data", "new"});
    const Outcome outcome = Refusal(flags);
    EXPECT_EQ(outcome.status, status) << text;
    EXPECT_THAT(outcome.err, HasSubstr(text));
  }
  EXPECT_FALSE(std::filesystem::exists(scratch_ / "new"));
}

TEST_F(Asofd, EachCommandPrintsWhatItDoesOnADirectory) {
  const Daemon daemon(scratch_.path());
  WriteFile(scratch_ / "many.jsonl", R"({"name": "b"} {"name": "c", "site": "oslo"})");
  const auto run = [&](const std::string& store) {
    std::string all = Out({"schema", "add", store, kFleet});
    all += Out({"schema", "list", store});
    const std::string first = Member(
        Out({"set", store, "Device", R"({"name": "a", "site": "oslo"})", "--author", "x"}), "time");
    for (Words words : std::vector<Words>{
             {"update", R"({"name": "a", "dns": ["x"]})", "--mask", "dns,site"},
             {"batch-update", R"({"requests": [{"value": {"name": "a", "firmware": "1"}}]})"},
             {"import", "many.jsonl"},
             {"delete", "b"},
             {"delete", "b"},
             {"diff", "--from", first},
             {"diff", "a", "--from", first},
             {"revert", "a", "--to", first},
             {"get", "a", "--at", first},
             {"get", "a", "--mask", "sight"},
             {"list", "--start", first, "--as-written"},
             {"list", "--count"},
             {"history", "a"},
             {"blame", "a"}}) {
      words.insert(words.begin() + 1, {store, "Device"});
      const Outcome outcome = Asof(words);
      all += Cat(words[0], " ", outcome.status, "\n", outcome.out, outcome.err);
    }
    return WithoutTimes(all);
  };
  const std::string remote = run(daemon.url());
  EXPECT_EQ(remote, run("data"));
  EXPECT_THAT(remote, AllOf(HasSubstr("blame 0\n{"), HasSubstr("delete 1\nNOT_FOUND")));
}

TEST_F(Asofd, TakesTlsAndTokensFromTheCommandAndLogsNoSecret) {
  const Certificate certificate;
  std::string secret = Out({"token", "add", "tokens", "ops", "--role", "admin"});
  Daemon daemon(scratch_.path(), {"--tokens", "tokens", "--tls-cert", certificate.file, "--tls-key",
                                  certificate.key_file});
  const auto as = [&](const std::string& token) {
    return ProcessOptions{
        .environment = {"ASOF_TOKEN=" + token, "ASOF_TLS_CA=" + certificate.file}};
  };
  Out({"schema", "add", daemon.url(), kFleet}, as(secret));
  Out({"set", daemon.url(), "Device", R"({"name": "a"})"}, as(secret));
  EXPECT_THAT(Out({"history", daemon.url(), "Device", "a"}, as(secret)),
              HasSubstr(R"("author":"ops")"));
  EXPECT_THAT(Lines({"token", "list", "tokens"}),
              ElementsAre(R"({"name":"ops","role":"admin","models":[]})"));
  Out({"token", "remove", "tokens", "ops"});
  daemon.process().Signal(SIGHUP);
  WaitUntil([&] { return Asof({"schema", "list", daemon.url()}, as(secret)).status != 0; });
  EXPECT_THAT(Error({"schema", "list", daemon.url()}, as(secret)),
              testing::StartsWith("UNAUTHENTICATED"));
  const Outcome stopped = daemon.Stop();
  EXPECT_THAT(stopped.out + stopped.err,
              AllOf(HasSubstr("does not know the token"), Not(HasSubstr(secret.substr(5, 16)))));
}

TEST_F(Asofd, AWatchCarriesOnAcrossARestart) {
  Daemon daemon(scratch_.path());
  Out({"schema", "add", daemon.url(), kFleet});
  Process watch(scratch_.path(), {"watch", daemon.url(), "Device"});
  EXPECT_THAT(watch.ReadLine().value(), HasSubstr("INITIAL_SYNC_COMPLETE"));
  EXPECT_EQ(daemon.Stop().status, 0);
  Out({"set", "served", "Device", R"({"name": "meanwhile"})"});
  daemon.Start();
  EXPECT_THAT(watch.ReadLine().value(), AllOf(HasSubstr("meanwhile"), HasSubstr("UPDATED")));
  watch.Signal(SIGINT);
  EXPECT_THAT(watch.Finish().err, AllOf(HasSubstr("trying again"), HasSubstr("Connected again")));
}

TEST_F(Asofd, SigtermAnswersEveryWriteThatItMakes) {
  Daemon daemon(scratch_.path());
  ClientWithModel(daemon);
  const Protos protos(kSimpleModel);
  std::string calls;
  for (uint64_t id = 1; id <= 1000; ++id)
    calls += BytesOf(CallOf(id, "set: VALUE", protos.Bytes("M", Cat("name: '", id, "'"))));
  const RawClient client(daemon.port());
  client.SendBytes(calls);
  Must(StatusOf(client.ReceiveReply()));
  daemon.process().Signal(SIGTERM);
  int answered = 1;
  for (wire::ServerFrame frame; !(frame = client.Receive().value()).has_goodbye(); ++answered)
    Must(StatusOf(frame.reply()));
  EXPECT_EQ(daemon.Stop().status, 0);
  EXPECT_THAT(Out({"list", "served", "M", "--count"}), HasSubstr(Cat("\"count\":", answered, ",")));
}

// The memory that it takes meanwhile is in the benchmarks.
TEST_F(Asofd, ServesOnThroughAThousandConnectionsThatMisbehave) {
  server::RaiseDescriptorLimit();
  Daemon daemon(scratch_.path(), {"--buffered-bytes-max", "8MiB", "--drain-timeout", "0s"});
  const std::shared_ptr<Store> modest = ClientWithModel(daemon);
  const Protos protos(kSimpleModel);
  const std::string key = protos.Bytes("M", "name: 'large'");
  Must(modest->Set(
      "M", protos.Bytes("M", Cat("name: 'large' text: '", std::string(100'000, 'x'), "'"))));

  std::mt19937 random(1);
  std::vector<RawClient> clients;
  for (int i = 0; i < 1000; ++i) {
    const RawClient& client = clients.emplace_back(daemon.port());
    std::string bytes;
    if (i % 100 == 0) {
      for (uint64_t id = 1; id <= 2000; ++id)
        bytes += BytesOf(CallOf(id, "get_one { key: VALUE }", key));
    } else if (i % 4 == 0) {
      bytes = BytesOf(CallOf(1, "subscribe { mask: 'n' }"));
    } else if (i % 4 == 1) {
      log::AppendBigEndian(i % 8 == 1 ? 30 << 20 : 40 << 20, 4, bytes);
      bytes += "truncated, or oversized";
    } else if (i % 4 == 2) {
      log::AppendBigEndian(random() % 64, 4, bytes);
      while (bytes.size() < 200) bytes += static_cast<char>(random());
    }
    client.SendBytes(bytes, false);
  }
  for (int i = 0; i < 20; ++i) Must(modest->Set("M", protos.Bytes("M", Cat("name: 'a' n: ", i))));
  for (size_t i = 3; i < clients.size(); i += 4) {
    clients[i].Send(CallOf(1, "count {}"));
    wire::Reply reply;
    while (reply.items().empty() && !reply.done()) reply = clients[i].ReceiveReply();
    ASSERT_EQ(reply.items().at(0).number(), 2U);
  }
  EXPECT_EQ(daemon.Stop().status, 0);
}

TEST_F(Asofd, ServesThePythonExample) {
  const Daemon daemon(scratch_.path());
  Out({"schema", "add", daemon.url(), kFleet});
  const Outcome compiled =
      Asof({"--python_out=.", "-I" ASOF_SOURCE_DIR "/proto", "-I" ASOF_SOURCE_DIR "/examples/fleet",
            "asof/wire.proto", "asof/options.proto", "fleet.proto"},
           {.program = ASOF_PROTOC});
  ASSERT_EQ(compiled.status, 0) << compiled.err;
  EXPECT_THAT(Lines({ASOF_SOURCE_DIR "/examples/python/client.py", "127.0.0.1", Cat(daemon.port())},
                    {.environment = {"PYTHONPATH=."}, .program = ASOF_PYTHON}),
              ElementsAre("Before the upgrade: 4.1", "History: 4.1, 4.2",
                          R"(Error 5: there is no fleet.Device with name="none" as of TIME)"));
}

}  // namespace
}  // namespace asof::test
