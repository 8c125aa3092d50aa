// Preconditions and request ids.
#include <future>
#include <thread>

#include "tests/support/dumps.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

// Holds the committer in a callback while `submit` runs, so that all of its writes share one group.
template <typename Submit>
void InOneGroup(const TestStore& store, const Submit& submit) {
  std::promise<Time> held;
  std::promise<void> release;
  store->SetAsync("M", store.Bytes("name: 'gate'"), {}, [&](const auto& set) {
    held.set_value(Must(set).time);
    release.get_future().wait();
  });
  submit(held.get_future().get());
  release.set_value();
  Must(store.Delete("name: 'gate'"));
}

class OneGroup : public testing::Test {
 protected:
  // Notes the result's code, and its time as nanoseconds after the group's start.
  auto Note(Time start) {
    return [this, start](const auto& result) {
      results_.push_back(result.ok() ? Cat((result->time - start).count())
                                     : absl::StatusCodeToString(result.status().code()));
    };
  }

  const FakeClock clock_;
  const TestStore store_{kSimpleModel, clock_.Options()};
  std::vector<std::string> results_;
};

TEST_F(OneGroup, PreconditionsSeeEarlierWritesAndAFailureTouchesNoOther) {
  InOneGroup(store_, [&](Time start) {
    const auto set = [&](const char* value, const WriteOptions& options) {
      store_->SetAsync("M", store_.Bytes(value), options, Note(start));
    };
    set("name: 'a' n: 1", {.must_not_exist = true});
    set("name: 'a' n: 2", {.must_not_exist = true});
    set("name: 'a' n: 3", {.if_time = start + kTick});
    set("name: 'a' n: 4", {.if_time = start + kTick});
    store_->CommitAsync({{Write::Kind::kSet, "M", store_.Bytes("name: 'b'")},
                         {Write::Kind::kDelete, "M", store_.Bytes("name: 'c'")}},
                        {}, Note(start));
    store_->UpdateAsync("M", store_.Bytes("name: 'b'"), {}, {}, Note(start));
    store_->UpdateAsync("M", store_.Bytes("name: 'a' list: 1"), {.mask = "list"}, {}, Note(start));
  });
  EXPECT_THAT(results_,
              ElementsAre("1", "ALREADY_EXISTS", "2", "ABORTED", "NOT_FOUND", "NOT_FOUND", "3"));
  EXPECT_THAT(store_.List(), ElementsAre(R"(name: "a" n: 3 list: 1)"));
}

TEST_F(OneGroup, ARetrySeesItsFirstTry) {
  InOneGroup(store_, [&](Time start) {
    for (const char* value : {"name: 'a' n: 1", "name: 'a' n: 1", "name: 'a' n: 2"}) {
      store_->SetAsync("M", store_.Bytes(value), {.request_id = "id"}, Note(start));
    }
  });
  EXPECT_THAT(results_, ElementsAre("1", "1", "INVALID_ARGUMENT"));
}

TEST(Preconditions, ConcurrentCompareAndSetIncrementsLoseNothing) {
  const TestStore store;
  Must(store.Set("name: 'counter'"));
  std::vector<std::jthread> threads;
  threads.reserve(4);
  for (int i = 0; i < 4; ++i) {
    threads.emplace_back([&] {
      for (int done = 0; done < 50;) {
        const auto current = Must(store->GetOne("M", store.Bytes("name: 'counter'")));
        const MessagePtr value = store.protos().Parse("M", current.value);
        const int64_t n =
            value->GetReflection()->GetInt64(*value, value->GetDescriptor()->field(1));
        const auto set = store.Set(Cat("name: 'counter' n: ", n + 1), {.if_time = current.time});
        ASSERT_TRUE(set.ok() || Fails(set, kAborted));
        done += set.ok() ? 1 : 0;
      }
    });
  }
  threads.clear();
  EXPECT_EQ(store.Get("name: 'counter'"), R"(name: "counter" n: 200)");
}

TEST(Preconditions, ADeletedResourceHasNoTimeAndDoesNotExist) {
  const TestStore store;
  Must(store.Set("name: 'a'"));
  const Time deleted = Must(store.Delete("name: 'a'"));
  EXPECT_TRUE(Fails(store.Set("name: 'a'", {.if_time = deleted}), kAborted, "does not exist"));
  EXPECT_TRUE(
      Fails(store.Set("name: 'a'", {.if_time = deleted, .must_not_exist = true}), kInvalid));
  EXPECT_TRUE(store.Set("name: 'a'", {.must_not_exist = true}).ok());
}

class RequestIds : public testing::Test {
 protected:
  FakeClock clock_;
  TestStore store_{kSimpleModel, clock_.Options()};
  const WriteOptions id_{.request_id = "id"};
};

TEST_F(RequestIds, ARetryReturnsTheFirstResultFor24HoursAcrossRestarts) {
  Must(store_.Set("name: 'a'"));
  const auto append = [&] {
    return Must(store_->Update("M", store_.Bytes("name: 'a' list: 1"), {.mask = "list"}, id_));
  };
  const auto first = append();
  const Time last = Must(store_.Set("name: 'a' n: 1"));
  store_.Close();
  std::filesystem::remove(store_.path() / "index.mdb");
  store_.Reopen();
  clock_.Move(24h);
  const auto retry = append();
  EXPECT_EQ(retry.time, first.time);
  EXPECT_EQ(retry.value, first.value);
  EXPECT_EQ(store_.LastCommit(), last);
  clock_.Move(1s);
  EXPECT_EQ(store_.Text(append().value), R"(name: "a" n: 1 list: 1 list: 1)");
}

TEST_F(RequestIds, LastAsLongAsTheOptionSaysThroughPrunes) {
  OpenOptions options = clock_.Options();
  for (const std::chrono::minutes life : {10min, 7 * 24 * 60min}) {
    options.request_id_life = life;
    const TestStore store(kSimpleModel, options);
    const Time first = Must(store.Set("name: 'a'", {.request_id = "an-id-to-find"}));
    const auto prune_after = [&](std::chrono::minutes wait) {
      clock_.Move(wait);
      Must(store->Prune(Must(store.Set("name: 'other'"))));
      return DumpOf(store.path());
    };
    EXPECT_THAT(prune_after(life - 1min), testing::HasSubstr("an-id-to-find"));
    EXPECT_EQ(Must(store.Set("name: 'a'", {.request_id = "an-id-to-find"})), first);
    EXPECT_THAT(prune_after(2min), testing::Not(testing::HasSubstr("an-id-to-find")));
    const Time second = Must(store.Set("name: 'a'", {.request_id = "an-id-to-find"}));
    EXPECT_GT(second, first);
    clock_.Move(life + 1min);
    EXPECT_GT(Must(store.Set("name: 'a'", {.request_id = "an-id-to-find"})), second);
  }
  const Scratch scratch;
  EXPECT_TRUE(Fails(Open(scratch / "store", {.request_id_life = 59s}), kInvalid, "a minute"));
  EXPECT_FALSE(std::filesystem::exists(scratch / "store"));
}

TEST_F(RequestIds, OtherContentIsRefusedButOtherBytesAreNot) {
  const Time first = Must(store_.Set("name: 'a' n: 1", id_));
  EXPECT_EQ(Must(store_->Set("t.M", store_.Bytes("n: 1") + store_.Bytes("name: 'a'"), id_)).time,
            first);
  EXPECT_TRUE(Fails(store_.Set("name: 'a' n: 2", id_), kInvalid, "another request"));
  EXPECT_TRUE(Fails(store_.Set("name: 'a' n: 1", {.comment = "c", .request_id = "id"}), kInvalid));
  EXPECT_TRUE(Fails(store_.Update("name: 'a' n: 1", {}, id_), kInvalid));
  EXPECT_TRUE(Fails(store_->SetSome("M", store_.AllBytes({"name: 'a' n: 1"}), id_), kInvalid));
  EXPECT_TRUE(Fails(store_->DeleteAll("M", {}, id_), kInvalid));
  EXPECT_EQ(store_.LastCommit(), first);
}

TEST_F(RequestIds, ARefusalIsNotRemembered) {
  EXPECT_TRUE(Fails(store_.Delete("name: 'a'", id_), kNotFound));
  EXPECT_EQ(Must(store_->DeleteSome("M", store_.AllBytes({"name: 'a'"}), id_)).failures.size(), 1U);
  Must(store_.Set("name: 'a'"));
  EXPECT_TRUE(store_.Delete("name: 'a'", id_).ok());
}

TEST_F(RequestIds, ARetryIsKnownEvenIfItWouldNowBeRefused) {
  Must(store_.Set("name: 'a' n: 1"));
  const auto revert = [&] {
    return Must(
        store_->Revert("M", store_.Bytes("name: 'a'"), Time::max(), {.request_id = "revert"}));
  };
  const Time reverted = revert().time;
  const Time updated = Must(store_.Update("name: 'a'", {}, id_));
  Must(store_.Delete("name: 'a'"));
  Must(store_.Register(kSimpleModel, {.models = {"M"}, .model_options = {.require_mask = true}}));
  EXPECT_EQ(revert().time, reverted);
  EXPECT_EQ(store_.Text(revert().value), R"(name: "a" n: 1)");
  EXPECT_EQ(Must(store_.Update("name: 'a'", {}, id_)), updated);
}

TEST_F(RequestIds, LongOnesAreToldApart) {
  const std::string id(4095, 'x');
  EXPECT_NE(Must(store_.Set("name: 'a'", {.request_id = id + "1"})),
            Must(store_.Set("name: 'a'", {.request_id = id + "2"})));
  EXPECT_TRUE(Fails(store_.Set("name: 'a'", {.request_id = id + "12"}), kInvalid, "4 KiB"));
}

TEST_F(RequestIds, ARetryOfManyItemsRepeatsEvenTheirFailures) {
  std::vector<std::string> keys;
  keys.reserve(2500);
  for (int i = 0; i < 2500; ++i) keys.push_back(store_.Bytes(Cat("name: '", i, "'")));
  Must(store_->SetSome("M", {keys.begin() + 1200, keys.end()}));
  const auto first = Must(store_->DeleteSome("M", keys, id_));
  Must(store_->SetSome("M", keys));
  store_.Reopen();
  const auto retry = Must(store_->DeleteSome("M", keys, id_));
  EXPECT_EQ(retry.times, first.times);
  ASSERT_EQ(retry.failures.size(), 1200U);
  EXPECT_EQ(retry.failures.back().status, first.failures.back().status);
  keys.resize(3500, keys.front());
  EXPECT_TRUE(Fails(store_->DeleteSome("M", keys, id_), kInvalid, "another request"));
  EXPECT_EQ(Must(store_->Count("M")).count, 2500U);
}

TEST_F(RequestIds, ARetryOfDeleteAllSparesWhatIsNew) {
  Must(store_.Set("name: 'old'"));
  const auto first = Must(store_->DeleteAll("M", {}, id_));
  Must(store_->SetSome("M", store_.AllBytes({"name: 'new'", "name: 'old'"})));
  EXPECT_EQ(Must(store_->DeleteAll("M", {}, id_)).times, first.times);
  EXPECT_EQ(store_.List().size(), 2U);
}

}  // namespace
}  // namespace asof::test
