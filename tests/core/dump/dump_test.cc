#include <gmock/gmock.h>

#include <thread>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "core/dump/importer.h"
#include "core/operate/files.h"
#include "tests/support/answers.h"
#include "tests/support/dumps.h"
#include "tests/support/status.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using testing::HasSubstr;

class Dumps : public testing::Test {
 protected:
  Dumps() {
    for (int n = 1; n <= 4; ++n) times_.push_back(Must(store_.Set(Cat("name: 'a' n: ", n))));
  }

  // Counting from 0: the header, the schema's commit, the four Sets and the trailer.
  std::vector<std::string> DumpLines() const {
    return absl::StrSplit(DumpOf(store_.path()), '\n', absl::SkipEmpty());
  }
  absl::StatusOr<core::ReplayOutcome> ReplayLines(const std::vector<std::string>& lines) const {
    return ReplayText(copy_, absl::StrJoin(lines, "\n"));
  }
  static std::string WithoutHash(const std::string& line) {
    return line.substr(0, line.rfind(",\"hash\"")) + "}";
  }

  // Replays into a new store, and returns the dump.
  std::string ExpectRoundTrip(const TestStore& store, const std::string& key) const {
    const Scratch scratch;
    std::string dump = DumpOf(store.path());
    Must(ReplayText(scratch / "copy", dump));
    EXPECT_TRUE(DumpOf(scratch / "copy") == dump);
    const auto copy = Must(Open(scratch / "copy", {.read_only = true}));
    EXPECT_TRUE(AnswersOf(*copy, {key}, {store.LastCommit()}) ==
                AnswersOf(*store, {key}, {store.LastCommit()}));
    return dump;
  }

  TestStore store_;
  std::vector<Time> times_;
  const Scratch scratch_;
  const std::filesystem::path copy_ = scratch_ / "copy";
};

TEST_F(Dumps, AnImportKeepsItsTimesAndStopsAtTheFirstRefusal) {
  store_.Close();
  const auto engine = Must(core::Engine::Open(store_.path(), {.map_bytes_max = kTestMapBytes}));
  core::Importer importer(engine);
  const auto import = [&](log::UpdateKind kind, const std::string& value, Time time) {
    core::PendingCommit commit;
    commit.schema = &engine->schema();
    commit.writes.push_back(
        Must(core::Prepare(*Must(commit.schema->FindModel("M")), kind, store_.Bytes(value))));
    commit.imported = std::make_unique<core::Imported>();
    commit.imported->mark = {time, importer.last_queued().sequence + 1};
    return importer.Import(std::move(commit), value);
  };
  const Time last = times_.back();
  EXPECT_TRUE(Fails(import(log::UpdateKind::kSet, "name: 'b'", last),
                    absl::StatusCode::kInvalidArgument, "cannot follow commit 5"));
  Must(import(log::UpdateKind::kSet, "name: 'b'", last + kTick));
  Must(import(log::UpdateKind::kDelete, "name: 'c'", last + 2 * kTick));
  Must(import(log::UpdateKind::kSet, "name: 'd'", last + 3 * kTick));
  EXPECT_TRUE(Fails(importer.Drain(), absl::StatusCode::kNotFound, "name: 'c': there is no"));
  EXPECT_EQ(importer.imported_count(), 1U);
  EXPECT_EQ(engine->index().last().time, last + kTick);
}

TEST_F(Dumps, ShowEachCommitAsItWasWritten) {
  const Time time =
      Must(store_.Update("name: 'a' list: 7", {.mask = "list,n"},
                         {.author = "ops", .comment = "two\nlines", .request_id = "r1"}));
  const std::string line = DumpLines().at(6);
  EXPECT_THAT(line, testing::StartsWith(
                        Cat(R"({"sequence":6,"time":")", FormatTime(time),
                            R"(","author":"ops","comment":"two\nlines","request":{"id":"r1",)")));
  EXPECT_THAT(
      line,
      HasSubstr(
          R"("updates":[{"model":"t.M","type":"UPDATE","value":{"name":"a","list":[7]},"updateMask":"n,list"}])"));
}

TEST_F(Dumps, KeepRequestIdsOfAnyLength) {
  const std::vector<std::string> ids = {"short", std::string(461, 'x'), std::string(462, 'x'),
                                        std::string(4096, 'y')};
  const std::vector<std::string> keys = store_.AllBytes({"name: 'a'", "name: 'none'"});
  std::vector<std::vector<Time>> times;
  for (const std::string& id : ids) {
    Must(store_.Set("name: 'a'"));
    times.push_back(Must(store_->DeleteSome("M", keys, {.request_id = id})).times);
  }
  Must(store_->Prune(times[2].at(0)));
  Must(ReplayLines(DumpLines()));
  const auto copy = Must(Open(copy_));
  for (size_t i = 0; i < ids.size(); ++i) {
    const auto retry = Must(copy->DeleteSome("M", keys, {.request_id = ids[i]}));
    EXPECT_EQ(retry.times, times[i]);
    EXPECT_TRUE(Fails(retry.failures.at(0).status, kNotFound, "none"));
  }
}

TEST_F(Dumps, KeepTheBitsOfEveryNumberAndWhatOlderSchemasLeft) {
  TestStore store(
      R"(message M { string name = 1; repeated double d = 2; sint64 i = 3; uint64 u = 4; bytes b = 5; google.protobuf.Any any = 6; repeated E list = 7; }
      message E { int32 n = 2; int32 o = 3; })");
  Must(store.Set(
      R"(name: 'a' d: [nan, -0.0, inf, 5e-324] i: -9223372036854775808 u: 18446744073709551615 b: '\377\000'
      any { [type.googleapis.com/t.E] { n: 1 } } list [{ n: 2 }, { n: 1 }])"));
  const std::string key = store.Bytes("name: 'a'");
  EXPECT_THAT(ExpectRoundTrip(store, key), testing::Not(HasSubstr(R"(},"bytes")")));

  // A NaN with a payload of its own.
  Must(store->Set("M", key + "\x11\x01\x02\x03\x04\x05\x06\xf9\xff"));
  EXPECT_THAT(ExpectRoundTrip(store, key), HasSubstr(R"("d":["NaN"]},"bytes")"));

  Must(store.Register(R"(message M { string name = 1; sint64 renamed = 3; repeated E list = 7; }
      message E { K key = 1; int32 n = 2; } message K { string id = 1; int32 more = 2; })",
                      {.models = {"M"}, .rename = true}));
  Must(store.Set("name: 'a' renamed: 5"));
  ExpectRoundTrip(store, key);
  Must(store->Prune(Must(store.Set("name: 'b'"))));
  ExpectRoundTrip(store, key);
}

TEST_F(Dumps, AreWholeBesideAWriter) {
  std::atomic<bool> stop = false;
  std::jthread writer([&] {
    while (!stop) Must(store_.Set("name: 'b' list: 1"));
  });
  Time last = Must(ReplayText(copy_, DumpOf(store_.path()))).last_time;
  for (int round = 0; round < 5; ++round) {
    last = Must(ReplayText(copy_, DumpOf(store_.path(), {.since = last}))).last_time;
    EXPECT_EQ(Soundness(store_.path()), absl::OkStatus());
  }
  const core::Remade backup = Must(core::Backup(store_.path(), scratch_ / "backup"));
  stop = true;
  EXPECT_EQ(DumpOf(copy_), DumpOf(store_.path(), {.until = last}));
  EXPECT_EQ(DumpOf(scratch_ / "backup"), DumpOf(store_.path(), {.until = backup.last_time}));
  EXPECT_EQ(Soundness(scratch_ / "backup"), absl::OkStatus());
}

TEST_F(Dumps, ThatAreCutAnywhereAreNoticedAndResumed) {
  for (const bool pruned : {false, true}) {
    if (pruned) Must(store_->Prune(times_[2]));
    const std::string dump = DumpOf(store_.path());
    for (size_t end = 0; end + 1 < dump.size(); end = dump.find('\n', end + 1)) {
      for (const size_t size : {end, end + 20}) {
        const Scratch scratch;
        EXPECT_FALSE(ReplayText(scratch / "copy", dump.substr(0, size)).ok()) << size;
        Must(ReplayText(scratch / "copy", dump));
        EXPECT_EQ(DumpOf(scratch / "copy"), dump);
      }
    }
  }
}

TEST_F(Dumps, WithABadLineNameItAndKeepWhatCameBefore) {
  const std::vector<std::string> sound = DumpLines();
  const std::string edited = WithoutHash(sound[4]);
  const auto with = [&](const std::string& from, const std::string& to) {
    return absl::StrReplaceAll(edited, {{from, to}});
  };
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"nonsense", "not valid JSON"},
      {"{}", "not a line of a dump"},
      {sound[5], "gap"},
      {sound[0], "no trailer"},
      {absl::StrReplaceAll(sound[4], {{R"("n":"3")", R"("n":"7")"}}), "hash"},
      {with(R"("n":)", R"("nn":)"), "did you mean"},
      {with(R"("type")", R"("tpye":1,"type")"), "tpye"},
      {with("SET", "PUT"), "PUT"},
      {with(FormatTime(times_[2]), FormatTime(times_[1])), "not after"},
      {with("}]", R"(},{"model":"M","type":"SET","value":{"name":"a"}}])"), "twice"},
      {with("}]", R"(},{"model":"M","type":"DELETE","value":{"name":"none"}}])"),
       "updates[1]: there is no"}};
  for (const auto& [line, reason] : cases) {
    std::vector<std::string> lines = sound;
    lines[4] = line;
    const absl::Status status = ReplayLines(lines).status();
    EXPECT_THAT(std::string(status.message()),
                testing::AllOf(HasSubstr("line 5: "), HasSubstr(reason)));
    EXPECT_EQ(DumpOf(copy_), DumpOf(store_.path(), {.until = times_[1]}));
  }
  // Without its hash, a line may be edited.
  std::vector<std::string> lines = sound;
  lines[4] = with(R"("n":"3")", R"("n":7)");
  EXPECT_EQ(Must(ReplayLines(lines)).applied, 2U);
  EXPECT_EQ(Must(Must(Open(copy_))->GetOne("M", store_.Bytes("name: 'a'"), {times_[2]})).value,
            store_.Bytes("name: 'a' n: 7"));
}

TEST_F(Dumps, StopAtUntilOnlyOnALineThatIsSound) {
  std::vector<std::string> lines = DumpLines();
  lines[4] =
      absl::StrReplaceAll(lines[4], {{FormatTime(times_[2]), FormatTime(times_[3] + kTick)}});
  const std::string damaged = absl::StrJoin(lines, "\n");
  EXPECT_TRUE(Fails(ReplayText(copy_, damaged, times_[3]), kDataLoss,
                    "give --until " + FormatTime(times_[1])));
  EXPECT_EQ(Must(ReplayText(copy_, damaged, times_[1])).last_time, times_[1]);

  const std::string sound = DumpOf(store_.path());
  EXPECT_EQ(Must(ReplayText(copy_, sound, times_[3] - kTick)).warning, "");
  EXPECT_EQ(Must(ReplayText(copy_, sound, times_[3])).warning, "");
  EXPECT_THAT(Must(ReplayText(copy_, sound, times_[3] + kTick)).warning, HasSubstr("ends before"));
}

TEST_F(Dumps, ThatLeaveAGapOrHaveDivergedAreRefused) {
  const std::string whole = DumpOf(store_.path());
  const std::string later = DumpOf(store_.path(), {.since = times_[2]});
  EXPECT_TRUE(Fails(ReplayText(copy_, later), kPrecondition, "gap"));
  EXPECT_FALSE(std::filesystem::exists(copy_));
  Must(ReplayText(copy_, whole, times_[1]));
  EXPECT_TRUE(Fails(ReplayText(copy_, later), kPrecondition, "gap"));
  EXPECT_TRUE(Fails(ReplayText(copy_, whole, times_[0]), kPrecondition, "already reaches"));
  EXPECT_TRUE(Fails(ReplayText(copy_, DumpOf(TestStore().path())), kPrecondition, "another store"));
  EXPECT_TRUE(Fails(ReplayText(copy_, absl::StrReplaceAll(whole, {{R"("dump":2)", R"("dump":3)"}})),
                    kPrecondition, "version 3"));
  EXPECT_TRUE(Fails(ReplayText(copy_, R"({"dump":null})"), kInvalid, "must be a format version"));

  Must(Must(Open(copy_))->Set("M", store_.Bytes("name: 'a' n: 3")));
  const std::string own = DumpOf(copy_);
  EXPECT_TRUE(
      Fails(ReplayText(copy_, whole), kPrecondition, "line 5: the histories have diverged"));
  EXPECT_TRUE(Fails(ReplayText(copy_, later), kPrecondition, "diverged"));
  EXPECT_EQ(DumpOf(copy_), own);
}

TEST_F(Dumps, InARowOrOverlappingAreOneHistory) {
  const std::string text =
      DumpOf(store_.path(), {.until = times_[1]}) + DumpOf(store_.path(), {.since = times_[0]});
  const core::ReplayOutcome outcome = Must(ReplayText(copy_, text));
  EXPECT_EQ(std::pair(outcome.applied, outcome.present), std::pair(5UL, 1UL));
  EXPECT_EQ(DumpOf(copy_), DumpOf(store_.path()));

  Must(store_->Prune(times_[2]));
  Must(store_.Set("name: 'b'"));
  EXPECT_EQ(Must(ReplayText(copy_, DumpOf(store_.path()))).applied, 1U);
  std::string none;
  EXPECT_TRUE(Fails(DumpInto(none, store_.path(), {.since = times_[0]}), kOutOfRange,
                    FormatTime(times_[2])));
  EXPECT_TRUE(Fails(DumpInto(none, store_.path(), {.until = times_[1]}), kOutOfRange,
                    FormatTime(times_[2])));
  EXPECT_TRUE(Fails(ReplayText(scratch_ / "early", DumpOf(store_.path()), times_[1]), kOutOfRange));
}

using Backup = Dumps;

TEST_F(Backup, IsCompressedAndCanBeReadBeforeItHasAnIndex) {
  const std::string key = store_.Bytes("name: 'a'");
  for (const bool pruned : {false, true}) {
    const std::vector<std::string> values(
        3000, store_.Bytes(Cat("name: 'a' text: '", std::string(300, 'x'), "'")));
    const std::vector<Time> times = Must(store_->SetSome("M", values)).times;
    if (pruned) Must(store_->Prune(times[10]));
    const Scratch backup;
    EXPECT_LT(Must(core::Backup(store_.path(), backup.path())).bytes, 200'000U);
    const std::string blank = ReadFile(backup / "index.mdb");

    const auto reader = Must(Open(backup.path(), {.read_only = true, .tail_bytes_max = 64 << 10}));
    const std::vector<Time> some = {times[10], times[1500], times.back()};
    EXPECT_TRUE(AnswersOf(*reader, {key}, some) == AnswersOf(*store_, {key}, some));
    EXPECT_TRUE(ReadFile(backup / "index.mdb") == blank);

    const Time later = Must(Must(Open(backup.path()))->Set("M", key)).time;
    EXPECT_EQ(Must(reader->GetOne("M", key)).time, later);
    EXPECT_EQ(Soundness(backup.path()), absl::OkStatus());
  }
}

TEST_F(Backup, ThatIsPrunedPastAReaderWithNoIndexSaysToOpenItAgain) {
  const std::string key = store_.Bytes("name: 'a'");
  Must(core::Backup(store_.path(), copy_));
  const auto reader = Must(Open(copy_, {.read_only = true}));
  const auto writer = Must(Open(copy_));
  Must(writer->Set("M", key));
  Must(writer->Prune(Must(writer->Set("M", key)).time));
  EXPECT_TRUE(Fails(reader->GetOne("M", key), kPrecondition, "open it again"));
}

using Erase = Dumps;

TEST_F(Erase, LeavesNoByteOfTheResourceOrItsKey) {
  const std::string key = store_.Bytes("name: 'secret-key'");
  for (int n = 0; n < 70; ++n)
    Must(store_.Set(Cat("name: 'secret-key' text: 'secret-", n, "'"), {.author = "secret-author"}));
  Must(store_->Prune(store_.LastCommit()));
  const Time shared = Must(store_->Commit({{Write::Kind::kDelete, "M", key},
                                           {Write::Kind::kSet, "M", store_.Bytes("name: 'b'")}},
                                          {.comment = "kept"}))
                          .time;
  Must(store_->DeleteSome("M", {key, store_.Bytes("name: 'a'")},
                          {.request_id = "remembers a failure"}));
  const std::string earlier = DumpOf(store_.path());
  EXPECT_TRUE(Fails(core::Erase(store_.path(), "M", key), absl::StatusCode::kUnavailable,
                    "held for writing"));
  store_.Close();
  {
    const auto reader = store_.OpenReader();
    EXPECT_TRUE(Fails(core::Erase(store_.path(), "M", key), absl::StatusCode::kUnavailable,
                      "open for reading"));
  }
  const std::string encoded = "tfdsfu.lfz";  // As an encoded key has it.
  ASSERT_TRUE(FilesHold(store_.path(), encoded));
  std::ifstream old_journal(store_.path() / "journal.mdb");

  EXPECT_EQ(Must(core::Erase(store_.path(), "M", key)), 3U);
  EXPECT_FALSE(FilesHold(store_.path(), "secret"));
  EXPECT_FALSE(FilesHold(store_.path(), encoded));
  EXPECT_EQ(std::string(std::istreambuf_iterator<char>(old_journal), {}).find_first_not_of('\0'),
            std::string::npos);
  EXPECT_TRUE(Fails(ReplayText(store_.path(), earlier), kPrecondition, "an erase"));
  store_.Reopen();
  const auto other = Must(Must(store_->History("M", store_.Bytes("name: 'b'"))).Next());
  EXPECT_EQ(std::pair(other->time, other->comment), std::pair(shared, std::string("kept")));
}

TEST_F(Erase, ScrubsTheErrorsThatNameItUnderAnySchemaAndNoOthers) {
  TestStore store("message M { int64 id = 1; }", {}, {.key = {"id"}});
  const std::vector<std::string> keys = store.AllBytes({"id: 1", "id: 17"});
  Must(store->SetSome("M", keys));
  Must(store->SetSome("M", {keys[0], keys[1], store.Bytes("id: 2")},
                      {.must_not_exist = true, .request_id = "r"}));
  Must(store.Register("message M { int64 id = 1; string shard = 2; }",
                      {.models = {"M"}, .model_options = {.key = {"id", "shard"}}}));
  store.Close();
  Must(core::Erase(store.path(), "M", keys[0]));
  EXPECT_THAT(DumpOf(store.path()),
              testing::AllOf(HasSubstr("id=17 exists"), testing::Not(HasSubstr("id=1 "))));
}

TEST_F(Erase, KeepsTheModeOfFilesAndRefusesLinks) {
  namespace fs = std::filesystem;
  const std::string key = store_.Bytes("name: 'a'");
  const fs::path journal = store_.path() / "journal.mdb";
  Must(store_.Set("name: 'stays'"));
  store_.Close();
  fs::create_hard_link(journal, scratch_ / "link");
  EXPECT_TRUE(Fails(core::Erase(store_.path(), "M", key), kPrecondition, "is a link"));
  fs::remove(journal);
  fs::create_symlink(scratch_ / "link", journal);
  EXPECT_TRUE(Fails(core::Erase(store_.path(), "M", key), kPrecondition, "is a link"));
  fs::rename(scratch_ / "link", journal);

  constexpr fs::perms kOwnerOnly = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(journal, kOwnerOnly);
  Must(core::Erase(store_.path(), "M", key));
  Must(core::Backup(store_.path(), copy_));
  for (const fs::path& store : {store_.path(), copy_}) {
    for (const char* name : {"journal.mdb", "index.mdb"})
      EXPECT_EQ(fs::status(store / name).permissions(), kOwnerOnly);
  }
  EXPECT_EQ(fs::status(store_.LayerPaths().at(0)).permissions(), kOwnerOnly);
}

TEST_F(Erase, OfAKeyThatNeverWasChangesNothing) {
  const std::string dump = DumpOf(store_.path());
  store_.Close();
  EXPECT_TRUE(Fails(core::Erase(store_.path(), "M", store_.Bytes("name: 'typo'")), kNotFound));
  EXPECT_EQ(DumpOf(store_.path()), dump);
}

}  // namespace
}  // namespace asof::test
