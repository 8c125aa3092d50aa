// The long calls, as a server makes them: a turn at a time, while other things happen in between.

#include "core/query/time_slice.h"

#include "core/store/local_store.h"
#include "core/store/some_reader.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

class InTurns : public testing::Test {
 protected:
  // Each turn is over before it starts, so it takes the smallest step that there is.
  template <typename Long>
  static auto OneTurn(Long& work) {
    const core::TimeSlice turn(Steady::time_point::min());
    return work.Finish();
  }

  void Fill(int count) {
    std::vector<std::string> values;
    values.reserve(static_cast<size_t>(count));
    for (int i = 0; i < count; ++i) values.push_back(store_.Bytes(Cat("name: 'k", i, "'")));
    Must(store_->SetSome("M", values));
  }

  Time WriteAndPrune() {
    Must(store_.Set("name: 'k9' n: 1"));
    store_.Materialize();
    const Time last = Must(store_.Set("name: 'k9' n: 2"));
    Must(store_->Prune(last));
    return last;
  }

  TestStore store_;
  core::LocalStore& local_ = static_cast<core::LocalStore&>(*store_);
};

TEST_F(InTurns, BlameReadsOneVersionInEach) {
  std::vector<Time> times;
  times.reserve(10);
  for (int i = 0; i < 10; ++i)
    times.push_back(Must(store_.Set(Cat("name: 'a' labels { key: 'k", i, "' value: 'v' }"))));
  auto blamer = Must(local_.StartBlame("M", store_.Bytes("name: 'a'"), {}));
  for (int i = 0; i < 10; ++i) ASSERT_EQ(OneTurn(blamer).status(), core::TimeSlice::Over());
  const Blamed<std::string> blamed = Must(OneTurn(blamer));
  ASSERT_EQ(blamed.fields.size(), 11U);
  for (size_t i = 0; i < times.size(); ++i) EXPECT_EQ(blamed.fields[i + 1].time, times[i]);
}

TEST_F(InTurns, ACountOrABlameOfThePresentBeginsAgainAfterAPrune) {
  Fill(10);
  Must(store_.Set("name: 'k9' text: 'x'"));
  const Time then = store_.LastCommit();
  auto counter = Must(local_.StartCount("M", {}));
  auto of_then = Must(local_.StartCount("M", {.at = then}));
  auto blamer = Must(local_.StartBlame("M", store_.Bytes("name: 'k9'"), {}));
  EXPECT_EQ(OneTurn(counter).status(), core::TimeSlice::Over());
  Must(store_.Set("name: 'new'"));
  const Time last = WriteAndPrune();
  const Counted counted = Must(counter.Finish());
  EXPECT_EQ(std::tuple(counted.count, counted.read_time, counter.at()), std::tuple(11, last, last));
  EXPECT_EQ(Must(blamer.Finish()).resource.time, last);
  EXPECT_TRUE(Fails(of_then.Finish(), kOutOfRange, FormatTime(last)));
}

TEST_F(InTurns, ASmallGetSomeOutlastsAPrune) {
  Fill(10);
  auto reader = Must(
      core::SomeReader::Start(local_, "M", store_.AllBytes({"name: 'k9'", "name: 'none'"}), {}));
  WriteAndPrune();
  EXPECT_EQ(store_.Text(Must(reader.Next()).value), R"(name: "k9")");
  EXPECT_TRUE(Fails(reader.Next(), kNotFound));
  EXPECT_EQ(reader.held_bytes(), 0U);
}

TEST_F(InTurns, ADeleteAllThatIsDroppedStopsAndItsRetryFinishes) {
  Fill(2500);
  std::shared_ptr<core::Deleter> deleter =
      Must(local_.StartDeleteAll("M", {}, {.request_id = "r"}));
  for (int i = 0; i < 1500; ++i) ASSERT_EQ(OneTurn(*deleter).status(), core::TimeSlice::Over());
  deleter.reset();
  Must(store_.Set("name: 'later'"));
  EXPECT_EQ(Must(store_->Count("M")).count, 1501U);
  EXPECT_EQ(Must(store_->DeleteAll("M", {}, {.request_id = "r"})).times.size(), 2500U);
  EXPECT_THAT(store_.List(), testing::ElementsAre(R"(name: "later")"));
}

// A dump reads the journal, and so can meet a version that the committer has yet to install.
TEST_F(InTurns, ASchemaThatWasHandedOutOutlivesItsInstalling) {
  core::Catalog catalog(store_.engine().journal());
  Must(catalog.Load(0));
  const core::Schema* loaded = Must(catalog.Version(1));
  catalog.Install(Must(core::Schema::Build(1, loaded->stored())));
  EXPECT_EQ(&catalog.current(), loaded);
}

}  // namespace
}  // namespace asof::test
