// Secondary indexes with enough rows for many blocks and files, through the life of a store.

#include <algorithm>
#include <thread>

#include "core/operate/files.h"
#include "core/operate/verify_secondary.h"
#include "core/query/sorter.h"
#include "core/store/engine.h"
#include "core/store/served_store.h"
#include "log/layer_names.h"
#include "tests/oracle/random.h"
#include "tests/support/dumps.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

namespace fs = std::filesystem;

class SecondaryIndex : public testing::Test {
 protected:
  static constexpr int kResources = 2000;

  // The texts share more than an index keeps of them.
  static std::string TextOf(int n) {
    return Cat(std::string(n % 50 == 0 ? 200 : 0, 'x'), "text", n);
  }

  void WriteRounds(int rounds) {
    for (int round = 0; round < rounds; ++round) {
      std::vector<std::string> values;
      std::vector<std::string> gone;
      for (int i = 0; i < kResources; ++i) {
        const std::string name = Cat("name: 'k", 10000 + i, "'");
        if (!times_.empty() && !random_.OneIn(3)) continue;
        const int n = 1 + random_.Below(1500);
        if (times_.empty() || !random_.OneIn(10)) {
          values.push_back(store_.Bytes(Cat(name, " n: ", n, " text: '", TextOf(n), "'")));
        } else {
          gone.push_back(store_.Bytes(name));
        }
      }
      Must(store_->SetSome("M", values));
      Must(store_->DeleteSome("M", gone));
      times_.push_back(store_.LastCommit());
    }
  }

  // Each query must use an index, and give what a scan does once it is cut and sorted here.
  void ExpectIndexedAnswers(const Store& store, Time at) const {
    const auto all = Must(Must(store.GetAll("M", {.end = at})).ToVector());
    std::vector<std::pair<int64_t, std::string>> rows;
    rows.reserve(all.size());
    for (const auto& item : all)
      rows.emplace_back(static_cast<int64_t>(core::FieldOrEmpty(item.value, 2).bits), item.value);

    const auto expect = [&](GetAllOptions options, size_t pages, const auto& keeps) {
      options.end = at;
      EXPECT_EQ(Must(store.Explain("M", options)).indexes.size(), 1U)
          << options.where << options.order_by;
      std::vector<std::string> found;
      for (size_t page = 0; page < pages; ++page) {
        Must(Must(store.GetAll("M", options)).ForEach([&](const auto& item) {
          found.push_back(item.value);
          options.resume = item.position;
        }));
      }
      std::vector<std::string> expected;
      for (const auto& [n, value] : rows) {
        if (keeps(n) && expected.size() / pages < options.limit.value_or(kResources))
          expected.push_back(value);
      }
      EXPECT_FALSE(expected.empty());
      EXPECT_TRUE(found == expected) << options.where << options.order_by;
    };
    const auto any = [](int64_t /*n*/) { return true; };
    expect({.where = "n > 700 n <= 730"}, 1, [](int64_t n) { return n > 700 && n <= 730; });
    const auto longest =
        std::ranges::find_if(rows, [](const auto& row) { return row.first % 50 == 0; })->first;
    expect({.where = Cat("text = ", TextOf(static_cast<int>(longest)))}, 1,
           [&](int64_t n) { return n == longest; });
    std::ranges::stable_sort(rows, std::greater<>(), [](const auto& row) { return row.first; });
    expect({.order_by = "n desc", .limit = 9}, 6, any);
    // Few pass, so it goes through several bands.
    expect({.where = "text = \"*77\"", .order_by = "n desc", .limit = 10}, 1,
           [](int64_t n) { return n % 100 == 77; });
    std::ranges::stable_sort(rows, {},
                             [](const auto& row) { return TextOf(static_cast<int>(row.first)); });
    expect({.order_by = "text", .limit = 7}, 3, any);
  }

  void ExpectIndexedAnswersSince(size_t round) const {
    for (const Time time : std::span(times_).subspan(round)) ExpectIndexedAnswers(*store_, time);
  }

  void AddIndexes() const {
    for (const char* path : {"n", "text"}) Must(store_->AddIndex("M", path));
  }

  void AwaitBuilds() const {
    while (!std::ranges::all_of(Must(store_->ListIndexes()), &IndexInfo::is_ready))
      std::this_thread::yield();
  }

  std::shared_ptr<const log::UpdateLog> Log() const {
    return store_.engine().index().files().log();
  }
  uint64_t IndexBytes() const { return Must(store_->ListIndexes()).at(0).bytes; }

  fs::path PathOfTermFile() const {
    return log::LayerPath(store_.path() / "index.mdb",
                          Log()->secondary.at(0).files.at(0)->shape().id);
  }

  Random random_{1};
  TestStore store_{kSimpleModel, {.tail_bytes_max = 256 << 10}};
  std::vector<Time> times_;
};

TEST_F(SecondaryIndex, IsBuiltWhileWritesGoOnAndAnswersAtEveryTime) {
  WriteRounds(2);
  AddIndexes();
  WriteRounds(2);
  AwaitBuilds();
  const std::shared_ptr<Store> reader = store_.OpenReader();
  ExpectIndexedAnswersSince(0);

  store_.Materialize();
  EXPECT_LE(Log()->secondary.at(0).files.size(), 4U);
  EXPECT_EQ(store_.LayerPaths().size(), Log()->Files().size() + Log()->TermFilesById().size());
  ExpectIndexedAnswers(*reader, times_[2]);
  EXPECT_EQ(Soundness(store_.path()), absl::OkStatus());
  // Where most resources pass, a scan is quicker.
  EXPECT_THAT(Must(store_->Explain("M", {.where = "n > 5"})).indexes, testing::IsEmpty());
}

TEST_F(SecondaryIndex, FollowsAPruneARebuildAndADump) {
  AddIndexes();
  WriteRounds(6);
  store_.Materialize();
  const uint64_t before = IndexBytes();
  Must(store_->Prune(times_[4]));
  EXPECT_LT(IndexBytes(), before * 2 / 3);
  ExpectIndexedAnswersSince(4);
  EXPECT_EQ(Soundness(store_.path()), absl::OkStatus());

  store_.Close();
  Must(core::Rebuild(store_.path()));
  ExpectIndexedAnswers(*store_.OpenReader(), times_[4]);
  EXPECT_EQ(Soundness(store_.path()), absl::OkStatus());

  const Scratch replayed;
  Must(ReplayText(replayed / "store", DumpOf(store_.path())));
  ExpectIndexedAnswers(*Must(Open(replayed / "store", {.read_only = true})), times_[5]);
}

TEST_F(SecondaryIndex, KeepsNothingOfAnErasedResourceOrOnceItIsRemoved) {
  AddIndexes();
  Must(store_.Set("name: 'k' text: 'confidential'"));
  Must(store_.Set("name: 'other' text: 'public'"));
  store_.Materialize();
  store_.Close();
  Must(core::Erase(store_.path(), "M", store_.Bytes("name: 'k'")));
  for (const fs::path& path : store_.LayerPaths())
    EXPECT_EQ(ReadFile(path).find("confidential"), std::string::npos);

  store_.Reopen();
  EXPECT_EQ(Must(store_->Explain("M", {.where = "text:*"})).indexes.size(), 1U);
  EXPECT_EQ(store_.Changes({.where = "text:*"}).size(), 1U);
  const fs::path file = PathOfTermFile();
  Must(store_->RemoveIndex("M", "n"));
  store_.Close();
  EXPECT_FALSE(fs::exists(file));
}

TEST_F(SecondaryIndex, DamageIsReportedAndNeverChangesAnAnswer) {
  Must(store_->AddIndex("M", "n"));
  WriteRounds(1);
  store_.Materialize();
  const CountOptions query{.where = "n > 700 n <= 760"};
  const uint64_t count = Must(store_->Count("M", query)).count;
  const fs::path file = PathOfTermFile();
  const std::string sound = ReadFile(file);
  store_.Close();

  int refusals = 0;
  for (size_t at = sound.size(); at > 500; at -= at > sound.size() - 200 ? 13 : 499) {
    std::string bytes = sound;
    bytes[at - 1] ^= 4;
    WriteFile(file, bytes);
    const absl::StatusOr<Counted> counted = store_.OpenReader()->Count("M", query);
    EXPECT_TRUE(counted.ok() ? counted->count == count : absl::IsDataLoss(counted.status())) << at;
    refusals += counted.ok() ? 0 : 1;
    EXPECT_TRUE(Fails(index::IndexFiles::Verify(store_.path() / "index.mdb", [](auto, auto) {}),
                      kDataLoss, file.filename()));
  }
  EXPECT_GT(refusals, 0);
}

TEST_F(SecondaryIndex, VerifyFindsSoundFilesThatDifferFromTheHistory) {
  Must(store_->AddIndex("M", "n"));
  WriteRounds(1);
  store_.Materialize();
  Must(store_.Set("name: 'k10000' n: -1"));
  store_.Materialize();
  log::UpdateLog log = *Log();
  const core::Catalog& catalog = store_.engine().catalog();
  EXPECT_EQ(core::VerifySecondary(catalog, catalog.current(), log, ""), absl::OkStatus());
  log.secondary.at(0).files.pop_back();
  EXPECT_TRUE(
      Fails(core::VerifySecondary(catalog, catalog.current(), log, ""), kDataLoss, "index of n"));
}

TEST_F(SecondaryIndex, AQueryGoesOnAfterEachPauseAndAfterItsIndexIsRemoved) {
  AddIndexes();
  WriteRounds(1);
  store_.Materialize();
  core::CallContext context;
  const auto view = static_cast<core::ServedStore&>(*store_).ViewFor(context);
  context.StartTimeSlice({});
  const std::vector<GetAllOptions> queries = {
      {.where = "n < 20 OR text = text99"},
      {.where = "text = \"*7\"", .order_by = "n desc", .limit = 30}};
  for (const bool removes : {false, true}) {
    for (const GetAllOptions& options : queries) {
      const std::vector<std::string> expected = store_.Values(store_->GetAll("M", options));
      auto stream = Must(view->GetAll("M", options));
      std::vector<std::string> found;
      for (int pauses = 0;;) {
        const auto item = internal::Place::Of(stream).Next();
        if (item.ok() && !*item) break;
        if (item.ok()) found.push_back(store_.Text((*item)->value));
        ASSERT_TRUE(item.ok() || core::CallContext::IsPause(item.status()));
        if (item.ok() || ++pauses > 1 || !removes) continue;
        Must(store_->RemoveIndex("M", &options == &queries.front() ? "text" : "n"));
        store_.Materialize();
      }
      EXPECT_EQ(found, expected);
    }
  }
  EXPECT_THAT(Must(store_->ListIndexes()), testing::IsEmpty());
}

TEST(Sorter, SortsMoreThanItHoldsAndKeepsOnlyWhatALimitNeeds) {
  for (const uint64_t limit : {uint64_t{5}, uint64_t{900}, UINT64_MAX}) {
    core::Sorter sorter(64 << 10, limit);
    Random random(2);
    std::vector<std::string> keys;
    const std::string value(500, 'x');
    for (int i = 0; i < 6000; ++i) {
      if (sorter.Wants(keys.emplace_back(Cat(random.Below(1'000'000)))))
        Must(sorter.Add({0, keys.back(), value}));
      ASSERT_LT(sorter.held_bytes(), limit == 5 ? 8 << 10 : 5 << 20);
    }
    Must(sorter.Finish());
    std::ranges::sort(keys);
    keys.resize(std::min<uint64_t>(limit, keys.size()));
    core::Sorter::Cursor cursor(sorter);
    for (const std::string& key : keys) ASSERT_EQ(Must(cursor.Next())->key, key);
  }
}

}  // namespace
}  // namespace asof::test
