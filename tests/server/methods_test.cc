// Who may call what: every method, by every way in, with every kind of token.

#include <map>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "asof/v1/store.pb.h"
#include "google/protobuf/text_format.h"
#include "server/auth/tokens.h"
#include "server/client/service_calls.h"
#include "server/service/method_table.h"
#include "tests/server/server_fixture.h"
#include "tests/support/service_client.h"

namespace asof::test {
namespace {

// The kinds of token. The last two are admins' tokens that are limited to one model.
enum Holder : uint8_t { kReader = 1, kWriter = 2, kAdmin = 4, kOfThisModel = 8, kOfAnother = 16 };

constexpr int kAnyToken = kReader | kWriter | kAdmin | kOfThisModel | kOfAnother;
constexpr int kReadsModel = kReader | kWriter | kAdmin | kOfThisModel;
constexpr int kWritesModel = kWriter | kAdmin | kOfThisModel;
constexpr int kNoToken = 0;

// This is docs/server.md's account of the roles, and is deliberately not derived from the table.
// The requests are about the model M, in text format. KEY stands for a key's bytes, and FILES for a
// schema that adds a field to M.
struct Expectation {
  int allowed;
  const char* request;  // For asof.v1.Store. Null if the method is not there.
  const char* frame;    // For the method's own TCP frame. Null if it has none.
};

const std::map<std::string, Expectation>& Expectations() {
  static const auto* const kAll = new std::map<std::string, Expectation>{
      {"AddSchema",
       {kAdmin | kOfThisModel, "files: FILES models: 'M' rename: true dry_run: true",
        "add_schema { files: FILES models: 'M' rename: true dry_run: true }"}},
      {"GetSchema", {kAnyToken, "", "get_schema {}"}},
      {"ParseKey", {kReadsModel, "model: 'M' text: 'a'", nullptr}},
      {"Set", {kWritesModel, "value { type_url: 'x/t.M' value: KEY }", "set: KEY"}},
      {"Update", {kWritesModel, "model: 'M' value { value: KEY }", "update { value: KEY }"}},
      {"Delete", {kWritesModel, "model: 'M' key_text: 'a'", "delete: KEY"}},
      {"Revert",
       {kWritesModel, "model: 'M' key_text: 'a' to { seconds: 9000000000 }",
        "revert { key: KEY to: 9000000000000000000 }"}},
      {"BatchUpdate",
       {kWritesModel, "requests { value { type_url: 'x/t.M' value: KEY } }",
        "batch_update { requests { value: KEY } }"}},
      {"Commit",
       {kWritesModel, "writes { model: 'M' value { value: KEY } }",
        "commit { writes { model: 'M' value: KEY } }"}},
      {"SetSome", {kWritesModel, "model: 'M' values { value: KEY }", "set_some { values: KEY }"}},
      {"DeleteSome", {kWritesModel, "model: 'M' key_texts: 'a'", "delete_some { values: KEY }"}},
      {"DeleteAll", {kWritesModel, "model: 'M'", "delete_all {}"}},
      {"GetOne", {kReadsModel, "key { type_url: 'x/t.M' value: KEY }", "get_one { key: KEY }"}},
      {"GetSome", {kReadsModel, "model: 'M' key_texts: 'a'", "get_some { keys: KEY }"}},
      {"GetAll", {kReadsModel, "model: 'M'", "get_all {}"}},
      {"Count", {kReadsModel, "filters { type_url: 'x/t.M' }", "count {}"}},
      {"Subscribe", {kReadsModel, "model: 'M'", "subscribe {}"}},
      {"History", {kReadsModel, "model: 'M' key_text: 'a'", "history { key: KEY }"}},
      {"Diff", {kReadsModel, "model: 'M' key_text: 'a' from {}", "diff { key: KEY }"}},
      {"DiffAll", {kReadsModel, "model: 'M' from {}", "diff_all {}"}},
      {"Blame", {kReadsModel, "model: 'M' key_text: 'a'", "blame { key: KEY }"}},
      {"Prune", {kAdmin, "before {}", "prune: 0"}},
      {"RemoveModel", {kAdmin | kOfThisModel, "model: 'M'", nullptr}},
      {"AddIndex", {kAdmin | kOfThisModel, "model: 'M' path: 'n'", nullptr}},
      {"RemoveIndex", {kAdmin | kOfThisModel, "model: 'M' path: 'name'", nullptr}},
      {"ListIndexes", {kReadsModel, "model: 'M'", nullptr}},
      {"Explain", {kReadsModel, "model: 'M' where: 'n = 1'", nullptr}},
      {"Sync", {kWritesModel, "model: 'M' values { value: KEY }", nullptr}},
      {"Undo", {kWritesModel, "model: 'M' since { seconds: 9000000000 }", nullptr}},
      {"CommitPlan", {kWritesModel, "plan { model: 'M' value { value: KEY } }", nullptr}},
      {"Log", {kReadsModel, "model: 'M'", nullptr}},
      {"GetActivity", {kReadsModel, "model: 'M' since {} step { seconds: 1 } periods: 1", nullptr}},
      {"GetCheckpoint", {kAnyToken, "from_size: 1", nullptr}},
      {"Prove", {kReadsModel, "model: 'M' key_text: 'a'", nullptr}},
      {"AddTag", {kWriter | kAdmin, "name: 'future' at { seconds: 9000000000 }", nullptr}},
      {"RemoveTag", {kWriter | kAdmin, "name: 'none'", nullptr}},
      {"ListTags", {kAnyToken, "", nullptr}},
      {"GetStats", {kAnyToken, "", "get_stats {}"}},

      {"PlanPrune", {kAdmin, nullptr, "plan_prune: 0"}},
      {"LastCommit", {kAnyToken, nullptr, "last_commit {}"}},
      {"Dump", {kReader | kWriter | kAdmin, nullptr, "dump {}"}},
      {"RemoveNode", {kAdmin, nullptr, "remove_node: 'tcp://127.0.0.1:1'"}},
      {"Forward", {kNoToken, nullptr, "forward: ''"}},
      {"Fetch", {kNoToken, nullptr, "fetch: ''"}},

      // Only gRPC and HTTP have these, so tests/api/access_test.py tries them.
      {"GetOperation", {kReadsModel, nullptr, nullptr}},
      {"Reflect", {kAnyToken, nullptr, nullptr}},
      {"Metrics", {kAnyToken, nullptr, nullptr}},
      {"CheckHealth", {kAnyToken, nullptr, nullptr}},
      {"WatchHealth", {kAnyToken, nullptr, nullptr}},
      {"Preflight", {kAnyToken, nullptr, nullptr}},
      {"ConsoleFile", {kAnyToken, nullptr, nullptr}},
  };
  return *kAll;
}

TEST(Methods, EachOfTheTableTheServiceAndTheFramesHasAnExpectation) {
  std::set<std::string> expected;
  std::set<std::string> with_request;
  std::set<std::string> with_frame;
  for (const auto& [name, each] : Expectations()) {
    expected.insert(name);
    if (each.request != nullptr) with_request.insert(name);
    if (each.frame != nullptr) with_frame.insert(absl::AsciiStrToLower(name));
  }

  std::set<std::string> in_table;
  for (const server::Method& row : server::MethodTable())
    EXPECT_TRUE(in_table.emplace(row.rule.name).second) << row.rule.name;
  EXPECT_EQ(in_table, expected);

  std::set<std::string> in_service;
  const pb::ServiceDescriptor& service = *v1::SetRequest::descriptor()->file()->service(0);
  for (int i = 0; i < service.method_count(); ++i)
    in_service.insert(std::string(service.method(i)->name()));
  EXPECT_EQ(in_service, with_request);

  std::set<std::string> in_frames;
  const pb::OneofDescriptor& frames = *wire::Call::descriptor()->FindOneofByName("method");
  for (int i = 0; i < frames.field_count(); ++i)
    in_frames.insert(absl::StrReplaceAll(frames.field(i)->name(), {{"_", ""}}));
  in_frames.erase("service");  // It carries the requests of asof.v1.Store.
  EXPECT_EQ(in_frames, with_frame);
}

// The client retries a method as a read only if the .proto marks it so.
TEST(Methods, TheServiceMarksThoseThatAnyReaderMayCallAsHavingNoSideEffects) {
  const pb::ServiceDescriptor& service = *v1::SetRequest::descriptor()->file()->service(0);
  for (int i = 0; i < service.method_count(); ++i) {
    const pb::MethodDescriptor& rpc = *service.method(i);
    EXPECT_EQ(rpc.options().idempotency_level() == pb::MethodOptions::NO_SIDE_EFFECTS,
              (Expectations().at(std::string(rpc.name())).allowed & kReader) != 0)
        << rpc.name();
  }
}

// A method that lacks its work class, its role or its scope does not compile.
template <typename... Parts>
constexpr bool kMakesARule = requires(Parts... parts) {
  server::Rule{"Name", parts...};
};
static_assert(kMakesARule<server::Work, server::Role, server::Scope>);
static_assert(!kMakesARule<server::Work, server::Role>);
static_assert(!kMakesARule<server::Work, server::Scope>);
static_assert(!kMakesARule<server::Role, server::Scope>);
static_assert(!kMakesARule<> && !std::is_default_constructible_v<server::Rule>);

class EveryMethod : public ServerFixture {
 protected:
  EveryMethod() {
    using server::Role;
    Must(store_.Register(Cat(kSimpleModel, "message N { string name = 1; }"), {.models = {"N"}}));
    const std::string file = scratch_ / "tokens";
    secrets_ = {{kReader, Must(server::AddToken(file, {"reader", Role::kRead}))},
                {kWriter, Must(server::AddToken(file, {"writer", Role::kWrite}))},
                {kAdmin, Must(server::AddToken(file, {"admin", Role::kAdmin}))},
                {kOfThisModel, Must(server::AddToken(file, {"of-m", Role::kAdmin, {"t.M"}}))},
                {kOfAnother, Must(server::AddToken(file, {"of-n", Role::kAdmin, {"t.N"}}))},
                {kNoToken, ""}};
    Start({.tokens_file = file, .grpc = "127.0.0.1:0"});
  }

  void Fill(const char* text, pb::Message& message) const {
    const auto quoted = [](const std::string& bytes) {
      return Cat("'", absl::CEscape(bytes), "'");
    };
    const std::string whole =
        absl::StrReplaceAll(text, {{"KEY", quoted(Key("a"))}, {"FILES", quoted(grown_)}});
    ASSERT_TRUE(pb::TextFormat::ParseFromString(whole, &message)) << text;
  }

  // `call(secret)` calls the method with each token in turn.
  template <typename Call>
  void Check(const std::string& name, const Call& call) {
    // These get past the token, and are then refused by the store.
    const std::map<std::string, std::string> refusals = {
        {"RemoveNode", "not a node"},     {"RemoveModel", "has history"},
        {"CommitPlan", "exists already"}, {"AddTag", "in the future"},
        {"RemoveTag", "there is no tag"}, {"RemoveIndex", "has no index"}};
    for (const auto& [holder, secret] : secrets_) {
      SCOPED_TRACE(Cat(name, " with the token ", holder));
      const Time before = Must(store_.Set("name: 'a'"));
      const absl::Status status = call(secret);
      if ((Expectations().at(name).allowed & holder) == 0) {
        EXPECT_TRUE(Fails(status, holder == kNoToken ? kUnauthenticated : kDenied));
        EXPECT_EQ(store_.LastCommit(), before);
      } else if (refusals.contains(name)) {
        EXPECT_THAT(std::string(status.message()), testing::HasSubstr(refusals.at(name)));
      } else {
        EXPECT_EQ(status, absl::OkStatus());
      }
    }
  }

  // `connect(secret)` returns a client.
  template <typename Connect>
  void CheckService(const Connect& connect) {
    const pb::ServiceDescriptor& service = *v1::SetRequest::descriptor()->file()->service(0);
    const auto make = [](const pb::Descriptor* type) {
      return MessagePtr(pb::MessageFactory::generated_factory()->GetPrototype(type)->New());
    };
    std::map<std::string, std::shared_ptr<ServiceClient>> clients;
    for (const auto& [holder, secret] : secrets_) clients[secret] = connect(secret);
    for (int i = 0; i < service.method_count(); ++i) {
      const pb::MethodDescriptor& rpc = *service.method(i);
      const MessagePtr request = make(rpc.input_type());
      Fill(Expectations().at(std::string(rpc.name())).request, *request);
      Check(std::string(rpc.name()), [&](const std::string& secret) -> absl::Status {
        if (!rpc.server_streaming())
          return clients[secret]->Call(*request, *make(rpc.output_type()));
        ASOF_ASSIGN_OR_RETURN(Stream<std::string> responses, clients[secret]->Open(*request));
        return responses.Next().status();
      });
    }
  }

  const Scratch scratch_;
  const std::string grown_ =
      Protos("message M { string name = 1; int32 added = 9; }").files().SerializeAsString();
  std::map<int, std::string> secrets_;
};

TEST_F(EveryMethod, OverGrpcAdmitsOnlyTheTokensThatItShould) {
  CheckService([&](const std::string& secret) {
    return GrpcClient(server_->urls().at(1), {{"authorization", "Bearer " + secret}});
  });
}

TEST_F(EveryMethod, OfTheServiceOverTcpAdmitsOnlyTheTokensThatItShould) {
  CheckService([&](const std::string& secret) { return TcpClient(url(), secret); });
}

TEST_F(EveryMethod, InItsOwnFrameAdmitsOnlyTheTokensThatItShould) {
  for (const auto& [name, expectation] : Expectations()) {
    if (expectation.frame == nullptr) continue;
    wire::ClientFrame frame;
    Fill(expectation.frame, *frame.mutable_call());
    frame.mutable_call()->set_id(1);
    frame.mutable_call()->set_model("M");
    Check(name, [&](const std::string& secret) {
      const RawClient client(port_, false);
      client.Send(FrameOf(Cat("hello { version: 1 token: '", secret, "' }")));
      const wire::ServerFrame greeting = client.Receive().value();
      if (greeting.has_goodbye()) return server::FromWire(greeting.goodbye());
      client.Send(frame);
      wire::Reply reply = client.ReceiveReply();
      while (!reply.done() && !frame.call().has_subscribe()) reply = client.ReceiveReply();
      return StatusOf(reply);
    });
  }
}

TEST_F(EveryMethod, ALimitedTokenMustNameItsModelInALogActivityOrAnUndo) {
  const auto client = Must(Connect(url(), {.token = secrets_.at(kOfThisModel)}));
  EXPECT_TRUE(Fails(client->Log(), kDenied, "names no model"));
  EXPECT_TRUE(Fails(client->GetActivity({"", Time(), kTick, 1}), kDenied, "names no model"));
  EXPECT_TRUE(Fails(client->Undo({.since = Time()}), kDenied, "names no model"));
  EXPECT_TRUE(
      Fails(client->CommitPlan({{"M", Key("new")}, {"N", Key("new")}}), kDenied, "writes[1]"));
}

TEST_F(EveryMethod, OnlyAnAdminMayGiveAWriteItsTime) {
  const auto writer = Must(Connect(url(), {.token = secrets_.at(kWriter)}));
  const WriteOptions dated{.time = store_.LastCommit() + kTick};
  EXPECT_TRUE(Fails(writer->Set("M", Key("a"), dated), kDenied, "admin"));
  EXPECT_TRUE(Fails(writer->CommitPlan({{"M", Key("a")}}, dated), kDenied, "admin"));
  v1::SetRequest set;
  Fill("model: 'M' value { value: KEY }", set);
  const auto by_header =
      GrpcClient(server_->urls().at(1), {{"authorization", "Bearer " + secrets_.at(kWriter)},
                                         {"asof-commit-time", FormatTime(*dated.time)}});
  EXPECT_TRUE(Fails(by_header->Ask<v1::Versioned>(set), kDenied, "admin"));
  const auto admin = Must(Connect(url(), {.token = secrets_.at(kAdmin)}));
  EXPECT_EQ(Must(admin->Set("M", Key("a"), dated)).time, dated.time);
}

TEST_F(EveryMethod, ALimitedTokenIsCheckedAgainstEachModelThatARequestNames) {
  const auto client = TcpClient(url(), secrets_.at(kOfAnother));
  const Time before = Must(store_.Set("name: 'a'"));
  v1::CommitRequest commit;
  Fill(
      "writes { model: 'N' value { value: KEY } } writes { value { type_url: 'x/t.M' value: KEY } "
      "}",
      commit);
  EXPECT_TRUE(Fails(client->Ask<v1::Committed>(commit), kDenied, "writes[1]: this is about t.M"));
  v1::SetSomeRequest some;
  Fill("values { type_url: 'x/t.N' value: KEY } values { type_url: 'x/t.M' value: KEY }", some);
  EXPECT_TRUE(Fails(client->Ask<v1::Outcomes>(some), kInvalid, "values[1]: it is a t.M"));
  EXPECT_EQ(store_.LastCommit(), before);
}

}  // namespace
}  // namespace asof::test
