// The long calls, as a server makes them: a turn at a time, while other things happen in between.

#include "core/store/engine.h"
#include "core/store/served_store.h"
#include "core/store/some_reader.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

class InTurns : public testing::Test {
 protected:
  // Each turn is over before it starts, so it takes the smallest step that there is.
  template <typename Long>
  auto OneTurn(const Long& work) {
    context_.StartTimeSlice(Steady::time_point::min());
    auto result = work->Finish();
    context_.StartTimeSlice(kNever);
    return result;
  }

  template <typename Long>
  bool PausesInOneTurn(const Long& work) {
    return core::CallContext::IsPause(OneTurn(work).status());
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
  core::CallContext context_;
  const std::unique_ptr<core::ServedStore> view_ =
      static_cast<core::ServedStore&>(*store_).ViewFor(context_);
};

// With a turn that is over from the start, each call passes over one row.
TEST_F(InTurns, AScanPausesAndThenGoesOnWithNothingLost) {
  const Time start = store_.LastCommit();
  for (int i = 0; i < 30; ++i) Must(store_.Set(Cat("name: '", i, "' n: ", 1 + i % 10)));
  const Time middle = store_.LastCommit();
  Must(store_.Set("name: '9' n: 1"));
  context_.StartTimeSlice({});
  const auto finish = [](const auto& step) {
    int pauses = 0;
    auto result = step();
    for (; core::CallContext::IsPause(result.status()); result = step()) ++pauses;
    return std::pair(Must(std::move(result)), pauses);
  };
  const auto check = [&](auto stream, int expected) {
    int items = -1;
    int all_pauses = 0;
    for (bool more = true; more; ++items) {
      const auto [item, pauses] = finish([&] { return internal::Place::Of(stream).Next(); });
      more = item.has_value();
      all_pauses += pauses;
    }
    EXPECT_EQ(items, expected);
    EXPECT_GT(all_pauses, 20);
  };
  const std::vector<Filter> filters = {store_.FilterOf("n: 1")};
  check(Must(view_->GetAll("M", {.filters = filters})), 4);
  check(Must(view_->GetAll("M", {.start = start, .filters = filters})), 4);
  for (int i = 0; i < 30; ++i) Must(store_.Set(Cat("name: '", i, "'")));
  check(Must(view_->DiffAll("M", {.from = middle})), 1);
  for (const auto& [options, count] :
       {std::pair(CountOptions{}, 30U), std::pair(CountOptions{.filters = filters}, 4U)}) {
    auto counter = Must(view_->StartCount("M", options));
    const auto [counted, pauses] = finish([&] { return counter->Finish(); });
    EXPECT_EQ(counted.count, count);
    EXPECT_EQ(pauses, 30);
  }
}

TEST_F(InTurns, AScanStopsAtItsDeadlineAndWhenItIsCancelled) {
  Fill(10);
  context_.set_deadline(Steady::time_point::min());
  EXPECT_TRUE(absl::IsDeadlineExceeded(view_->Count("M", {}).status()));
  context_.set_deadline(kNever);
  EXPECT_EQ(Must(view_->Count("M", {})).count, 10U);
  context_.Cancel();
  EXPECT_TRUE(absl::IsCancelled(view_->Count("M", {}).status()));
  EXPECT_EQ(Must(store_->Count("M")).count, 10U);
}

TEST_F(InTurns, BlameReadsOneVersionInEach) {
  std::vector<Time> times;
  times.reserve(10);
  for (int i = 0; i < 10; ++i)
    times.push_back(Must(store_.Set(Cat("name: 'a' labels { key: 'k", i, "' value: 'v' }"))));
  auto blamer = Must(view_->StartBlame("M", store_.Bytes("name: 'a'"), {}));
  for (int i = 0; i < 10; ++i) ASSERT_TRUE(PausesInOneTurn(blamer));
  const Blamed<std::string> blamed = Must(OneTurn(blamer));
  ASSERT_EQ(blamed.fields.size(), 11U);
  for (size_t i = 0; i < times.size(); ++i) EXPECT_EQ(blamed.fields[i + 1].time, times[i]);
}

TEST_F(InTurns, ACountOrABlameOfThePresentBeginsAgainAfterAPrune) {
  Fill(10);
  Must(store_.Set("name: 'k9' text: 'x'"));
  const Time then = store_.LastCommit();
  auto counter = Must(view_->StartCount("M", {}));
  auto of_then = Must(view_->StartCount("M", {.at = then}));
  auto blamer = Must(view_->StartBlame("M", store_.Bytes("name: 'k9'"), {}));
  EXPECT_TRUE(PausesInOneTurn(counter));
  Must(store_.Set("name: 'new'"));
  const Time last = WriteAndPrune();
  const Counted counted = Must(counter->Finish());
  EXPECT_EQ(std::tuple(counted.count, counted.read_time, *counter->read_time()),
            std::tuple(11, last, last));
  EXPECT_EQ(Must(blamer->Finish()).resource.time, last);
  EXPECT_TRUE(Fails(of_then->Finish(), kOutOfRange, FormatTime(last)));
}

TEST_F(InTurns, ASmallGetSomeOutlastsAPrune) {
  Fill(10);
  auto reader = Must(
      core::SomeReader::Start(*view_, "M", store_.AllBytes({"name: 'k9'", "name: 'none'"}), {}));
  WriteAndPrune();
  EXPECT_EQ(store_.Text(Must(reader.Next()).value), R"(name: "k9")");
  EXPECT_TRUE(Fails(reader.Next(), kNotFound));
  EXPECT_EQ(reader.held_bytes(), 0U);
}

TEST_F(InTurns, ADeleteAllThatIsDroppedStopsAndItsRetryFinishes) {
  Fill(2500);
  auto deleter = Must(view_->StartDeleteAll("M", {}, {.request_id = "r"}));
  for (int i = 0; i < 1500; ++i) ASSERT_TRUE(PausesInOneTurn(deleter));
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
  catalog.Install(Must(core::FullSchema::Build(1, Must(catalog.Stored(1)))));
  EXPECT_EQ(&catalog.current(), loaded);
}

}  // namespace
}  // namespace asof::test
