// TLS and tokens.

#include <filesystem>

#include "server/auth/tokens.h"
#include "server/client/remote_store.h"
#include "tests/server/certificates.h"
#include "tests/server/server_fixture.h"
#include "tests/support/dumps.h"

namespace asof::test {
namespace {

namespace fs = std::filesystem;
using server::Role;
using testing::HasSubstr;
using testing::Not;

using Tls = ServerFixture;

TEST_F(Tls, ServesOnlyAClientThatTrustsItsCertificateForItsName) {
  const Certificate own;
  const Certificate other("DNS:localhost");
  Start({.tls_certificate_file = own.file, .tls_key_file = own.key_file});
  const std::string address = server_->address().Url();
  const std::string by_name = Cat("tls://localhost:", port_);
  const auto client =
      Must(Connect(address, {.tls_ca_file = own.file, .unreachable_after = kPatience}));
  EXPECT_TRUE(Must(client->Set("M", Large("a", 1 << 20))).value == Large("a", 1 << 20));
  EXPECT_TRUE(Fails(Connect(address), kUnauthenticated, "not trusted"));
  EXPECT_TRUE(
      Fails(Connect(address, {.tls_ca_file = other.file}), kUnauthenticated, "not trusted"));
  EXPECT_TRUE(Fails(Connect(by_name, {.tls_ca_file = own.file}), kUnauthenticated, "mismatch"));
  EXPECT_TRUE(Fails(Connect(url(), {.unreachable_after = std::chrono::seconds(1)}), kUnavailable,
                    "tls://"));

  for (const auto& [from, to] :
       {std::pair(other.file, own.file), std::pair(other.key_file, own.key_file)})
    WriteFile(to, ReadFile(from));
  Must(server_->Reload());
  EXPECT_TRUE(Connect(by_name, {.tls_ca_file = other.file}).ok());
  EXPECT_TRUE(Fails(Connect(address, {.tls_ca_file = other.file}), kUnauthenticated, "mismatch"));
  Start();
  EXPECT_TRUE(Fails(Connect(address, {.tls_ca_file = own.file}), kPrecondition, "only one side"));
}

TEST_F(Tls, FilesThatAreWrongAreNamed) {
  const Certificate own;
  const Certificate other;
  const auto listen = [](const std::string& certificate, const std::string& key) {
    return server::Server::Listen(
        {.listen = "127.0.0.1:0", .tls_certificate_file = certificate, .tls_key_file = key});
  };
  EXPECT_TRUE(Fails(listen(own.file, ""), kInvalid, "both"));
  EXPECT_TRUE(Fails(listen(own.file, other.key_file), kInvalid, other.key_file));
  EXPECT_TRUE(Fails(listen(own.key_file, own.key_file), kInvalid, "not a PEM certificate"));
  EXPECT_TRUE(Fails(listen(own.file + "x", own.key_file), kNotFound, own.file + "x"));
}

class Tokens : public ServerFixture {
 protected:
  Tokens() { Must(store_.Register(Cat(kSimpleModel, kOthers), {.models = {"N", "P"}})); }

  // A client with a new token, whose name is its role's.
  std::shared_ptr<Store> With(Role role, const std::vector<std::string>& models = {}) {
    secret_ = Must(server::AddToken(file_, {std::string(NameOf(role)), role, models}));
    server_ ? Must(server_->Reload()) : Start({.tokens_file = file_});
    return Must(Connect(url(), {.token = secret_, .unreachable_after = kPatience}));
  }

  static absl::Status Register(Store& client, const std::string& proto, const std::string& model,
                               bool rename = true) {
    return client.AddSchema(Protos(proto).files(), {.models = {model}, .rename = rename}).status();
  }

  static constexpr const char* kOthers =
      "message N { string name = 1; S s = 2; } message P { string name = 1; S s = 2; } message S { "
      "int32 a = 1; int32 b = 2; }";

  const Scratch scratch_;
  const std::string file_ = scratch_ / "tokens";
  std::string secret_;
};

TEST_F(Tokens, AreNeededAndAreStoredHashed) {
  With(Role::kRead);
  EXPECT_TRUE(Fails(Connect(url()), kUnauthenticated, "needs a token"));
  EXPECT_TRUE(Fails(Connect(url(), {.token = secret_ + "0"}), kUnauthenticated, "does not know"));
  const std::string line = ReadFile(file_);
  EXPECT_THAT(line, Not(HasSubstr(secret_.substr(5, 16))));
  EXPECT_TRUE(
      Fails(Connect(url(), {.token = line.substr(line.find(':') + 1, 64)}), kUnauthenticated));
  EXPECT_EQ(fs::status(file_).permissions(), fs::perms::owner_read | fs::perms::owner_write);
}

TEST_F(Tokens, OneThatReadsCannotWriteInAnyWay) {
  const Time time = Must(store_.Set("name: 'a'"));
  const auto client = With(Role::kRead);
  const std::string key = Key("a");
  EXPECT_TRUE(client->GetOne("M", key).ok());
  for (const absl::Status& status :
       {client->Set("M", key).status(), client->Update("M", key).status(),
        client->Delete("M", key).status(), client->Revert("M", key, time).status(),
        client->BatchUpdate("M", {.requests = {{key}}}).status(),
        client->Commit({{Write::Kind::kSet, "M", key}}).status(),
        client->SetSome("M", {key}).status(), client->DeleteSome("M", {key}).status(),
        client->DeleteAll("M").status()}) {
    EXPECT_TRUE(Fails(status, kDenied, "needs the role write"));
  }
  EXPECT_EQ(store_.LastCommit(), time);
}

TEST_F(Tokens, OneThatWritesIsTheAuthorAndCannotChangeTheSchema) {
  const auto client = With(Role::kWrite);
  const Time time = Must(client->Set("M", Key("a"), {.author = "another", .comment = "kept"})).time;
  const auto version = Must(Must(store_->History("M", Key("a"))).Next());
  EXPECT_EQ(version->author + " " + version->comment, "write kept");

  const char* newer = "message M { string name = 1; int32 added = 9; }";
  EXPECT_TRUE(Register(*client, kSimpleModel, "M").ok());
  EXPECT_TRUE(Register(*client, newer, "M", false).ok());
  EXPECT_TRUE(Fails(Register(*client, newer, "M"), kDenied, "admin"));
  EXPECT_TRUE(
      Fails(Register(*client, "message Q { string name = 1; }", "Q", false), kDenied, "admin"));
  EXPECT_EQ(store_.LastCommit(), time);
  EXPECT_TRUE(Register(*With(Role::kAdmin), newer, "M").ok());
  EXPECT_GT(store_.LastCommit(), time);
}

TEST_F(Tokens, OneThatActsForOthersKeepsBothNamesAndAnyOtherIsWarned) {
  With(Role::kRead);
  for (const bool acts : {false, true}) {
    const std::string name = acts ? "gateway" : "plain";
    const std::string secret = Must(
        server::AddToken(file_, {.name = name, .role = Role::kAdmin, .acts_for_others = acts}));
    Must(server_->Reload());
    std::vector<std::string> warnings;
    const auto client = Must(Connect(url(), {.token = secret, .on_warning = [&](const auto& text) {
                                               warnings.push_back(text);
                                             }}));
    for (const char* author : {"", name.c_str(), "Zoë", "bob"})
      Must(client->Set("M", Key(name), {.author = author}));
    std::vector<std::string> authors;
    for (const auto& version : Must(Must(store_->History("M", Key(name))).ToVector()))
      authors.push_back(version.author);
    if (acts) {
      EXPECT_THAT(authors, testing::ElementsAre(name, name, "Zoë via gateway", "bob via gateway"));
      EXPECT_THAT(warnings, testing::IsEmpty());
    } else {
      EXPECT_THAT(authors, testing::Each(name));
      EXPECT_THAT(warnings, testing::ElementsAre(HasSubstr("--acts-for-others")));
    }
    Must(client->AddSchema(Protos(Cat("message ", name, " { string name = 1; }")).files(),
                           {.models = {name}, .author = "eve", .comment = "why"}));
    EXPECT_THAT(
        DumpOf(store_.path(), {.since = store_.LastCommit() - kTick}),
        HasSubstr(Cat(R"("author":")", acts ? "eve via " : "", name, R"(","comment":"why")")));
  }
}

TEST_F(Tokens, ADryRunOfAPruneNeedsTheSameRole) {
  EXPECT_TRUE(Fails(With(Role::kWrite)->Prune(Time::max(), {.dry_run = true}), kDenied, "admin"));
  EXPECT_TRUE(With(Role::kAdmin)->Prune(Time::max(), {.dry_run = true}).ok());
}

TEST_F(Tokens, OneThatIsLimitedReachesNoOtherModel) {
  const auto client = With(Role::kAdmin, {"t.N"});
  const std::string key = Key("a");
  const Time time = Must(client->Set("N", key)).time;
  for (const absl::Status& status :
       {client->Set("M", key).status(), client->DeleteAll("M").status(),
        client->GetOne("M", key).status(), client->GetSome("M", {key}).status(),
        client->GetAll("M").status(), client->Count("M").status(), client->Subscribe("M").status(),
        client->History("M", key).status(), client->Diff("M", key, {time}).status(),
        client->DiffAll("M", {time}).status(), client->Blame("M", key).status(),
        client->Commit({{Write::Kind::kSet, "N", key}, {Write::Kind::kSet, "M", key}}).status()}) {
    EXPECT_TRUE(Fails(status, kDenied, "about t.M"));
  }
  EXPECT_TRUE(
      Fails(Register(*client, "message Q { string name = 1; }", "Q"), kDenied, "about t.Q"));
  EXPECT_TRUE(
      Fails(Register(*client, "message N { string name = 1; } message S { int32 c = 3; }", "N"),
            kDenied, "about t.P"));
  EXPECT_EQ(store_.LastCommit(), time);
  EXPECT_TRUE(Register(*client, "message N { string name = 1; int32 added = 9; }", "N").ok());
}

TEST_F(Tokens, PruningAndDumpingNeedTheWholeStore) {
  const auto dump = [](const std::shared_ptr<Store>& client) {
    return static_cast<server::RemoteStore&>(*client).Dump(
        {}, {}, [](auto...) { return absl::OkStatus(); });
  };
  const Time last = Must(store_.Set("name: 'a'"));
  const auto limited = With(Role::kAdmin, {"t.N"});
  EXPECT_TRUE(Fails(limited->Prune(last), kDenied, "not limited"));
  EXPECT_TRUE(Fails(dump(limited), kDenied, "not limited"));
  EXPECT_TRUE(Fails(With(Role::kWrite)->Prune(last), kDenied, "admin"));
  EXPECT_TRUE(dump(With(Role::kRead)).ok());
  EXPECT_FALSE(Must(limited->GetStats()).oldest);
}

TEST_F(Tokens, OneThatIsRemovedLosesItsSubscriptionAndOthersKeepTheirs) {
  auto kept = Must(With(Role::kWrite)->Subscribe("M"));
  auto lost = Must(With(Role::kRead)->Subscribe("M"));
  Must(kept.Next());
  Must(lost.Next());
  Must(server::RemoveToken(file_, "read"));
  Must(server_->Reload());
  WriteFile(file_, "broken");
  EXPECT_TRUE(Fails(server_->Reload(), kInvalid, "line 1"));
  const Time time = Must(store_.Set("name: 'a'"));
  EXPECT_TRUE(Fails(lost.Next(), kUnauthenticated));
  EXPECT_EQ(Must(kept.Next())->time, time);
}

TEST_F(Tokens, TheirFileIsReadAsPeopleSaveItAndNeverQuoted) {
  WriteFile(file_,
            "\xef\xbb\xbf# Kept\r\n\r\nold\tWRITE  sha256:" + std::string(64, 'A') + " t.M # Too");
  const std::string secret = Must(server::AddToken(file_, {"new"}));
  EXPECT_EQ(Must(server::Tokens::Load(file_)).all().size(), 2U);
  EXPECT_EQ(Must(server::Tokens::Load(file_)).Find(secret)->name, "new");
  EXPECT_THAT(ReadFile(file_), HasSubstr("# Kept"));
  EXPECT_TRUE(Fails(server::AddToken(file_, {"old"}), kAlreadyExists));
  EXPECT_TRUE(Fails(server::AddToken(file_, {"a\nb"}), kInvalid));
  EXPECT_TRUE(Fails(server::AddToken(file_, {"a", Role::kRead, {""}}), kInvalid));
  EXPECT_TRUE(Fails(server::RemoveToken(file_, "none"), kNotFound));
  for (const std::string& line : {secret, "a read " + secret, Cat("a ", secret, " b")}) {
    WriteFile(file_, "\n" + line);
    const absl::Status status = server::Tokens::Load(file_).status();
    EXPECT_TRUE(Fails(status, kInvalid, "line 2"));
    EXPECT_THAT(status.ToString(), Not(HasSubstr(secret.substr(5, 16))));
  }
}

}  // namespace
}  // namespace asof::test
