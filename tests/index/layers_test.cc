// The update log's layers and slices. The property tests hold them against the twin too.
#include <gmock/gmock.h>

#include <map>
#include <thread>

#include "core/store/engine.h"
#include "index/index.h"
#include "log/layer_names.h"
#include "log/util/crash_point.h"
#include "tests/oracle/random.h"
#include "tests/support/dumps.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

namespace fs = std::filesystem;
using log::FromNanos;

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

  Time PickTime() {
    return FromNanos(random_.OneIn(3) ? count_ : floor_ + random_.Below(count_ - floor_ + 1));
  }

  void CheckResource(const std::string& key) {
    const index::TimeQuery query{random_.OneIn(2) ? FromNanos(floor_) : PickTime(), PickTime(),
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

  void CheckScan() {
    const log::KeyRange range{PickKey(), random_.OneIn(2) ? PickKey() : "\xff"};
    const Time at = PickTime();
    std::vector<std::pair<std::string, std::string>> expected;
    for (const auto& [key, history] : histories_) {
      const auto later = std::ranges::upper_bound(history, at, {}, &Version::time);
      if (range.Contains({key}) && later != history.begin() && later[-1].state)
        expected.emplace_back(key, *later[-1].state);
    }
    std::vector<std::pair<std::string, std::string>> found;
    for (log::KeyRange rest = range; !rest.empty();) {
      Must(index_->ScanSome(rest, at, [&](log::KeyView key, const index::Replay& replay) {
        Must(replay.Merge(Join, key, found.emplace_back(key.bytes, "").second));
        return !random_.OneIn(100);
      }));
    }
    ASSERT_TRUE(found == expected);
    const auto keys = Must(index_->FindKeys(range, at, SIZE_MAX));
    for (const auto& [key, state] : expected)
      ASSERT_TRUE(std::ranges::binary_search(keys, log::EncodedKey({key})));
  }

  void Prune(bool sweeps) {
    index::Materializer& materializer = index_->materializer();
    floor_ += random_.Below((count_ - floor_) / 2 + 1);
    Must(materializer.CatchUp(FromNanos(floor_)));
    Must(materializer.NotePruned(FromNanos(floor_), 1));
    for (log::KeyRange rest = log::KeyRange::All(); sweeps && !rest.empty(); Write())
      Must(materializer.Sweep([](log::KeyView) { return true; }, {}, rest));
    if (floor_ == 0) return;
    EXPECT_TRUE(Fails(index_->ReadAt({PickKey()}, FromNanos(floor_ - 1)), kOutOfRange));
  }

  Random random_{GetParam()};
  const std::string padding_ = std::string(GetParam() % 2 == 0 ? 0 : 490, 'k');
  const Scratch scratch_;
  const std::unique_ptr<log::Journal> journal_ =
      Must(log::Journal::Open(scratch_ / "journal", {.map_bytes_max = 256 << 20}, "id"));
  const std::unique_ptr<index::Index> index_ = Must(index::Index::Open(
      scratch_ / "index", {.tail_bytes_max = padding_.empty() ? 32U << 10 : 512U << 10}, *journal_,
      {Join}));
  std::map<std::string, std::vector<Version>> histories_;
  uint64_t count_ = 0;
  uint64_t floor_ = 0;
};

TEST_P(UnderLoad, AnswersAreExactWhileLayersComeAndGo) {
  size_t most_layers = 0;
  while (count_ < 7000 && !HasFailure()) {
    Write();
    if (random_.OneIn(3)) CheckResource(PickKey());
    if (random_.OneIn(200)) CheckScan();
    if (GetParam() >= 2 && random_.OneIn(1000)) Prune(random_.OneIn(2));
    most_layers = std::max(most_layers, index_->files().log()->MostLayers());
  }
  EXPECT_GT(most_layers, 2U);
  EXPECT_LE(most_layers, 16U);

  Must(index_->materializer().Settle());
  const auto log = index_->files().log();
  EXPECT_GT(log->slices.size(), 7U);
  EXPECT_LT(log->slices.size(), 70U);
  EXPECT_EQ(log::ListLayerPaths(scratch_ / "index").size(), log->Files().size());
  for (const auto& [id, file] : log->Files()) EXPECT_EQ(file->Verify(), absl::OkStatus());
  for (const auto& [key, history] : histories_) ASSERT_NO_FATAL_FAILURE(CheckResource(key));
}

INSTANTIATE_TEST_SUITE_P(Seed, UnderLoad, testing::Range(0, 4));

std::vector<std::string> Values(const TestStore& store, int first, int count, size_t text_bytes) {
  std::vector<std::string> values;
  values.reserve(static_cast<size_t>(count));
  for (int i = first; i < first + count; ++i)
    values.push_back(
        store.Bytes(Cat("name: 'k", 100'000 + i, "' text: '", Noise(text_bytes), "'")));
  return values;
}

TEST(Layers, ASmallPatchOfALargeResourceWritesLittle) {
  const TestStore store;
  Must(store->SetSome("M", Values(store, 0, 1, 1 << 20)));
  store.Materialize();
  const fs::path first = store.LayerPaths().at(0);
  for (int n = 1; n <= 30; ++n) {
    Must(store.Set(Cat("name: 'k100000' n: ", n)));
    store.Materialize();
  }
  const std::vector<fs::path> paths = store.LayerPaths();
  EXPECT_EQ(paths.at(0), first);
  EXPECT_LT(fs::file_size(paths.at(1)), 1000U);
  EXPECT_LE(paths.size(), 4U);
  EXPECT_THAT(store.Get("name: 'k100000'"), testing::HasSubstr("n: 30"));
}

// Their entries are damaged, so a scan that read them would fail.
TEST(Layers, AScanPassesOverDeletedResourcesUnread) {
  TestStore store(kSimpleModel);
  const Time created = Must(store->SetSome("M", Values(store, 0, 2000, 500))).times.back();
  store.Materialize();
  Must(store->DeleteSome("M", Values(store, 5, 1990, 0)));
  store.Materialize();
  const auto keys = Must(store.engine().index().FindKeys(log::KeyRange::All(), Time(), 2000));
  const auto log = store.engine().index().files().log();
  ASSERT_EQ(log->slices.at(2).layers.size(), 1U);
  // A search for a slice's first key reads the first entry of some groups, but never the second.
  const size_t begin = static_cast<size_t>(
      std::ranges::lower_bound(keys, log->slices.at(2).begin, {}, &log::EncodedKey::bytes) -
      keys.begin());
  const fs::path path =
      log::LayerPath(store.path() / "index.mdb", log->slices[2].layers.at(0).file->shape().id);
  store.Close();
  Damage(path, std::string(keys.at(begin + 1).bytes()));
  store.Reopen();
  EXPECT_EQ(store.List().size(), 10U);
  EXPECT_EQ(Must(store->Count("M")).count, 10U);
  EXPECT_TRUE(Fails(store->Count("M", {created}), kDataLoss));
}

TEST(Layers, AreSweptOnlyOnceAPruneHasDroppedEnough) {
  TestStore store;
  Must(store->SetSome("M", Values(store, 0, 100, 40'000)));
  Must(store->Prune(Must(store.Set("name: 'first'"))));
  store.Materialize();
  const fs::path large = store.LayerPaths().at(0);
  const Time small = Must(store.Set("name: 'k100000' n: 1"));
  Must(store->Prune(Must(store.Set("name: 'k100000' n: 2"))));
  EXPECT_TRUE(fs::exists(large));
  EXPECT_EQ(store.Get("name: 'k100000'", small), "OUT_OF_RANGE");
  EXPECT_EQ(Soundness(store.path()), absl::OkStatus());

  Must(store->DeleteAll("M"));
  Must(store->Prune(Must(store.Set("name: 'last'"))));
  const Stats stats = Must(store->GetStats());
  EXPECT_LT(stats.index_bytes, 200'000U);
  EXPECT_LT(stats.journal_bytes, 1'000'000U);
  EXPECT_LT(store.engine().index().files().log()->slices.size(), 20U);
  EXPECT_EQ(Soundness(store.path()), absl::OkStatus());
}

TEST(Layers, AnIdleReaderLetsGoOfFilesThatTheWriterHasRemoved) {
  const TestStore store;
  Must(store.Set("name: 'a'"));
  store.Materialize();
  const std::string first = store.LayerPaths().at(0);
  const std::shared_ptr<Store> reader = store.OpenReader();
  const auto is_mapped = [&] {
    return ReadFile("/proc/self/maps").find(first) != std::string::npos;
  };
  ASSERT_TRUE(is_mapped());
  Must(store.Set("name: 'b'"));
  store.Materialize();
  ASSERT_FALSE(fs::exists(first));
  for (int tries = 0; tries < 3000 && is_mapped(); ++tries)
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  EXPECT_FALSE(is_mapped());
  EXPECT_EQ(Must(reader->Count("M")).count, 2U);
}

TEST(Layers, AReaderThatTheWriterOvertakesReadsTheManifestAgain) {
  static const TestStore* overtaking = nullptr;
  static std::atomic<bool> is_armed = false;
  log::on_crash_point = [](std::string_view name) {
    if (name != "manifest.read" || !is_armed.exchange(false)) return;
    Must(overtaking->Set("name: 'b'"));
    overtaking->Materialize();
  };
  {
    const TestStore store;
    overtaking = &store;
    Must(store.Set("name: 'a'"));
    store.Materialize();
    is_armed = true;
    EXPECT_EQ(Must(store.OpenReader()->Count("M")).count, 2U);
    EXPECT_FALSE(is_armed);
  }
  log::on_crash_point = nullptr;
}

TEST(Layers, AWriterWhoseDirectoryIsMovedLeavesTheOneInItsPlaceAlone) {
  TestStore store;
  TestStore other;
  Must(other.Set("name: 'other'"));
  other.Materialize();
  other.Close();
  const Scratch scratch;
  fs::rename(store.path(), scratch / "moved");
  fs::rename(other.path(), store.path());
  for (const char* value : {"name: 'a'", "name: 'b'"}) {
    Must(store.Set(value));
    store.Materialize();
  }
  store.Close();
  EXPECT_EQ(LayerPathsIn(scratch / "moved").size(), 1U);
  for (const fs::path& path : {store.path(), scratch / "moved"})
    EXPECT_EQ(Soundness(path), absl::OkStatus());
}

TEST(Layers, MergesGoOnAboveOneThatIsDamaged) {
  TestStore store;
  Must(store.Set("name: 'cold' text: 'precious'"));
  store.Materialize();
  store.Close();
  Damage(store.LayerPaths().at(0), "precious");
  store.Reopen();
  for (int n = 1; n <= 20; ++n) {
    Must(store.Set(Cat("name: 'hot' n: ", n)));
    store.Materialize();
  }
  EXPECT_LT(store.CountLayers(), 6U);
  EXPECT_EQ(store.Get("name: 'hot'"), R"(name: "hot" n: 20)");
  EXPECT_EQ(store.Get("name: 'cold'"), "DATA_LOSS");
}

TEST(Layers, TheFirstAreSplitIntoSlicesToo) {
  const TestStore store;
  Must(store->SetSome("M", Values(store, 0, 1000, 4000)));
  store.Materialize();
  EXPECT_LT(fs::file_size(store.LayerPaths().at(0)), Must(store->GetStats()).index_bytes / 10);
}

TEST(Layers, AWriterRemovesFilesThatTheManifestLacks) {
  TestStore store;
  store.Close();
  const fs::path stray = log::LayerPath(store.path() / "index.mdb", 7);
  WriteFile(stray, "left by a crash");
  store.OpenReader();
  EXPECT_TRUE(fs::exists(stray));
  store.Reopen();
  EXPECT_FALSE(fs::exists(stray));
}

TEST(Layers, AFileThatIsSoundButAnothersIsRefused) {
  TestStore store;
  const TestStore other;
  for (const TestStore* each : {static_cast<const TestStore*>(&store), &other}) {
    Must(each->Set("name: 'a'"));
    each->Materialize();
  }
  store.Close();
  WriteFile(store.LayerPaths().at(0), ReadFile(other.LayerPaths().at(0)));
  store.Reopen();
  EXPECT_EQ(store.Get("name: 'a'"), "DATA_LOSS");
}

}  // namespace
}  // namespace asof::test
