

#include <future>
#include <thread>

#include "asof/asof.h"
#include "models.pb.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using namespace std::chrono_literals;
using cases::v1::Book;
using testing::ElementsAre;

using Changes = Subscription<Change<std::string>>;

// All that it has for now. `position` gets the last one's.
std::vector<std::string> Drain(const TestStore& store, Changes& changes,
                               std::string* position = nullptr) {
  std::vector<std::string> texts;
  while (const auto change = Must(changes.Next(0s))) {
    texts.push_back(store.Describe(*change));
    if (position != nullptr) *position = change->position;
  }
  return texts;
}

TEST(Subscribe, SendsTheStateOneMarkAndThenEachChange) {
  const TestStore store;
  Must(store.Set("name: 'b'"));
  Changes changes = Must(store->Subscribe("M"));
  Must(store.Set("name: 'a'"));
  Must(store.Delete("name: 'b'"));
  EXPECT_THAT(Drain(store, changes), ElementsAre(R"(INITIAL name: "b")", "SYNCED",
                                                 R"(UPDATED name: "a")", R"(DELETED name: "b")"));
}

TEST(Subscribe, AWaitEndsWithACommitOrACancel) {
  const TestStore store;
  const std::shared_ptr<Store> reader = store.OpenReader();
  for (const Store* handle : {&*store, reader.get()}) {
    Changes changes = Must(handle->Subscribe("M"));
    Drain(store, changes);
    EXPECT_FALSE(Must(changes.Next(1ms)));
    auto next = std::async(std::launch::async, [&] { return changes.Next(); });
    const Time time = Must(store.Set("name: 'a'"));
    EXPECT_EQ(Must(next.get())->time, time);
    next = std::async(std::launch::async, [&] { return changes.Next(); });
    changes.Cancel();
    EXPECT_TRUE(Fails(next.get(), absl::StatusCode::kCancelled));
  }
}

TEST(Subscribe, APruneOfOtherKeysCommitsDoesNotOvertakeAnIdleSubscriber) {
  const TestStore store;
  const std::string long_key = Cat("name: '", std::string(600, 'k'), "'");
  Changes changes = Must(
      store->Subscribe("M", {.filters = {store.FilterOf("name: 'a'"), store.FilterOf(long_key)}}));
  EXPECT_EQ(store.Describe(*Must(changes.Next())), "SYNCED");
  EXPECT_FALSE(Must(changes.Next(0s)));
  for (const std::string& key : {std::string("name: 'a'"), long_key}) {
    for (int n = 0; n < 3; ++n) Must(store.Set(Cat("name: 'other' n: ", n)));
    Must(store->Prune(Time::max()));
    const Time time = Must(store.Set(key));
    EXPECT_EQ(Must(changes.Next())->time, time);
    EXPECT_FALSE(Must(changes.Next(0s)));
  }
}

TEST(Subscribe, AProgressMarkMovesAnIdleSubscribersPosition) {
  const TestStore store;
  Changes changes =
      Must(store->Subscribe("M", {.filters = {store.FilterOf("n: 1")}, .progress_interval = 1ms}));
  EXPECT_EQ(store.Describe(*Must(changes.Next())), "SYNCED");
  const Time unseen = Must(store.Set("name: 'a' n: 2"));
  auto mark = Must(changes.Next());
  while (mark->time < unseen) mark = Must(changes.Next());  // A server sends marks ahead.
  EXPECT_EQ(mark->type, ChangeType::kProgress);
  EXPECT_EQ(mark->time, unseen);
  Must(store.Set("name: 'b'"));
  Changes resumed = Must(store->Subscribe("M", {.resume = mark->position}));
  EXPECT_THAT(Drain(store, resumed), ElementsAre(R"(UPDATED name: "b")"));
}

TEST(Subscribe, CarriesOnWhileTheSchemaGrows) {
  TestStore store("message M { string name = 1; }");
  const Time created = Must(store.Set("name: 'a'"));
  Changes changes = Must(store.OpenReader()->Subscribe("M", {.as_written = true}));
  EXPECT_EQ(Must(changes.Next())->time, created);
  Drain(store, changes);
  Must(store.Register("message M { string name = 1; int32 added = 2; }"));
  Must(store.Update("name: 'a' added: 1", {.mask = "added"}));
  EXPECT_EQ(Must(changes.Next())->update.mask, "added");
}

TEST(Subscribe, APositionThatARestoreHasMadeMeaninglessIsOutOfRange) {
  const FakeClock clock;  // So the commit that takes the lost one's place has its very time.
  TestStore store(kSimpleModel, clock.Options());
  Must(store.Set("name: 'lost'"));
  const Scratch backup;
  store.Close();
  std::filesystem::copy(store.path(), backup / "copy");
  store.Reopen();
  const Time lost = Must(store.Set("name: 'lost'"));
  std::string position;
  {
    Changes changes = Must(store->Subscribe("M"));
    Drain(store, changes, &position);
  }
  // The Delete differs from the lost Set in its kind alone.
  for (const bool deletes : {false, true}) {
    store.Close();
    std::filesystem::remove_all(store.path());
    std::filesystem::copy(backup / "copy", store.path());
    store.Reopen();
    EXPECT_TRUE(Fails(store->Subscribe("M", {.resume = position}), kOutOfRange));
    ASSERT_EQ(Must(deletes ? store.Delete("name: 'lost'") : store.Set("name: 'other'")), lost);
    EXPECT_TRUE(Fails(store->Subscribe("M", {.resume = position}), kOutOfRange));
  }

  Must(store->Collection<Book>());
  EXPECT_TRUE(Fails(store->Subscribe("Book", {.resume = position}), kInvalid, "another model"));
  for (const std::string& bad : {position.substr(1), position + "A", std::string("?")}) {
    EXPECT_TRUE(Fails(store->Subscribe("M", {.resume = bad}), kInvalid, "not a position"));
  }
}

// Change number `z`, from 1, goes to resource z % kResources.
class Numbered : public testing::Test {
 protected:
  static constexpr int kResources = 500;

  void Write(int first, int last) const {
    const auto books = Must(store_->Collection<Book>());
    Book book;
    for (int z = first; z <= last; ++z) {
      book.set_name(Cat(z % kResources));
      book.set_z(z);
      if (z < last) books.SetAsync(book, {}, nullptr);
    }
    Must(books.Set(book));
  }

  // Reads up to change `last`, and checks that each follows the one before. Returns the position.
  std::string ReadUpTo(Subscription<Change<Book>>& changes, int last) {
    std::string position;
    while (seen_ < last || !synced_) {
      Change<Book> change = Must(changes.Next()).value();
      if (change.type == ChangeType::kUpdated && (!synced_ || change.value.z() != seen_ + 1)) {
        throw std::runtime_error(Cat("change ", change.value.z(), " came after ", seen_));
      }
      synced_ = synced_ || change.type == ChangeType::kInitialSyncComplete;
      seen_ = std::max(seen_, change.value.z());
      position = std::move(change.position);
    }
    return position;
  }

  TestStore store_{"", {.tail_bytes_max = 4 << 20}};
  int seen_ = 0;
  bool synced_ = false;
};

TEST_F(Numbered, ASubscriberThatStartsDuringHeavyWritingAndResumesAfterARestartMissesNothing) {
  Write(1, 1000);
  std::string position;
  {
    const std::jthread writer([&] { Write(1001, 30'000); });
    const auto books = Must(store_->Collection<Book>());
    while (Must(books.GetOne("0")).value.z() < 2000) std::this_thread::yield();
    auto changes = Must(books.Subscribe());
    position = ReadUpTo(changes, 20'000);
  }
  Write(30'001, 31'000);
  store_.Reopen();
  auto changes = Must(Must(store_->Collection<Book>()).Subscribe({.resume = position}));
  ReadUpTo(changes, 31'000);
  EXPECT_FALSE(Must(changes.Next(0s)));
}

// The writes finish while it reads nothing, so it holds up no writer.
TEST_F(Numbered, ASubscriberThatStallsGetsEachChangeOnceAndInOrder) {
  Write(1, kResources);
  auto changes = Must(Must(store_->Collection<Book>()).Subscribe());
  ReadUpTo(changes, kResources);
  // Over gRPC each change is a message of its own, and these are enough to fill its windows.
  const int last = TestStore::via == Via::kService ? std::min(ASOF_STALLED_CHANGES, 100'000)
                                                   : ASOF_STALLED_CHANGES;
  Write(kResources + 1, last);
  ReadUpTo(changes, last);
  EXPECT_FALSE(Must(changes.Next(0s)));
}

}  // namespace
}  // namespace asof::test
