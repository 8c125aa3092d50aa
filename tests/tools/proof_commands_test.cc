#include <gmock/gmock.h>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "asof/stored_schema.pb.h"
#include "core/proof/leaf.h"
#include "tests/server/daemon.h"
#include "tests/tools/command_fixture.h"

namespace asof::test {
namespace {

using std::string_literals::operator""s;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

// The store has 3 commits, and the files "key", "pub" and "signed", which is its checkpoint.
class ProofCommands : public CommandFixture {
 protected:
  void SetUp() override {
    CommandFixture::SetUp();
    first_ = Set(R"({"name": "a", "site": "oslo"})", {"--author", "ana"});
    second_ = Set(R"({"name": "b", "site": "bergen"})", {"--author", "bo"});
    public_key_ = Save("pub", Out({"key", "new", "key", "--store", "data"}));
    signed_ = Save("signed", Out({"checkpoint", "data", "--key", "key"}));
  }

  std::string Save(const std::string& name, const std::string& text) const {
    WriteFile(scratch_ / name, text);
    return text;
  }

  static std::string Edited(const std::string& text, const std::string& from,
                            const std::string& to) {
    EXPECT_THAT(text, HasSubstr(from));
    return absl::StrReplaceAll(text, {{from, to}});
  }

  Outcome VerifyWith(const std::string& checkpoint) const {
    return Asof({"verify", "data", "--checkpoint", "-", "--public-key", "pub"},
                {.input = checkpoint});
  }

  std::string first_;
  std::string second_;
  std::string public_key_;
  std::string signed_;
};

TEST_F(ProofCommands, AnEditedDumpMakesASoundStoreThatFailsTheCheckpoint) {
  const std::string dump = Out({"dump", "data"});
  std::string forged = Edited(Edited(dump, "\"ana\"", "\"eve\""), "oslo", "rome");
  forged.erase(forged.find(",\"hash\"", forged.find("rome")), sizeof(R"(,"hash":"")") - 1 + 16);
  Out({"replay", "forged", "-"}, {.input = forged});
  Out({"replay", "copy", "-"}, {.input = dump});
  Out({"verify", "forged"});
  EXPECT_EQ(Out({"checkpoint", "copy", "--key", "key"}), signed_);
  const auto fails = AllOf(StartsWith("DATA_LOSS: the store does not continue the checkpoint"),
                           HasSubstr("No erase, backfill or retime is on record"));
  EXPECT_THAT(Error({"verify", "forged", "--checkpoint", "signed"}), fails);
  EXPECT_THAT(Error({"prove", "forged", "Device", "a", "--checkpoint", "signed"}), fails);
  Save("proof", Out({"prove", "forged", "Device", "a"}));
  EXPECT_THAT(Error({"check-proof", "proof", "--checkpoint", "signed"}), HasSubstr("roots differ"));
  EXPECT_THAT(Error({"check-proof", "proof", "--public-key", "pub"}), HasSubstr("no signature"));

  Set(R"({"name": "c"})");
  const std::string later = Out({"dump", "data", "--since", second_});
  EXPECT_THAT(Error({"replay", "forged", "-"}, {.input = later}), HasSubstr("diverged"));
  Out({"replay", "copy", "-"}, {.input = later});
  EXPECT_THAT(Screen({"verify", "copy", "--checkpoint", "signed", "--public-key", "pub"}),
              StartsWith("Sound: 4 commits, up to TIME\nIt continues the checkpoint of 3 commits. "
                         "The checkpoint is signed by asof/"));

  std::filesystem::rename(scratch_ / "forged", scratch_ / "served");
  const Daemon daemon(scratch_.path());
  EXPECT_THAT(Error({"verify", daemon.url(), "--checkpoint", "signed"}), fails);
}

TEST_F(ProofCommands, AServerGivesTheSameAndSaysHowLittleWasChecked) {
  Set(R"({"name": "c"})");
  Out({"backup", "data", "served"});
  const Daemon daemon(scratch_.path());
  const std::string now = Out({"checkpoint", "data"});
  EXPECT_EQ(Out({"checkpoint", daemon.url()}), now);
  EXPECT_EQ(Out({"checkpoint", "served"}), now);
  EXPECT_EQ(Out({"prove", daemon.url(), "Device", "a", "--checkpoint", "signed"}),
            Out({"prove", "data", "Device", "a", "--checkpoint", "signed"}));
  EXPECT_THAT(Out({"verify", daemon.url(), "--checkpoint", "signed"}),
              HasSubstr(R"("checked":"CONSISTENCY_PROOF","signatureChecked":false)"));
  EXPECT_THAT(Screen({"verify", daemon.url(), "--checkpoint", "signed"}),
              AllOf(HasSubstr("No signature was checked"), HasSubstr("not the data behind")));
  Out({"prune", daemon.url(), "--before",
       Member(Out({"set", daemon.url(), "Device", R"({"name": "d"})"}), "time"),
       "--forget-proofs"});
  for (const std::string& store : {daemon.url(), "served"s}) {
    EXPECT_THAT(Error({"verify", store, "--checkpoint", "signed"}),
                StartsWith("FAILED_PRECONDITION: the checkpoint can no longer be checked"));
    EXPECT_THAT(Error({"verify", store, "--checkpoint", "-"}, {.input = "x" + signed_}),
                HasSubstr("of another store"));
  }
}

TEST_F(ProofCommands, AKeyIsPrivateAndIsNeverOverwrittenOrShown) {
  using std::filesystem::perms;
  const std::string secret = ReadFile(scratch_ / "key");
  EXPECT_EQ(std::filesystem::status(scratch_ / "key").permissions(),
            perms::owner_read | perms::owner_write);
  EXPECT_THAT(public_key_, StartsWith(signed_.substr(0, signed_.find('\n')) + "+"));
  EXPECT_THAT(Error({"key", "new", "key", "--name", "other"}), StartsWith("ALREADY_EXISTS"));
  EXPECT_EQ(Out({"key", "public", "key"}), public_key_);
  EXPECT_THAT(Error({"key", "new", "other", "--name", "a\u00a0b"}), HasSubstr("no space"));
  EXPECT_THAT(Error({"checkpoint", "data", "--key", "pub"}), HasSubstr("this is a public key"));
  for (const Words& words : {Words{"checkpoint", "data", "--key", secret},
                             Words{"check-proof", "none", "--public-key", secret},
                             Words{"check-proof", "none", "--public-key", "key"}}) {
    EXPECT_THAT(Error(words), AllOf(HasSubstr("private key"),
                                    testing::Not(HasSubstr(secret.substr(secret.size() - 20, 8)))));
  }
  EXPECT_THAT(Error({"check-proof", "none", "--public-key", "x" + public_key_}),
              HasSubstr("id does not match"));
  Out({"verify", "data", "--checkpoint", "signed", "--public-key", public_key_});
}

TEST_F(ProofCommands, ACheckpointIsReadAsTheSpecificationsSayAndAsPeopleSaveIt) {
  const std::string text = Out({"checkpoint", "data"});
  const std::string own = signed_.substr(text.size() + 1);
  // It has the key's name, but another id.
  Out({"key", "new", "other", "--store", "data"});
  const std::string other = Out({"checkpoint", "data", "--key", "other"}).substr(text.size() + 1);
  for (const std::string& good :
       {"\xef\xbb\xbf" + Edited(signed_, "\n", "\r\n"), signed_.substr(0, signed_.size() - 1),
        Cat("\n", signed_, "\n\n"), Cat(text, "\n— witness AAAAAAAA\n", other, own)})
    EXPECT_EQ(VerifyWith(good).err, "") << good;

  const std::string broken = Cat(own.substr(0, own.size() - 10), "AAAAAAAA=\n");
  const std::vector<std::pair<std::string, std::string>> bad = {
      {text, "it has no signature"},
      {Cat(text, "\n", other), "it is not signed by"},
      {Cat(text, "extension\n\n", own), "does not hold"},
      {signed_ + broken, "does not hold"},
      {Edited(signed_, "\n3\n", "\n03\n"), "line 2: \"03\" is not a checkpoint's size"},
      {Edited(signed_, "\n3\n", "\n3\nA"), "line 3"},
      {Edited(signed_, "\n3\n", "\n3\t\n"), "line 2: it has the control character"},
      {Edited(signed_, "—", "-"), "line 5: only signatures can follow"},
      {Cat(text, "\n\n", own), "line 4: a checkpoint has no empty line"},
      {public_key_, "this is not a checkpoint"}};
  for (const auto& [checkpoint, why] : bad) EXPECT_THAT(VerifyWith(checkpoint).err, HasSubstr(why));

  const std::string extended = Save("extended", Cat(text, "extension\n\n", other));
  EXPECT_EQ(Member(Out({"prove", "data", "Device", "a", "--checkpoint", "extended"}), "checkpoint"),
            Edited(extended, "\n", "\\n"));
}

TEST_F(ProofCommands, AProofShowsEachUpdateAsItWasWritten) {
  Out({"update", "data", "Device", R"({"name": "a", "labels": {"x": "1"}})", "--mask",
       "site,labels.x,labels.y", "--replace-repeated", "--request-id", "r", "--comment",
       "\x1b[2J\nfake"});
  const std::string updated = Member(
      Out({"update", "data", "Device", R"({"name": "a", "site": "x"})", "--mask", "site"}), "time");
  Out({"update", "data", "Device", R"({"name": "a"})"});
  Out({"delete", "data", "Device", "a"});
  Save("proof", Out({"prove", "data", "Device", "a", "--key", "key"}));
  EXPECT_THAT(
      Lines({"check-proof", "proof", "--public-key", "pub"}),
      ElementsAre(
          AllOf(StartsWith(R"({"model":"fleet.Device","key":{"name":"a"},"updates":5,)"),
                HasSubstr(R"("checkedAgainst":["PUBLIC_KEY"])")),
          R"({"sequence":2,"time":"TIME","author":"ana","comment":"","type":"SET","value":{"name":"a","site":"oslo"}})",
          HasSubstr(R"("updateMask":"site,labels.x,labels.y","replaceRepeated":true})"),
          HasSubstr(R"("type":"UPDATE","value":{"name":"a","site":"x"},"updateMask":"site"})"),
          HasSubstr(R"("type":"REPLACE")"), HasSubstr(R"("type":"DELETE")")));
  EXPECT_THAT(Screen({"check-proof", "proof", "--public-key", "pub"}),
              AllOf(StartsWith("Proved: 5 updates of fleet.Device with name=\"a\""),
                    HasSubstr("  comment  \\u001b[2J\\nfake\n"), HasSubstr("It does not prove")));
  EXPECT_THAT(Asof({"check-proof", "proof"}).err, HasSubstr("only against its own root"));
  EXPECT_THAT(Error({"check-proof", "proof", "--checkpoint", "signed"}),
              HasSubstr("asof prove --checkpoint"));
  Save("part", Out({"prove", "data", "Device", "a", "--since", first_, "--at", updated}));
  Save("now", Out({"checkpoint", "data", "--key", "key"}));
  EXPECT_THAT(Out({"check-proof", "part", "--checkpoint", "now", "--public-key", "pub"}),
              HasSubstr(R"("updates":2,)"));
}

TEST_F(ProofCommands, NothingInAProofCanBeChanged) {
  const std::string proof = Out({"prove", "data", "Device", "a", "--checkpoint", "signed"});
  const std::vector<std::pair<std::string, std::string>> edits = {
      {R"("proof":1)", R"("proof":2)"},
      {R"(\n3\n)", R"(\n4\n)"},
      {R"("sequence":2)", R"("sequence":3)"},
      {R"("timeNanos":"1)", R"("timeNanos":"2)"},
      {R"("ana")", R"("eve")"},
      {R"("ana","comment":"")", R"("an","comment":"a")"},
      {R"(ersion":1)", R"(ersion":2)"},
      {R"("entries":1)", R"("entries":4294967297)"},
      {R"("index":0)", R"("index":1)"},
      {R"("kind":0)", R"("kind":256)"},
      {R"("kind":0)", R"("kind":0,"value":{})"},
      {R"("key":"AA)", R"("key":"AQ)"},
      {R"("payload":")", R"("payload":"AAAA)"},
      {R"("bytes":")", R"("bytes":"AAAA)"},
      {R"("schemas":[)", R"("schemas":[{"version":2,"bytes":""},)"},
      {R"("entryPath":[],)", ""},
      {R"("commitPath":[)", R"("commitPath":["",)"},
      {"}]}\n", "}]"}};
  for (const auto& [from, to] : edits) {
    SCOPED_TRACE(to);
    Error({"check-proof", "-", "--public-key", "pub"}, {.input = Edited(proof, from, to)});
  }
}

// Returns a proof whose hashes are all right, of a history that has only this entry.
std::string ProofOfAnyBytes(const std::string& schema, uint8_t kind, const std::string& key,
                            const std::string& payload) {
  const log::Sha256 root = core::CommitSummary{{Time(), 1},
                                               1,
                                               core::SchemaHash(1, schema),
                                               core::SignatureHash("", ""),
                                               core::EntryLeaf(kind, key, payload)}
                               .Leaf();
  return Cat(R"({"proof":1,"checkpoint":"x\n1\n)", absl::Base64Escape(log::ToBytes(root)),
             R"(\n","schemas":[{"version":1,"bytes":")", absl::Base64Escape(schema),
             R"("}],"updates":[{"sequence":1,"timeNanos":"0","author":"","comment":"",)",
             R"("schemaVersion":1,"entries":1,"index":0,"entryPath":[],"commitPath":[],"kind":)",
             int{kind}, R"(,"key":")", absl::Base64Escape(key), R"(","payload":")",
             absl::Base64Escape(payload), R"("}]})");
}

TEST_F(ProofCommands, RightHashesDoNotMakeWrongBytesAnUpdate) {
  std::string schema;
  ASSERT_TRUE(
      absl::Base64Unescape(Member(Out({"prove", "data", "Device", "a"}), "bytes"), &schema));
  const std::string key = "\0\1\xfe\x62\0\x80"s;
  const std::string value = "\n\1a";
  const auto check = [&](const auto&... parts) {
    return Asof({"check-proof", "-"}, {.input = ProofOfAnyBytes(parts...)});
  };
  const auto refusal = [&](const std::string& stored, int kind, const auto&... parts) {
    const Outcome outcome = check(stored, static_cast<uint8_t>(kind), parts...);
    EXPECT_EQ(outcome.status, 1);
    EXPECT_EQ(outcome.out, "");
    return outcome.err;
  };
  EXPECT_EQ(check(schema, uint8_t{0}, key, value).status, 0);
  EXPECT_THAT(refusal(schema, 0, key, "\n\1b"), HasSubstr("another key"));
  EXPECT_THAT(refusal(schema, 0, key, "\n\1b" + value), HasSubstr("canonical"));
  EXPECT_THAT(refusal(schema, 0, "\0\0"s, value), HasSubstr("no model"));
  EXPECT_THAT(refusal(schema, 3, key, value + "\x12\1x"), HasSubstr("no write is logged"));
  EXPECT_THAT(refusal(schema, 8, key, value), HasSubstr("no write is logged"));
  // Masks with a map's key that is cut short, a field that the model lacks, and a step past a
  // string.
  EXPECT_THAT(refusal(schema, 1, key, value + "\x2a\6\n\1k\x12\1v\x2a\4\n\2\n\x09\x18"),
              HasSubstr("mask does not fit"));
  EXPECT_THAT(refusal(schema, 1, key, value + "\x7a\0\x08"s), HasSubstr("mask does not fit"));
  EXPECT_THAT(refusal(schema, 1, key, value + "\x12\2\n\0\x10"s), HasSubstr("mask does not fit"));
  EXPECT_THAT(refusal("\xff", 0, key, value), HasSubstr("schema cannot be decoded"));

  stored::Schema edited;
  ASSERT_TRUE(edited.ParseFromString(schema));
  edited.mutable_models(0)->mutable_key_columns(0)->set_path(0, 6);
  EXPECT_THAT(refusal(edited.SerializeAsString(), 0, key, value), HasSubstr("no model can have"));

  // Each of these messages has two fields of the next, so 2^60 ways lead to the empty last one.
  ASSERT_TRUE(edited.ParseFromString(schema));
  google::protobuf::FileDescriptorProto& file = *edited.mutable_files()->add_file();
  file.set_name("maze.proto");
  for (int i = 0; i <= 60; ++i) {
    google::protobuf::DescriptorProto& message = *file.add_message_type();
    message.set_name(Cat("M", i));
    for (int number = 1; i < 60 && number <= 2; ++number) {
      google::protobuf::FieldDescriptorProto& field = *message.add_field();
      field.set_name(number == 1 ? "key" : "other");
      field.set_number(number);
      field.set_type_name(Cat("M", i + 1));
    }
  }
  EXPECT_EQ(check(edited.SerializeAsString(), uint8_t{0}, key, value).status, 0);
}

TEST_F(ProofCommands, VerifyAndTheLogSayWhatWasErasedAndPruned) {
  Out({"erase", "data", "Device", "b", "--yes", "--keep-proofs", "--author", "legal", "--comment",
       "case\n17"});
  Out({"prune", "data", "--before", second_});
  const std::string before = Cat("\n  before it: ", signed_.substr(0, signed_.find('\n')));
  const std::string erase =
      R"(an erase of 1 update of fleet.Device by "legal" at TIME, with their hashes kept: case\n17)";
  EXPECT_THAT(Screen({"verify", "data", "--checkpoint", "signed"}),
              AllOf(HasSubstr("Not recomputed: 2 pruned commits, before TIME"),
                    HasSubstr("Not recomputed: 1 erased update"),
                    HasSubstr(Cat("On record: ", erase, before, ", 3 commits, root "))));
  EXPECT_THAT(
      Lines({"verify", "data"}),
      ElementsAre(StartsWith(
          R"({"commits":2,"time":"TIME","prunedCommits":2,"prunedBefore":"TIME","erasedUpdates":1,)"
          R"("rewrites":[{"kind":"ERASE","time":"TIME","author":"legal","comment":"case\n17",)"
          R"("model":"fleet.Device","count":1,"keepsProofs":true,"before":{"origin":"asof/)")));
  EXPECT_THAT(Screen({"log", "data"}), StartsWith(Cat("TIME  ", erase, before)));
  EXPECT_THAT(Out({"log", "data", "--changes"}), HasSubstr(R"("rewrite":{"kind":"ERASE",)"));
  EXPECT_THAT(Out({"log", "data", "--format", "csv"}), HasSubstr(R"(,0,0,0,"{""kind"":""ERASE"")"));
  EXPECT_THAT(Out({"log", "data", "--format", "csv", "--changes"}),
              HasSubstr(R"(,fleet.Device,,ERASE,,,"{)"));
  EXPECT_EQ(Out({"sql", "data", "SELECT rewrite ->> 'before' ->> 'size' AS n FROM asof_commits"}),
            "{\"n\":3}\n");
}

TEST_F(ProofCommands, AFailedCheckNamesTheEraseAndWhoMadeIt) {
  Out({"erase", "data", "Device", "b", "--yes"});
  const std::string author = Member(Out({"log", "data", "--limit", "1"}), "author");
  EXPECT_NE(author, "");
  EXPECT_THAT(Error({"verify", "data", "--checkpoint", "signed"}),
              AllOf(HasSubstr(Cat("an erase of 1 update of fleet.Device by \"", author)),
                    HasSubstr("began from this very checkpoint")));
}

}  // namespace
}  // namespace asof::test
