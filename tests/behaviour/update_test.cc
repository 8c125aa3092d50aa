// What the worked examples leave out of Update and of masks.
#include "core/store/engine.h"
#include "core/write/prepare.h"
#include "log/util/status.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

constexpr const char* kModel = R"(
  message M {
    string name = 1;
    int32 n = 2;
    map<string, string> labels = 3;
    map<sint32, M> by_number = 4;
    repeated int32 list = 5;
    M inner = 6;
    google.protobuf.Duration length = 7;
  })";

TEST(Update, NeedsTheResourceUnlessItMayCreateItFromTheWholeValue) {
  const TestStore store(kModel);
  EXPECT_TRUE(Fails(store.Update("name: 'a' n: 1", {.mask = "n"}), kNotFound, R"(name="a")"));
  EXPECT_TRUE(Fails(store.Update("name: 'a' n: 1", {}), kNotFound));
  Must(store.Update("name: 'a' n: 1 list: 1", {.mask = "n", .allow_missing = true}));
  Must(store.Update("name: 'a' n: 2 list: 2", {.mask = "n", .allow_missing = true}));
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" n: 2 list: 1)");
}

TEST(Update, AModelCanRequireAMask) {
  TestStore store(kModel, {}, {.require_mask = true});
  Must(store.Set("name: 'a' n: 1"));
  store.Reopen();
  EXPECT_TRUE(Must(store.Register(kModel)).at(0).require_mask);
  EXPECT_TRUE(Fails(store.Update("name: 'a'", {}), kInvalid, "needs a mask"));
  EXPECT_TRUE(Fails(store->BatchUpdate("M", {.requests = {{store.Bytes("name: 'a'")}}}), kInvalid,
                    "needs a mask"));
  Must(store.Update("name: 'a'", {.mask = "*"}));
  Must(store.Register(kModel, {.models = {"M"}, .model_options = {.require_mask = false}}));
  EXPECT_TRUE(store.Update("name: 'a'", {}).ok());
}

TEST(Update, NamingTheKeyChangesNothing) {
  const TestStore store("message M { repeated string path = 1 [(asof.key) = true]; int32 n = 2; }");
  const Time created = Must(store.Set("path: 'a' n: 1"));
  Must(store.Update("path: 'a' n: 2", {.mask = "path"}));
  EXPECT_EQ(store.Get("path: 'a'"), R"(path: "a" n: 1)");
  EXPECT_EQ(store.Text(Must(store->GetOne("M", store.Bytes("path: 'a'"), {.mask = "path"})).value),
            R"(path: "a")");
  const auto changes =
      Must(Must(store->GetAll("M", {.start = created, .as_written = true})).ToVector());
  EXPECT_EQ(changes.at(1).update.mask, "path");
}

TEST(Update, MapKeysKeepTheirCaseAndCanHoldAnything) {
  const TestStore store(kModel);
  Must(store.Set(
      R"(name: 'a' labels [{key: ''}, {key: '*'}, {key: 'a,`b'}, {key: 'myKey'}, {key: 'my_key'}]
                    by_number [{key: -1}, {key: 1}])"));
  Must(store.Update("name: 'a'",
                    {.mask = " labels.``, labels.`*`,labels.`a,``b` ,labels.myKey,byNumber.-1"}));
  EXPECT_EQ(store.Get("name: 'a'"),
            R"(name: "a" labels { key: "my_key" value: "" } by_number { key: 1 value { } })");
}

TEST(Update, ABadMaskIsRefusedWithItsReason) {
  const TestStore store(kModel);
  const Time last = Must(store.Set("name: 'a'"));
  std::string deep = "n";
  for (int i = 0; i < 64; ++i) deep.insert(0, "inner.");
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"", "no paths"},
      {" ", "no paths"},
      {"n,", "empty segment"},
      {".n", "empty segment"},
      {"labels.", "empty segment"},
      {"lables", R"(did you mean "labels")"},
      {"*,nope", "nope"},
      {"n.x", "past the scalar n"},
      {"labels.a.b", "past the scalar"},
      {"list.0", "list is a list"},
      {"by_number.x", "not a valid sint32"},
      {"labels.*", "no wildcards"},
      {"labels.`a", "not closed"},
      {"labels.`a`b", "whole segment"},
      {"labels.a`b`", "whole segment"},
      {"length.nanos", "cannot go into"},
      {"labels.\xff", "UTF-8"},
      {deep, "64 levels"}};
  for (const auto& [mask, reason] : cases) {
    EXPECT_TRUE(Fails(store.Update("name: 'a'", {.mask = mask}), kInvalid, reason)) << mask;
    EXPECT_TRUE(Fails(store->GetAll("M", {.mask = mask}), kInvalid, reason)) << mask;
  }
  EXPECT_EQ(store.LastCommit(), last);
}

TEST(Update, IsLoggedWithoutWhatItIgnoresAndOutlastsARenaming) {
  TestStore store("message M { string name = 1; int32 first = 2; string text = 3; }");
  const Time created = Must(store.Set("name: 'a'"));
  Must(store.Update("name: 'a' first: 1 text: 'ignored'", {.mask = "first"}));
  Must(store.Register("message M { string name = 1; int32 second = 2; }",
                      {.models = {"M"}, .rename = true}));
  store.Reopen();
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" second: 1)");
  const auto changes =
      Must(Must(store->GetAll("M", {.start = created, .as_written = true})).ToVector());
  EXPECT_EQ(changes.at(1).form, ValueForm::kUpdate);
  EXPECT_EQ(changes.at(1).update.mask, "second");
  EXPECT_EQ(ReadFile(store.path() / "journal.mdb").find("ignored"), std::string::npos);
}

TEST(Update, WhoseValueImpliesItsMaskIsLoggedAsASetAndStillReadsAsWritten) {
  TestStore store(
      "message M { string name = 1; map<string, P> ports = 2; repeated int32 list = 3; W w = 4; } "
      "message P { int32 a = 1; int32 b = 2; } message W { int32 v = 1; }");
  const std::string value = "name: 'a' ports { key: 'x' value { a: 1 } } list: 1 w { v: 1 }";
  const Time set = Must(store.Set(value));
  const Time updated =
      Must(store.Update(value, {.mask = "list,ports.x.a,w", .replace_repeated = true}));
  log::JournalReader journal(store.engine().journal());
  const std::string payload(Must(journal.At(set))->entries.at(0).payload);
  EXPECT_EQ(Must(journal.At(updated))->entries.at(0).payload, payload);

  // W stops being a leaf, and so the value would now imply another mask.
  Must(store.Register(
      "message M { string name = 1; W w = 4; } message W { int32 v = 1; int32 u = 2; }"));
  const auto change =
      Must(Must(store->GetAll("M", {.start = set, .as_written = true})).ToVector()).at(1);
  EXPECT_EQ(change.form, ValueForm::kUpdate);
  EXPECT_EQ(change.update.mask, "ports.x.a,list,w");
  EXPECT_TRUE(change.update.replace_repeated);
}

TEST(Update, ThatAlsoClearsAFieldIsLoggedInThreeBytesMoreThanItsSet) {
  TestStore store(
      "message M { string name = 1; int32 n = 2; map<string, P> ports = 3; string note = 4; } "
      "message P { int32 a = 1; int32 b = 2; }");
  const Time set = Must(store.Set("name: 'a' note: 'x' ports { key: 'Ethernet1' value { b: 2 } }"));
  const std::string value = "name: 'a' n: 1 ports { key: 'Ethernet1' value { a: 1 } }";
  const Time time = Must(store.Update(value, {.mask = "n,ports.Ethernet1.a,note"}));
  log::JournalReader journal(store.engine().journal());
  EXPECT_EQ(Must(journal.At(time))->entries.at(0).payload,
            store.Bytes(value) + std::string("\x22\x00\x08", 3));
  store.Materialize();
  EXPECT_EQ(store.Get("name: 'a'"),
            R"(name: "a" n: 1 ports { key: "Ethernet1" value { a: 1 b: 2 } })");
  EXPECT_EQ(Must(Must(store->GetAll("M", {.start = set, .as_written = true})).ToVector())
                .back()
                .update.mask,
            "n,ports.Ethernet1.a,note");
}

TEST(Update, NamesTheEntriesOfItsValueByTheirPlaces) {
  TestStore store(
      "message M { string name = 1; map<string, P> ports = 2; } "
      "message P { int32 a = 1; int32 b = 2; }");
  const Time set = Must(store.Set(R"(name: 'a'
      ports { key: 'cleared' value { b: 2 } } ports { key: 'deleted' value { b: 2 } }
      ports { key: 'merged' value { b: 2 } } ports { key: 'replaced' value { b: 2 } })"));
  const std::string value = R"(name: 'a' ports { key: 'cleared' value { a: 1 } }
      ports { key: 'merged' value { a: 1 } } ports { key: 'replaced' value { a: 1 } })";
  const std::string mask =
      "ports.cleared.a,ports.cleared.b,ports.deleted,ports.merged.a,ports.replaced";
  const Time time = Must(store.Update(value, {.mask = mask}));
  using std::string_literals::operator""s;
  const std::string first_without_b = "\x12\x04\x12\x02\x12\x00"s;
  const std::string by_key = "\x0a\x09\x0a\x07"s + "deleted";
  const std::string third_whole = "\x22\x00"s;
  log::JournalReader journal(store.engine().journal());
  EXPECT_EQ(
      Must(journal.At(time))->entries.at(0).payload,
      store.Bytes(value) + "\x12\x13" + first_without_b + by_key + third_whole + char{21 * 4});
  const std::string expected = R"(name: "a" ports { key: "cleared" value { a: 1 } } )"
                               R"(ports { key: "merged" value { a: 1 b: 2 } } )"
                               R"(ports { key: "replaced" value { a: 1 } })";
  EXPECT_EQ(store.Get("name: 'a'"), expected);
  store.Materialize();
  EXPECT_EQ(store.Get("name: 'a'"), expected);
  EXPECT_EQ(Must(Must(store->GetAll("M", {.start = set, .as_written = true})).ToVector())
                .back()
                .update.mask,
            mask);
}

TEST(Update, OfHundredsOfEntriesKeepsEachInItsPlace) {
  const TestStore store(kModel);
  std::string before;
  std::string value;
  std::string after;
  std::string mask;
  for (int i = 0; i < 300; ++i) {
    const auto entry = [&](std::string_view fields) {
      return Cat(" by_number { key: ", i, " value { ", fields, " } }");
    };
    before += entry("list: 1");
    if (i % 3 != 2) value += entry("n: 1");
    if (i % 3 != 2) after += entry(i % 3 == 0 ? "n: 1 list: 1" : "n: 1");
    mask += Cat(i == 0 ? "" : ",", "by_number.", i, i % 3 == 0 ? ".n" : "");
  }
  const Time set = Must(store.Set("name: 'a'" + before));
  Must(store.Update("name: 'a'" + value, {.mask = mask}));
  EXPECT_EQ(store.Get("name: 'a'"), store.Text(store.Bytes("name: 'a'" + after)));
  EXPECT_EQ(Must(Must(store->GetAll("M", {.start = set, .as_written = true})).ToVector())
                .back()
                .update.mask,
            mask);
}

TEST(Update, IsKnownByItsRequestIdOnceItsValueImpliesAnotherMask) {
  TestStore store("message M { string name = 1; W w = 2; } message W { int32 v = 1; }");
  Must(store.Set("name: 'a'"));
  const auto update = [&] {
    return Must(store->Update("M", store.Bytes("name: 'a' w { v: 1 }"), {.mask = "w"},
                              {.request_id = "once"}))
        .time;
  };
  const Time first = update();
  Must(store.Register(
      "message M { string name = 1; W w = 2; } message W { int32 v = 1; int32 u = 2; }"));
  EXPECT_EQ(update(), first);
}

TEST(Update, ThatWasQueuedWhileTheSchemaGrewIsLoggedAsUnderTheNewOne) {
  TestStore store(
      "message M { string name = 1; W w = 2; int32 n = 3; } message W { int32 v = 1; }");
  const std::string value = store.Bytes("name: 'a' w { v: 1 } n: 5");
  const auto prepare = [&](const char* mask) {
    return Must(
        core::PrepareUpdate(*Must(store.engine().schema().FindModel("M")), value, {.mask = mask}));
  };
  const auto logged = [](const core::PreparedWrite& write) {
    std::string storage;
    const log::Entry entry = write.entry(storage);
    return std::pair(entry.kind, std::string(entry.payload));
  };
  std::array queued{std::pair("w", prepare("w")), std::pair("w.v", prepare("w.v"))};
  for (auto& [mask, write] : queued) {
    write.DropUnnamed();
    EXPECT_EQ(store.Text(write.target.value), R"(name: "a" w { v: 1 })");
    EXPECT_EQ(logged(write), logged(prepare(mask))) << mask;
  }
  // W stops being a leaf.
  Must(
      store.Register("message M { string name = 1; W w = 2; int32 n = 3; } "
                     "message W { int32 v = 1; int32 u = 2; }"));
  for (auto& [mask, write] : queued) {
    EXPECT_NE(logged(write), logged(prepare(mask))) << mask;
    Must(core::PrepareAgain(store.engine().schema(), write));
    EXPECT_EQ(logged(write), logged(prepare(mask))) << mask;
  }
}

TEST(Update, ThatNamesOnlyAKeyOfZeroChangesNothing) {
  const TestStore store("message M { int32 id = 1; int32 n = 2; }", {}, {.key = {"id"}});
  Must(store.Set("n: 1"));
  Must(store.Update("n: 5", {.mask = "id"}));
  EXPECT_EQ(store.Get(""), "n: 1");
}

TEST(Update, LeavesTheFormOfAKeyThatHasSeveralAsItWas) {
  const TestStore store(
      "message M { K key = 1; int32 n = 2; } message K { string a = 1; optional string b = 2; }",
      {}, {.optional_key = {"key.b"}});
  Must(store.Set("key { a: 'a' }"));
  const std::string value = "key { a: 'a' b: '' } n: 1";
  const Time time = Must(store.Update(value, {.mask = "n"}));
  log::JournalReader journal(store.engine().journal());
  EXPECT_EQ(Must(journal.At(time))->entries.at(0).payload, store.Bytes(value) + '\0');
  EXPECT_EQ(store.Get("key { a: 'a' }"), R"(key { a: "a" } n: 1)");
  store.Materialize();
  EXPECT_EQ(store.Get("key { a: 'a' }"), R"(key { a: "a" } n: 1)");
  Must(store.Set("key { a: 'a' b: '' }"));
  store.Materialize();
  EXPECT_EQ(store.Get("key { a: 'a' }"), R"(key { a: "a" b: "" } n: 1)");
}

TEST(Revert, BringsBackADeletedResourceButNotOneThatDidNotExist) {
  const TestStore store(kModel);
  const Time first = Must(store.Set("name: 'a' n: 1"));
  Must(store.Set("name: 'a' list: 1"));
  const Time deleted = Must(store.Delete("name: 'a'"));
  const std::string key = store.Bytes("name: 'a'");
  EXPECT_TRUE(Fails(store->Revert("M", key, deleted), kNotFound));
  EXPECT_GT(Must(store->Revert("M", key, first)).time, deleted);
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" n: 1)");
}

TEST(Update, CanReturnAKeyWhoseFieldsLieAmongOthers) {
  const TestStore store(
      "message M { int32 a = 1; string site = 2; int32 b = 3; string id = 4; int32 c = 5; }", {},
      {.key = {"id", "site"}});
  const std::string value = "a: 1 site: 'a rather long name' b: 2 id: 'x' c: 3";
  Must(store.Set(value));
  EXPECT_EQ(
      Must(store->Update("M", store.Bytes(value), {.mask = "a"}, {.return_key_only = true})).value,
      store.Bytes("site: 'a rather long name' id: 'x'"));
}

TEST(Update, CanReturnTheKeyAlone) {
  const TestStore store;
  const WriteOptions options{.return_key_only = true};
  const Time first = Must(store.Set("name: 'a' n: 1"));
  EXPECT_EQ(store.Text(Must(store->Update("M", store.Bytes("name: 'a' text: 'x'"), {.mask = "text"},
                                          options))
                           .value),
            R"(name: "a")");
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a" n: 1 text: "x")");
  EXPECT_EQ(store.Text(Must(store->Revert("M", store.Bytes("name: 'a'"), first, options)).value),
            R"(name: "a")");
}

TEST(Update, AKeyThatIsReturnedAloneHoldsNoLargeValuesMemory) {
  const TestStore store;
  Must(store.Set("name: 'a'"));
  const std::string value = store.Bytes(Cat("name: 'a' text: '", std::string(100'000, 'x'), "'"));
  const auto key = Must(store->Update("M", value, {.mask = "text"}, {.return_key_only = true}));
  EXPECT_EQ(key.value, store.Bytes("name: 'a'"));
  EXPECT_LT(key.value.capacity(), 1000U);
}

}  // namespace
}  // namespace asof::test
