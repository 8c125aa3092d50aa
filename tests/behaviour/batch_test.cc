#include <atomic>
#include <future>
#include <thread>

#include "asof/asof.h"
#include "models.pb.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using cases::v1::Book;
using cases::v1::Device;
using testing::ElementsAre;

Book BookOf(const std::string& name, int z = 0) {
  Book book;
  book.set_name(name);
  book.set_z(z);
  return book;
}

class Batch : public testing::Test {
 protected:
  absl::Status UnderParent(const std::string& parent, const std::string& name) const {
    return books_.BatchUpdate({parent, {.allow_missing = true}, {{BookOf(name)}}}).status();
  }

  const TestStore store_{""};
  const Collection<Book> books_ = Must(store_->Collection<Book>());
};

TEST_F(Batch, ReturnsWholeResourcesInRequestOrderAtOneTime) {
  Book titled = BookOf("a");
  titled.set_title("Kept");
  Must(books_.SetSome({titled, BookOf("b")}));
  const auto committed = Must(books_.BatchUpdate(
      {.update = {.mask = "z"}, .requests = {{BookOf("b", 2)}, {BookOf("a", 1)}}}));
  EXPECT_EQ(OneLine(committed.values.at(0)), R"(name: "b" z: 2)");
  EXPECT_EQ(OneLine(committed.values.at(1)), R"(name: "a" title: "Kept" z: 1)");
  for (const auto& found : Must(books_.GetSome({"a", "b"})))
    EXPECT_EQ(Must(found).time, committed.time);
}

TEST_F(Batch, HasOneToAThousandRequests) {
  BatchUpdateRequest<Book> batch{.update = {.allow_missing = true}};
  EXPECT_TRUE(Fails(books_.BatchUpdate(batch), kInvalid, "no requests"));
  for (int i = 0; i <= 1000; ++i) batch.requests.push_back({BookOf(Cat(i))});
  EXPECT_TRUE(Fails(books_.BatchUpdate(batch), kInvalid, "limit of 1000"));
  batch.requests.pop_back();
  EXPECT_EQ(Must(books_.BatchUpdate(batch)).values.size(), 1000U);
  for (auto& request : batch.requests) request.value.mutable_title()->assign(17 << 10, 'x');
  EXPECT_TRUE(Fails(books_.BatchUpdate(batch), kInvalid, "16 MiB"));
}

TEST_F(Batch, AnErrorNamesItsRequestAndNothingIsWritten) {
  const Time last = Must(books_.Set(BookOf("a"))).time;
  const auto second = [&](const UpdateRequest<Book>& request) {
    return books_.BatchUpdate(
        {.update = {.mask = "z,title"}, .requests = {{BookOf("a", 1)}, request}});
  };
  EXPECT_TRUE(Fails(second({BookOf("b")}), kNotFound, "requests[1]"));
  EXPECT_TRUE(Fails(second({BookOf("a")}), kInvalid, "requests[1]"));
  EXPECT_TRUE(Fails(second({BookOf("")}), kInvalid, "requests[1]"));
  EXPECT_TRUE(Fails(second({BookOf("b"), {.mask = "z"}}), kInvalid, "requests[1]: its mask"));
  EXPECT_EQ(store_.LastCommit(), last);
  EXPECT_TRUE(second({BookOf("b"), {.mask = "title, z,z", .allow_missing = true}}).ok());
}

TEST_F(Batch, AParentIsMatchedSegmentBySegment) {
  for (const char* parent : {"publishers/p", "publishers/-"}) {
    EXPECT_TRUE(UnderParent(parent, "publishers/p/books/b").ok());
    EXPECT_TRUE(UnderParent(parent, "publishers/p/settings").ok());
  }
  for (const char* parent :
       {"publishers/pp", "publishers", "publishers/p/books", "-/-", "publishers/p/books/b"}) {
    EXPECT_TRUE(Fails(UnderParent(parent, "publishers/p/books/b"), kInvalid, "requests[0]"))
        << parent;
  }
  EXPECT_TRUE(Fails(UnderParent("publishers/p", "publishers/p1/books/b"), kInvalid));
  EXPECT_TRUE(Fails(UnderParent("publishers/p", "publishers/p/books/b/pages/1"), kInvalid));
  EXPECT_TRUE(
      Fails(UnderParent("publishers/p/", "publishers/p/books/b"), kInvalid, "empty segment"));
  EXPECT_TRUE(Fails(
      books_.BatchUpdate({"publishers/-",
                          {},
                          {{.value = BookOf("publishers/p/books/b"), .parent = "publishers/p"}}}),
      kInvalid, "differs"));
  EXPECT_TRUE(Fails(Must(store_->Collection<Device>()).BatchUpdate({"a/b", {}, {{Device()}}}),
                    kInvalid, "not keyed by `name`"));
}

TEST_F(Batch, ACommitSpansModels) {
  const auto devices = Must(store_->Collection<Device>());
  Device device;
  device.mutable_key()->mutable_site();
  device.mutable_key()->mutable_id();
  Must(books_.SetSome({BookOf("a"), BookOf("b")}));
  std::vector<Write> writes = {Write::Set(device), Write::Update(BookOf("a", 1), {.mask = "z"}),
                               Write::Delete(BookOf("b")), Write::Set(BookOf("a"))};
  EXPECT_TRUE(Fails(store_->Commit(writes), kInvalid, "already named by writes[1]"));
  writes.pop_back();
  const Time time = Must(store_->Commit(writes)).time;
  EXPECT_EQ(Must(devices.GetOne(device)).time, time);
  EXPECT_EQ(Must(books_.GetOne("a")).time, time);
  EXPECT_EQ(Must(books_.Count({.at = time - kTick})).count, 2U);
  EXPECT_EQ(Must(books_.Count({.at = time})).count, 1U);
}

TEST_F(Batch, NoReaderSeesAPartOfOne) {
  const auto reader = Must(store_.OpenReader()->Collection<Book>());
  BatchUpdateRequest<Book> batch{.update = {.mask = "z", .allow_missing = true}};
  for (int i = 0; i < 20; ++i) batch.requests.push_back({BookOf(Cat(i))});
  Must(books_.BatchUpdate(batch));
  std::atomic<bool> writing = true;
  const auto read = [&](const Collection<Book>& from) {
    do {
      const auto all = Must(Must(from.GetAll()).ToVector());
      ASSERT_EQ(all.size(), 20U);
      for (const auto& each : all) ASSERT_EQ(each.value.z(), all.front().value.z());
      const auto ends = Must(from.GetSome({"0", "19"}));
      ASSERT_EQ(Must(ends[0]).value.z(), Must(ends[1]).value.z());
    } while (writing);
  };
  const std::jthread first(read, books_);
  const std::jthread second(read, reader);
  for (int round = 1; round <= 100; ++round) {
    for (auto& request : batch.requests) request.value.set_z(round);
    EXPECT_TRUE(books_.BatchUpdate(batch).ok());
    if (round % 25 == 0) store_.Materialize();
  }
  writing = false;
}

TEST_F(Batch, ItemsThatAreNotAtomicStandAloneInOrder) {
  const auto set = Must(books_.SetSome({BookOf("a", 1), BookOf(""), BookOf("a", 2), BookOf("b")}));
  ASSERT_EQ(set.times.size(), 3U);
  EXPECT_EQ(Must(books_.GetOne("a", {.at = set.times[0]})).value.z(), 1);
  EXPECT_EQ(Must(books_.GetOne("a", {.at = set.times[1]})).value.z(), 2);
  EXPECT_EQ(set.failures.at(0).index, 1U);
  const auto deleted = Must(books_.DeleteSome({"a", "a", "b"}));
  EXPECT_EQ(deleted.times.size(), 2U);
  EXPECT_EQ(deleted.failures.at(0).key.name(), "a");
  EXPECT_TRUE(Fails(deleted.failures.at(0).status, kNotFound));
  EXPECT_TRUE(Must(books_.SetSome({})).times.empty());
}

TEST_F(Batch, DeleteAllTakesAnyNumberThatPass) {
  std::vector<Book> many;
  many.reserve(4500);
  for (int i = 0; i < 4500; ++i)
    many.push_back(BookOf(Cat("shelves/", i % 3, "/books/", i), 1 + i % 2));
  EXPECT_EQ(Must(books_.SetSome(many)).times.size(), 4500U);
  EXPECT_EQ(
      Must(books_.DeleteAll({.filters = {BookOf("", 1)}, .parent = "shelves/0"})).times.size(),
      750U);
  EXPECT_EQ(Must(books_.DeleteAll()).times.size(), 3750U);
  EXPECT_EQ(Must(books_.Count()).count, 0U);
}

TEST_F(Batch, EveryAsynchronousFormReportsInTheOrderOfTheCalls) {
  const Time first = Must(books_.Set(BookOf("a", 1))).time;
  std::vector<std::string> reports;
  std::promise<void> finished;
  const auto note = [&](const char* call) {
    return [&reports, call](const auto& result) {
      reports.push_back(result.ok() ? call : result.status().ToString());
    };
  };
  books_.UpdateAsync(BookOf("a", 2), {.mask = "z"}, {}, note("update"));
  books_.SetSomeAsync({BookOf("b")}, {}, note("set some"));
  books_.BatchUpdateAsync({.requests = {{BookOf("b", 3)}}}, {}, note("batch"));
  books_.DeleteSomeAsync({"a"}, {}, note("delete some"));
  books_.RevertAsync("a", first, {}, note("revert"));
  store_->CommitAsync({Write::Delete(BookOf("b"))}, {},
                      [&](const auto& /*result*/) { finished.set_value(); });
  finished.get_future().wait();
  EXPECT_THAT(reports, ElementsAre("update", "set some", "batch", "delete some", "revert"));
  EXPECT_EQ(Must(Must(books_.GetAll()).ToVector()).at(0).value.z(), 1);
}

TEST_F(Batch, DeleteAllFollowsTheWritesBeforeIt) {
  const TestStore store;
  for (int i = 0; i < 20; ++i) {
    store->SetAsync("M", store.Bytes("name: 'a'"), {}, nullptr);
    ASSERT_EQ(Must(store->DeleteAll("M")).times.size(), 1U);
  }
}

}  // namespace
}  // namespace asof::test
