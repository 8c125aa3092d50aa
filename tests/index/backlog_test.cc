// Materializations that put updates off. The property tests hold them against the twin too.
#include "log/updates/backlog.h"

#include <gmock/gmock.h>

#include <atomic>
#include <future>
#include <map>
#include <thread>

#include "core/store/engine.h"
#include "index/index.h"
#include "index/materialize_run.h"
#include "index/slice.h"
#include "log/updates/index_rows.h"
#include "tests/oracle/random.h"
#include "tests/support/dumps.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using log::FromNanos;

std::vector<log::Row> RowsWith(char tag, log::Transaction& transaction) {
  std::vector<log::Row> rows;
  for (auto row = Must(transaction.Seek({&tag, 1})); row && row->key.starts_with(tag);
       row = Must(transaction.Next()))
    rows.push_back(*row);
  return rows;
}

absl::Status Join(log::KeyView /*key*/, std::string_view snapshot,
                  std::span<const log::Update> updates, std::string& state) {
  state = snapshot;
  for (const log::Update& update : updates) state += update.payload;
  return absl::OkStatus();
}

// An index whose merge joins payloads, under writes that are spread thin but for a few.
class UnderLoad : public testing::TestWithParam<int> {
 protected:
  struct Version {
    Time time;
    std::optional<std::string> state;
  };

  std::string PickKey() {
    return Cat(padding_, 100'000 + random_.Below(random_.OneIn(10) ? 8 : 3000));
  }

  void Write() {
    const std::string key = PickKey();
    const std::string payload(random_.OneIn(30) ? 300 : 2, static_cast<char>(random_.Below(256)));
    const log::UpdateKind kind =
        random_.OneIn(8) ? random_.Pick({log::UpdateKind::kDelete, log::UpdateKind::kReplace})
                         : log::UpdateKind::kSet;
    ++count_;
    const log::Mark mark{FromNanos(count_), count_};
    Must(index_->materializer().WaitForRoom());
    index_->Stage({mark, 1, "", "", {{{key}, kind, payload}}});
    index_->Publish(mark);

    std::vector<Version>& history = histories_[key];
    std::optional<std::string> state = payload;
    if (kind == log::UpdateKind::kDelete) state.reset();
    if (kind == log::UpdateKind::kSet && !history.empty())
      state = history.back().state.value_or("") + payload;
    history.push_back({mark.time, state});
  }

  Time PickTime() { return FromNanos(random_.OneIn(3) ? count_ : random_.Below(count_ + 1)); }

  void CheckResource(const std::string& key) {
    const index::TimeQuery query{random_.OneIn(2) ? Time() : PickTime(), PickTime(),
                                 random_.OneIn(2), random_.Pick({1U, 3U, 10'000U})};
    std::optional<std::string> state;
    std::vector<Time> times;
    for (const Version& version :
         histories_.contains(key) ? histories_[key] : std::vector<Version>()) {
      if (version.time > query.until) break;
      state = version.state;
      if (version.time > query.after) times.push_back(version.time);
    }
    if (query.newest_first) std::ranges::reverse(times);
    times.resize(std::min(times.size(), query.limit));
    ASSERT_EQ(Must(index_->FindTimes({key}, query)), times);
    const std::optional<index::State> found = Must(index_->ReadAt({key}, query.until));
    ASSERT_EQ(found ? std::optional(found->bytes) : std::nullopt, state);
  }

  void CheckKeys() {
    const log::KeyRange range{PickKey(), random_.OneIn(2) ? PickKey() : "\xff"};
    const size_t limit = random_.Pick({1U, 40U, 5000U});
    std::vector<log::EncodedKey> keys;
    for (const auto& [key, history] : histories_) {
      if (range.Contains({key}) && keys.size() < limit) keys.emplace_back(log::KeyView{key});
    }
    ASSERT_TRUE(Must(index_->FindKeys(range, Time(), limit)) == keys);
  }

  Random random_{GetParam()};
  // Long keys make layers of many blocks, and short ones many layers.
  const std::string padding_ = std::string(GetParam() % 2 == 0 ? 0 : 490, 'k');
  const Scratch scratch_;
  const log::FileOptions file_{.map_bytes_max = 256 << 20};
  const std::unique_ptr<log::Journal> journal_ =
      Must(log::Journal::Open(scratch_ / "journal", file_, "id"));
  const std::unique_ptr<index::Index> index_ = Must(index::Index::Open(
      scratch_ / "index", {file_, padding_.empty() ? 32U << 10 : 512U << 10}, *journal_, {Join}));
  std::map<std::string, std::vector<Version>> histories_;
  uint64_t count_ = 0;
};

TEST_P(UnderLoad, AnswersAreExactWhileLayersComeAndGo) {
  size_t most_layers = 0;
  while (count_ < 7000 && !HasFailure()) {
    Write();
    if (random_.OneIn(3)) CheckResource(PickKey());
    if (random_.OneIn(200)) CheckKeys();
    most_layers =
        std::max(most_layers, Must(index::ReadProgress(index_->file())).value().layers.size());
  }
  EXPECT_GT(most_layers, 10U);
  EXPECT_LT(most_layers, index::kLayersMax);

  Must(index_->materializer().CatchUp());
  log::Transaction transaction = Must(index_->file().BeginRead());
  EXPECT_TRUE(RowsWith(log::kLayerBlockTag, transaction).empty());
  EXPECT_TRUE(RowsWith(log::kLayerFilterTag, transaction).empty());
  for (const auto& [key, history] : histories_) ASSERT_NO_FATAL_FAILURE(CheckResource(key));
}

INSTANTIATE_TEST_SUITE_P(Seed, UnderLoad, testing::Range(0, 4));

index::SortedRun Spread(index::Run& run, uint64_t updates_each) {
  for (int key = 1000; key < 1640; ++key) {
    for (uint64_t i = 1; i <= updates_each; ++i) run.Add({Cat(key)}, {FromNanos(i), "x"});
  }
  return run.Sort();
}

bool IsAll(const log::KeyRange& range) {
  return range.begin.empty() && range.end == log::KeyRange::All().end;
}

TEST(Slices, OfAThinRunCoverAllKeysInOneRound) {
  index::Run run;
  const index::SortedRun thin = Spread(run, 1);
  log::KeyRange slice = index::NextSlice(thin, log::KeyRange::All(), 0);
  EXPECT_EQ(slice.begin, "");
  size_t count = 1;
  for (; slice.end != log::KeyRange::All().end && count < index::kLayersMax; ++count) {
    const log::KeyRange last = std::exchange(slice, index::NextSlice(thin, slice, count));
    ASSERT_EQ(slice.begin, last.end);
  }
  EXPECT_EQ(count, index::kSlicesPerRound - 1);
  EXPECT_EQ(index::NextSlice(thin, slice, count).begin, "");
}

TEST(Slices, AreAllKeysForADenseRunOrALongBacklog) {
  index::Run dense;
  index::Run thin;
  EXPECT_TRUE(IsAll(index::NextSlice(Spread(dense, 2), {"1100", "1200"}, 1)));
  EXPECT_TRUE(IsAll(index::NextSlice(Spread(thin, 1), {"1100", "1200"}, index::kLayersMax)));
}

// So many resources take several transactions. Update n of each is the digit n, at time n.
class ManyResources : public testing::Test {
 protected:
  static constexpr int kFirst = 10'000;
  static constexpr int kEnd = 22'000;

  absl::StatusOr<log::KeyRange> Materialize(uint64_t until, const log::KeyRange& slice,
                                            const index::Rules& rules = {Join}) {
    log::Progress progress = Must(index::ReadProgress(*file_)).value_or(log::Progress());
    index::Run run;
    for (uint64_t n = progress.materialized.sequence + 1; n <= until; ++n) {
      for (int key = kFirst; key < kEnd; ++key)
        run.Add({Cat(key)}, {FromNanos(n), Cat(n, padding_)});
    }
    return index::MaterializeRun(run.Sort(), {FromNanos(until), until}, slice, rules, *file_,
                                 backlogs_, progress,
                                 {[&] { return is_pressed_; }, [&] { return is_awaited_; }});
  }

  void ExpectMaterialized(uint64_t until) {
    std::string expected;
    for (uint64_t n = 1; n <= until; ++n) expected += Cat(n, padding_);
    log::UpdateLog log = Must(log::UpdateLog::Read(*file_, &backlogs_));
    const Time materialized = Must(log.GetProgress()).value().materialized.time;
    std::string state;
    for (int key = kFirst; key < kEnd; ++key) {
      index::Replay replay;
      Must(replay.AddMaterialized(log, {Cat(key)}, materialized));
      Must(replay.Merge(Join, {}, state));
      ASSERT_EQ(state, expected) << key;
    }
  }

  bool HasHead(int key) {
    return Must(Must(log::UpdateLog::Read(*file_)).GetHead({Cat(key)})).has_value();
  }

  const Scratch scratch_;
  const std::shared_ptr<log::LmdbFile> file_ =
      Must(log::LmdbFile::Open(scratch_ / "index", {.map_bytes_max = 256 << 20}));
  log::BacklogCache backlogs_;
  std::string padding_;
  bool is_pressed_ = false;
  bool is_awaited_ = false;
  const std::chrono::steady_clock::time_point deadline_ =
      std::chrono::steady_clock::now() + std::chrono::minutes(1);
};

TEST_F(ManyResources, AMaterializationThatFailsHalfWayIsRepeatedWithAnotherRunAndSlice) {
  Must(Materialize(1, {}));
  const auto fails_late = [](log::KeyView key, auto snapshot, auto updates, std::string& state) {
    return key.bytes < "20000" ? Join(key, snapshot, updates, state) : absl::AbortedError("");
  };
  ASSERT_TRUE(absl::IsAborted(Materialize(8, log::KeyRange::All(), {fails_late}).status()));
  ASSERT_TRUE(HasHead(kFirst));
  ExpectMaterialized(1);
  Must(Materialize(3, {"15000", "21000"}));
  ExpectMaterialized(3);
  Must(Materialize(9, log::KeyRange::All()));
  ExpectMaterialized(9);
}

TEST_F(ManyResources, OnlyAMaterializationThatIsAwaitedTakesASecondThread) {
  std::promise<void> shared;
  const std::future<void> sharing = shared.get_future();
  std::atomic<bool> is_shared = false;
  const std::thread::id own = std::this_thread::get_id();
  const auto joins = [&](log::KeyView key, auto snapshot, auto updates, std::string& state) {
    if (std::this_thread::get_id() != own) {
      if (!is_shared.exchange(true)) shared.set_value();
    } else if (is_awaited_) {
      sharing.wait_until(deadline_);
    }
    return Join(key, snapshot, updates, state);
  };
  Must(Materialize(2, log::KeyRange::All(), {joins}));
  EXPECT_FALSE(is_shared);
  Must(Materialize(3, {}));
  is_awaited_ = true;
  Must(Materialize(20, log::KeyRange::All(), {joins}));  // It has a backlog, and seals chunks.
  EXPECT_TRUE(is_shared);
  ExpectMaterialized(20);
}

TEST_F(ManyResources, AFailureOnTheSecondThreadFailsTheMaterialization) {
  Must(Materialize(1, {}));
  is_awaited_ = true;
  std::promise<void> failed;
  const std::future<void> failure = failed.get_future();
  const std::thread::id own = std::this_thread::get_id();
  const auto fails = [&](log::KeyView key, auto snapshot, auto updates, std::string& state) {
    if (std::this_thread::get_id() == own) {
      failure.wait_until(deadline_);
      return Join(key, snapshot, updates, state);
    }
    failed.set_value();
    return absl::AbortedError("");
  };
  ASSERT_TRUE(absl::IsAborted(Materialize(2, log::KeyRange::All(), {fails}).status()));
  ExpectMaterialized(1);
  Must(Materialize(2, log::KeyRange::All()));
  ExpectMaterialized(2);
}

TEST_F(ManyResources, AMaterializationThatIsPressedPutsOffTheRest) {
  padding_.assign(60, '.');  // The backlog then takes several windows.
  is_pressed_ = true;
  // It is pressed first within the run, and then within the backlog.
  for (uint64_t n = 1; n <= 2; ++n) {
    EXPECT_LT(Must(Materialize(n, log::KeyRange::All())).end, Cat(kEnd - 1));
    EXPECT_TRUE(HasHead(kFirst));
    EXPECT_FALSE(HasHead(kEnd - 1));
    ExpectMaterialized(n);
  }
  is_pressed_ = false;
  EXPECT_TRUE(IsAll(Must(Materialize(3, log::KeyRange::All()))));
  EXPECT_TRUE(HasHead(kEnd - 1));
  ExpectMaterialized(3);
}

// Later releases must read these rows, which the fixtures lack.
TEST(Backlog, RowsAreAsTheFormatSays) {
  using namespace std::string_literals;
  const Scratch scratch;
  const auto file = Must(log::LmdbFile::Open(scratch / "index", {.map_bytes_max = 1 << 20}));
  index::Run run;
  run.Add({"a"}, {FromNanos(7), "x", 1});
  run.Add({"a"}, {FromNanos(9), "yz", 1, log::UpdateKind::kMasked});
  run.Add({"b"}, {FromNanos(8), "", 2, log::UpdateKind::kDelete});
  log::Progress progress{"id", {FromNanos(5), 1}, {}};
  log::BacklogCache backlogs;
  Must(index::MaterializeRun(run.Sort(), {FromNanos(9), 4}, {}, {}, *file, backlogs, progress));

  log::Transaction transaction = Must(file->BeginRead());
  EXPECT_EQ(Must(transaction.Get("d\0\0\0\0\0\0\0\5b"s)).value().value,
            "\1a\13\0\0\7\4\1x\2\5\2yz\1b\5\0\0\10\13\0"s);
  uint64_t word = 0;
  for (const uint64_t hash : {log::Checksum("a", ""), log::Checksum("b", "")}) {
    for (const int shift : {0, 6, 12, 18}) word |= uint64_t{1} << (hash >> shift) % 64;
  }
  std::string filter;
  log::AppendLittleEndian(word, sizeof(word), filter);
  EXPECT_EQ(Must(transaction.Get("b\0\0\0\0\0\0\0\5"s)).value().value, filter);
  EXPECT_TRUE(Must(transaction.Get("p")).value().value.ends_with("\0\5\11"s));
}

TEST(Backlog, AFilterHasEveryKeyAndFewOthers) {
  const auto hash_of = [](int number) { return log::KeyFilter::HashOf({Cat(number)}); };
  std::vector<uint64_t> hashes(10'000);
  std::ranges::generate(hashes, [&, number = 0]() mutable { return hash_of(number++); });
  const log::KeyFilter filter(log::KeyFilter(hashes).bytes());
  for (const uint64_t hash : hashes) ASSERT_TRUE(filter.MayHave(hash));
  int wrong = 0;
  for (int number = 10'000; number < 20'000; ++number)
    wrong += filter.MayHave(hash_of(number)) ? 1 : 0;
  EXPECT_LT(wrong, 200);
}

TEST(Backlog, CountsTowardsTheBoundOnAResourcesSize) {
  const TestStore store;
  for (int i = 0; i < 5; ++i) {
    Must(store.Set(Cat("name: 'a' labels {key: '", i, "' value: '", std::string(200, 'x'), "'}")));
    store.MaterializeWithin({});
  }
  ASSERT_EQ(store.CountLayers(), 5U);
  const index::Index& index = store.engine().index();
  EXPECT_FALSE(index.IsWithin(Must(index.FindKeys(log::KeyRange::All(), Time(), 1)).at(0), 1000));
}

TEST(Backlog, IsEmptiedByClosing) {
  TestStore store;
  Must(store.Set("name: 'a'"));
  store.MaterializeWithin({});
  ASSERT_EQ(store.CountLayers(), 1U);
  store.Reopen();
  EXPECT_EQ(store.CountLayers(), 0U);
  EXPECT_EQ(store.Get("name: 'a'"), R"(name: "a")");
}

TEST(Backlog, APruneSweepsWhatItHadAndKeepsWhatIsLater) {
  const TestStore store;
  const Time first = Must(store.Set("name: 'a' n: 1"));
  Must(store.Delete("name: 'a'"));
  store.MaterializeWithin({});
  const Time second = Must(store.Set("name: 'b'"));
  Must(store->Prune(second));
  EXPECT_EQ(store.CountLayers(), 0U);
  EXPECT_EQ(store.Get("name: 'a'", first), "OUT_OF_RANGE");

  Must(store.Delete("name: 'b'"));
  store.Materialize();
  const Time third = Must(store.Set("name: 'b' n: 3"));
  store.MaterializeWithin({});
  Must(store->Prune(third));  // It removes the head of b.
  EXPECT_EQ(store.CountLayers(), 1U);
  EXPECT_THAT(store.List(), testing::ElementsAre(R"(name: "b" n: 3)"));
  EXPECT_EQ(Soundness(store.path()), absl::OkStatus());
}

// Such rows pass their checksums, as those of a faulty materializer would.
TEST(Backlog, IsHeldAgainstTheJournalByVerify) {
  const TestStore store;
  const Time time = Must(store.Set("name: 'a' text: 'right'"));
  store.MaterializeWithin({});
  store.PauseMaterializer(true);
  const auto with_row = [&](char tag, const auto& change) {
    log::Transaction transaction = Must(store.engine().index().file().BeginWrite());
    const log::Row row = RowsWith(tag, transaction).at(0);
    std::string value(row.value);
    change(value);
    Must(transaction.Put(row.key, value));
    Must(transaction.Commit());
    return Soundness(store.path());
  };
  const auto flip_last = [](std::string& block) { block.back() ^= 1; };
  EXPECT_TRUE(Fails(with_row(log::kLayerBlockTag, flip_last), kDataLoss, FormatTime(time)));
  EXPECT_EQ(with_row(log::kLayerBlockTag, flip_last), absl::OkStatus());
  EXPECT_TRUE(Fails(with_row(log::kLayerFilterTag, [](std::string& words) { words.assign(8, 0); }),
                    kDataLoss, FormatTime(time)));
}

}  // namespace
}  // namespace asof::test
