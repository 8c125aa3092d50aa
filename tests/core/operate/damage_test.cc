// Stores whose files have been harmed.
#include <gmock/gmock.h>

#include "core/operate/files.h"
#include "index/log_draft.h"
#include "log/journal/journal_rows.h"
#include "tests/oracle/random.h"
#include "tests/support/answers.h"
#include "tests/support/dumps.h"
#include "tests/support/status.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

namespace fs = std::filesystem;

constexpr size_t kPageBytes = 4096;

// A history with overflow pages, full chunks, several layers, a tail, and old copies in free pages.
class Damaged : public testing::TestWithParam<const char*> {
 protected:
  Damaged() {
    for (int n = 1; n <= 90; ++n) {
      if (n == 85) store_.PauseMaterializer(true);
      const std::string name = Cat("name: 'k", n % 2 == 0 ? 0 : n % 23, "'");
      const size_t size = n > 60 ? 100 : 300;
      const Time time = Must(store_.Set(
          Cat(name, " n: ", n, " text: '", std::string(n == 40 ? 6000 : size, 'x'), "'")));
      if (n % 30 == 0) times_.push_back(time);
      if (n % 20 == 0 && n <= 60) store_.Materialize();
      if (n == 61) store_.Materialize();
    }
    for (int i = 0; i < 24; ++i) keys_.push_back(store_.Bytes(Cat("name: 'k", i, "'")));
    answers_ = AnswersOf(*store_, keys_, times_);
    dump_ = DumpOf(store_.path());
    EXPECT_GE(store_.CountLayers(), 2U);
    store_.Close();
    std::vector<fs::path> paths = store_.LayerPaths();
    const std::string_view name = GetParam();
    file_ = name == "bottom layer" ? paths.at(0)
            : name == "top layer"  ? paths.back()
                                   : store_.path() / name;
    for (const char* other : {"format", "journal.mdb", "index.mdb"})
      paths.push_back(store_.path() / other);
    for (const fs::path& path : paths) files_[path] = ReadFile(path);
  }

  // Puts the store back, but for the one file, and checks all that must hold of it then. Returns
  // whether verify found the harm.
  bool Check(const std::optional<std::string>& harmed) {
    for (const auto& [path, bytes] : files_) WriteFile(path, bytes);
    harmed ? WriteFile(file_, *harmed) : static_cast<void>(fs::remove(file_));

    const absl::Status soundness = Soundness(store_.path());
    if (!soundness.ok()) {
      EXPECT_THAT(std::string(soundness.message()), testing::HasSubstr(file_.filename().string()));
    }
    const absl::StatusOr<std::shared_ptr<Store>> reader = Open(store_.path(), {.read_only = true});
    EXPECT_TRUE(reader.ok() || !soundness.ok()) << reader.status();
    const std::vector<std::string> answers =
        reader.ok() ? AnswersOf(**reader, keys_, times_) : answers_;
    for (size_t i = 0; i < answers.size(); ++i) {
      EXPECT_TRUE(answers[i] == answers_[i] || (answers[i] == "DATA_LOSS" && !soundness.ok()))
          << i << ": " << answers[i].substr(0, 40) << ", though verify says " << soundness;
    }
    CheckDump(soundness.ok() || !IsJournal());
    return !soundness.ok();
  }

  void CheckDump(bool must_be_whole) {
    std::string dump;
    const absl::Status status = DumpInto(dump, store_.path());
    EXPECT_TRUE(status.ok() ? dump == dump_
                            : !must_be_whole || std::string_view(GetParam()) == "format")
        << status;
    if (status.ok() || dump.empty()) return;
    // Its header has another id if that was the row that was lost.
    const size_t first = dump.find('\n');
    const size_t trailer = dump.rfind("\n{\"end\"");
    ASSERT_NE(trailer, std::string::npos) << status;
    EXPECT_TRUE(dump.substr(first, trailer - first) == dump_.substr(first, trailer - first));
  }

  bool IsJournal() const { return std::string_view(GetParam()) == "journal.mdb"; }

  void ExpectRebuildMends() {
    if (!file_.filename().string().starts_with("index")) return;
    Must(core::Rebuild(store_.path()));
    EXPECT_TRUE(AnswersOf(*store_.OpenReader(), keys_, times_) == answers_);
  }

  TestStore store_;
  fs::path file_;
  std::vector<Time> times_;
  std::vector<std::string> keys_;
  std::vector<std::string> answers_;
  std::string dump_;
  std::map<fs::path, std::string> files_;
};

// Most flips are aimed at LMDB's own headers and pointers, which no checksum covers, or at what
// leads to a layer's chunks.
size_t PickByte(Random& random, const fs::path& path, const std::string& file) {
  if (path.extension() == ".layer")
    return file.size() - 1 - random.Below(random.OneIn(3) ? file.size() : file.size() / 8);
  if (file.size() < kPageBytes || random.OneIn(6)) return random.Below(file.size());
  if (random.OneIn(4)) return random.Below(2U) * kPageBytes + random.Below(152U);
  const size_t page = random.Below(file.size() / kPageBytes) * kPageBytes;
  if (random.OneIn(2)) return page + random.Below(32U);
  return page +
         (log::LoadNumber<uint16_t>(&file[page + 16 + 2 * random.Below(4U)]) + random.Below(24U)) %
             kPageBytes;
}

TEST_P(Damaged, AFlippedBitNeverGivesAWrongAnswerInSilence) {
  const std::string& sound = files_[file_];
  Random random(1);
  int found = 0;
  for (int round = file_.filename() == "format" ? 10 : Rounds(60, 10'000);
       round > 0 && !HasFailure(); --round) {
    const size_t byte = PickByte(random, file_, sound);
    const int bit = random.Below(8);
    SCOPED_TRACE(Cat("bit ", bit, " of byte ", byte % kPageBytes, " of page ", byte / kPageBytes));
    std::string harmed = sound;
    harmed[byte] = static_cast<char>(harmed[byte] ^ 1 << bit);
    if (Check(harmed) && found++ % 10 == 0) ExpectRebuildMends();
  }
  EXPECT_GT(found, 5);
}

TEST_P(Damaged, AFileThatIsCutEmptiedOrMissingIsNamed) {
  const std::string& sound = files_[file_];
  for (const size_t size :
       {size_t{0}, size_t{10}, sound.size() / 3, sound.size() / 2 / kPageBytes * kPageBytes}) {
    EXPECT_TRUE(Check(sound.substr(0, size))) << size;
    ExpectRebuildMends();
  }
  if (sound.size() > kPageBytes) Check(sound.substr(0, sound.size() - 1));
  EXPECT_TRUE(Check(std::nullopt));
  ExpectRebuildMends();
}

INSTANTIATE_TEST_SUITE_P(File, Damaged,
                         testing::Values("journal.mdb", "index.mdb", "bottom layer", "top layer",
                                         "format"));

// The stored bytes of the block that starts with the commit at `time`.
std::string BlockAt(const fs::path& journal, Time time) {
  const auto file = Must(log::LmdbFile::Open(journal, {.read_only = true}));
  return std::string(
      Must(Must(file->BeginRead()).Seek(log::NumberedKey(log::kBlockTag, log::ToNanos(time))))
          .value()
          .value);
}

TEST(Salvage, TheCommitsBeforeTheDamageAreDumpedAndReplay) {
  for (const bool is_cut : {false, true}) {
    TestStore store;
    std::vector<Time> times(30);
    for (size_t n = 0; n < times.size(); ++n)
      times[n] = Must(store.Set(Cat("name: 'a' text: 'value ", n, Noise(20'000), "'")));
    Must(store->Prune(times[is_cut ? 0 : 3] - std::chrono::hours(is_cut ? 1 : 0)));
    const std::string sound_part = DumpOf(store.path(), {.until = times[19]});
    store.Close();
    const fs::path journal = store.path() / "journal.mdb";
    const std::string block = BlockAt(journal, times[20]);
    is_cut ? fs::resize_file(journal, ReadFile(journal).find(block)) : Damage(journal, block);

    std::string dump;
    EXPECT_TRUE(Fails(DumpInto(dump, store.path()), kDataLoss, "the dump is whole up to"));
    const Scratch scratch;
    const Time last = Must(ReplayText(scratch / "copy", dump)).last_time;
    // A cut can take the pages that led to the last few blocks before it.
    EXPECT_TRUE(is_cut ? last >= times[15] : DumpOf(scratch / "copy") == sound_part);
    const std::string index = ReadFile(store.path() / "index.mdb");
    EXPECT_TRUE(Fails(core::Rebuild(store.path()), kDataLoss, "journal.mdb"));
    EXPECT_TRUE(ReadFile(store.path() / "index.mdb") == index);
  }
}

// Free pages still hold some of the blocks that were pruned.
TEST(Salvage, APrunedJournalWithADamagedHeaderIsDumpedWhole) {
  for (int pruned = 1; pruned <= 6; ++pruned) {
    TestStore store;
    std::vector<Time> times;
    for (int batch = 0; batch < 7; ++batch) {
      const std::vector<std::string> values(
          100, store.Bytes(Cat("name: 'k", batch, "' text: '", std::string(60, 'x'), "'")));
      times.push_back(Must(store->SetSome("M", values)).times.at(batch % 2 == 0 ? 0 : 99));
    }
    Must(store->Prune(times[static_cast<size_t>(pruned)]));
    Must(store.Set("name: 'later'"));
    const std::string sound = DumpOf(store.path());
    store.Close();
    std::string journal = ReadFile(store.path() / "journal.mdb");
    journal[16] ^= 1;
    WriteFile(store.path() / "journal.mdb", journal);

    std::string dump;
    EXPECT_TRUE(Fails(DumpInto(dump, store.path()), kDataLoss, "the dump is whole up to"))
        << pruned;
    const Scratch scratch;
    EXPECT_THAT(Must(ReplayText(scratch / "copy", dump)).warning, testing::HasSubstr("salvaged"));
    EXPECT_TRUE(DumpOf(scratch / "copy") == sound) << pruned;
  }
}

TEST(Verify, BackupAndDumpAllSeeAJournalThatIsAnOlderCopy) {
  TestStore store;
  store.Close();
  const std::string older = ReadFile(store.path() / "journal.mdb");
  store.Reopen();
  Must(store.Set("name: 'a'"));
  store.Materialize();
  store.Close();
  WriteFile(store.path() / "journal.mdb", older);
  const Scratch scratch;
  std::string dump;
  for (const absl::Status& status :
       {Soundness(store.path()), DumpInto(dump, store.path()), core::Rebuild(store.path()).status(),
        core::Backup(store.path(), scratch / "copy").status()})
    EXPECT_TRUE(Fails(status, kDataLoss, "which the journal lacks"));
  const core::ReplayOutcome replayed = Must(ReplayText(scratch / "replayed", dump));
  EXPECT_EQ(replayed.applied, 1U);
  EXPECT_THAT(replayed.warning, testing::HasSubstr("may be lost"));
  EXPECT_EQ(DumpOf(store.path(), {.until = replayed.last_time}), DumpOf(scratch / "replayed"));
}

TEST(Verify, SeesAHeaderThatWouldUndoTheLastCommit) {
  constexpr size_t kCommitNumber = 144;
  TestStore store;
  for (int round = 0; round < 4; ++round) {
    Must(store.Set(Cat("name: 'a' n: ", round)));
    store.Close();
    const std::string sound = ReadFile(store.path() / "journal.mdb");
    for (const size_t page : {size_t{0}, kPageBytes}) {
      std::string harmed = sound;
      harmed[page + kCommitNumber] ^= 2;
      WriteFile(store.path() / "journal.mdb", harmed);
      EXPECT_TRUE(Fails(store.TryOpen(), kDataLoss, "header"));
      EXPECT_TRUE(Fails(Soundness(store.path()), kDataLoss, "header"));
    }
    WriteFile(store.path() / "journal.mdb", sound);
    store.Reopen();
  }
}

// Such chunks pass their checksums, as those of a faulty materializer would.
TEST(Verify, HoldsTheIndexAgainstTheJournal) {
  TestStore store;
  std::vector<Time> times;
  for (int n = 1; n <= 33; ++n) {
    times.push_back(Must(store.Set(Cat("name: 'a' n: ", n))));
    if (n == 31) store.Materialize();
  }
  const log::EncodedKey key =
      Must(store.engine().index().FindKeys(log::KeyRange::All(), Time(), 1)).at(0);
  store.Close();
  const auto journal = Must(log::Journal::Open(store.path() / "journal.mdb", {}));
  const auto files = Must(index::IndexFiles::Open(store.path() / "index.mdb", false, *journal));
  bool as_edits = false;
  // Replaces the layer that follows the first 31 updates.
  const auto with_chunk = [&](const std::string& snapshot,
                              const std::vector<std::pair<Time, std::string>>& updates) {
    log::ChunkWriter writer;
    writer.Start({times[30], store.Bytes(snapshot)});
    for (const auto& [time, text] : updates) {
      const std::string payload = as_edits ? text : store.Bytes(text);
      writer.Add({time, payload, 1, as_edits ? log::UpdateKind::kEdit : log::UpdateKind::kSet});
    }
    index::LogDraft draft(*files);
    draft.next().slices.at(0).layers.resize(1);
    draft.next().materialized = Must(journal->ReadEnd()).mark;
    Must(draft.Add(writer.chunk()));
    draft.EndResource(key, Time::max());
    draft.EndLayer(draft.next().slices[0], times[30]);
    Must(draft.Commit());
    return Soundness(store.path());
  };
  const std::string right = "name: 'a' n: 31";
  EXPECT_EQ(with_chunk(right, {{times[31], "n: 32"}, {times[32], "n: 33"}}), absl::OkStatus());
  EXPECT_TRUE(Fails(with_chunk(right, {{times[31], "n: 32"}, {times[32], "n: 9"}}), kDataLoss,
                    R"(t.M with name="a" at )" + FormatTime(times[32])));
  EXPECT_TRUE(Fails(with_chunk(right, {{times[32], "n: 33"}}), kDataLoss, FormatTime(times[31])));
  EXPECT_TRUE(Fails(
      with_chunk(right, {{times[31] - kTick, "n: 9"}, {times[31], "n: 32"}, {times[32], "n: 33"}}),
      kDataLoss, "34 updates"));
  EXPECT_TRUE(Fails(with_chunk("name: 'a' n: 9", {{times[31], "n: 32"}, {times[32], "n: 33"}}),
                    kDataLoss, "snapshot"));

  as_edits = true;
  const auto edits = [&](const char* last) {
    return with_chunk(right, {{times[31], "\4\1\1\x20"}, {times[32], last}});
  };
  EXPECT_EQ(edits("\4\1\1\x21"), absl::OkStatus());
  EXPECT_TRUE(Fails(edits("\4\1\1\x23"), kDataLoss, FormatTime(times[32])));
  EXPECT_TRUE(Fails(edits("\4\2\1\x21"), kDataLoss, FormatTime(times[32])));
}

TEST(Verify, AndEveryToolLeaveAnUnknownFormatUntouched) {
  TestStore store;
  store.Close();
  WriteFile(store.path() / "format", "asof store, format 3\n");
  const auto listing = [&] {
    std::map<fs::path, std::pair<fs::file_time_type, std::string>> files;
    for (const auto& file : fs::directory_iterator(store.path()))
      files[file] = {file.last_write_time(), ReadFile(file)};
    return files;
  };
  const auto before = listing();
  const Scratch scratch;
  std::string dump;
  for (const absl::Status& status :
       {Soundness(store.path()), DumpInto(dump, store.path()), core::Rebuild(store.path()).status(),
        core::Erase(store.path(), "M", "").status(),
        core::Backup(store.path(), scratch / "copy").status(),
        ReplayText(store.path(), DumpOf(TestStore().path())).status(), store.TryOpen()}) {
    EXPECT_TRUE(Fails(status, kPrecondition, "format version 3"));
  }
  EXPECT_TRUE(listing() == before);
}

}  // namespace
}  // namespace asof::test
