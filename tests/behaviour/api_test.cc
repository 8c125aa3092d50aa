#include <future>

#include "asof/asof.h"
#include "models.pb.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using cases::v1::Book;
using cases::v1::Device;

Book Titled(const std::string& name, const std::string& title) {
  Book book;
  book.set_name(name);
  book.set_title(title);
  return book;
}

TEST(Typed, SetWritesFalseOverTrueAndThePastKeepsIt) {
  const TestStore store("");
  const auto devices = Must(store->Collection<Device>());
  Device device;
  device.mutable_key()->mutable_site()->set_value("s");
  device.mutable_key()->mutable_id()->set_value("d");
  device.mutable_managed()->set_value(true);
  const auto first = Must(devices.Set(device));
  device.mutable_managed()->set_value(false);
  Must(devices.Set(device));
  EXPECT_TRUE(Must(devices.GetOne(device.key(), {.at = first.time})).value.managed().value());
  EXPECT_FALSE(Must(devices.GetOne(device)).value.managed().value());
}

TEST(Typed, HistoryKeepsAuthorsCommentsAndDeletes) {
  const TestStore store("");
  const auto books = Must(store->Collection<Book>());
  Must(books.Set(Titled("b", "One"), {.author = "editor", .comment = "First"}));
  const auto deleted = Must(books.Delete("b", {.comment = "Gone"}));
  EXPECT_TRUE(Fails(books.GetOne("b"), kNotFound, R"(name="b")"));
  Must(books.Set(Titled("b", "")));
  const auto history = Must(Must(books.History("b")).ToVector());
  ASSERT_EQ(history.size(), 3U);
  EXPECT_EQ(history[0].author + history[0].comment + history[1].comment, "editorFirstGone");
  EXPECT_EQ(history[1].type, ChangeType::kDeleted);
  EXPECT_EQ(history[1].time, deleted.time);
  EXPECT_EQ(history[2].value.title(), "");
}

TEST(Typed, AsynchronousReadsAnswerInOrder) {
  const TestStore store("");
  const auto books = Must(store->Collection<Book>());
  const Time first = Must(books.Set(Titled("b", "One"))).time;
  const Time second = Must(books.Set(Titled("b", "Two"))).time;
  Must(store->Prune(first));
  std::vector<std::string> answers;
  const auto note = [&](const absl::StatusOr<Versioned<Book>>& book) {
    answers.push_back(book.ok() ? book->value.title()
                                : absl::StatusCodeToString(book.status().code()));
  };
  const auto note_each = [&](const absl::StatusOr<Lookups<Book>>& found) {
    if (!found.ok()) return note(found.status());
    for (const auto& book : *found) note(book);
  };
  books.GetOneAsync("b", {.at = first}, note);
  books.GetSomeAsync({"none", "b"}, {}, note_each);
  books.GetOneAsync("b", {}, nullptr);
  books.GetSomeAsync({"b"}, {.at = first - kTick}, note_each);
  books.GetOneAsync("none", {}, note);
  std::promise<Time> last;
  books.GetOneAsync("b", {}, [&](const auto& book) { last.set_value(book.value().time); });
  EXPECT_EQ(last.get_future().get(), second);
  EXPECT_THAT(answers,
              testing::ElementsAre("One", "NOT_FOUND", "Two", "OUT_OF_RANGE", "NOT_FOUND"));
}

TEST(Typed, ACollectionAndAStreamKeepTheirStoreOpen) {
  TestStore store("");
  std::optional books = Must(store->Collection<Book>());
  store.Close();
  Must(books->Set(Titled("b", "One")));
  auto stream = Must(books->GetAll());
  books.reset();
  EXPECT_EQ(Must(stream.Next())->value.title(), "One");
}

TEST(Async, WritesCommitInTheOrderOfTheCallsAndClosingFinishesThem) {
  TestStore store("");
  std::vector<Time> times;
  {
    const auto books = Must(store->Collection<Book>());
    const auto note = [&](const auto& result) { times.push_back(Must(result).time); };
    for (int i = 0; i < 500; ++i) {
      books.SetAsync(Titled("b", Cat(i)), {}, note);
      books.DeleteAsync("b", {}, note);
    }
  }
  store.Reopen();
  const auto history = Must(Must(Must(store->Collection<Book>()).History("b")).ToVector());
  ASSERT_EQ(history.size(), 1000U);
  for (size_t i = 0; i < history.size(); ++i) {
    EXPECT_EQ(history[i].time, times.at(i));
    EXPECT_EQ(history[i].value.title(), i % 2 == 0 ? Cat(i / 2) : "");
  }
}

TEST(Async, ACallbackCanReadItsWriteButCannotBlockOnAnother) {
  const TestStore store;
  std::promise<std::pair<std::string, absl::Status>> seen;
  store->SetAsync("M", store.Bytes("name: 'a'"), {}, [&](const auto& /*set*/) {
    seen.set_value({store.Get("name: 'a'"), store.Set("name: 'b'").status()});
  });
  const auto [read, blocked] = seen.get_future().get();
  EXPECT_EQ(read, R"(name: "a")");
  EXPECT_TRUE(Fails(blocked, kPrecondition, "asynchronous"));
}

TEST(Async, ARefusalReachesTheCallback) {
  const TestStore store;
  std::promise<absl::Status> status;
  store->SetAsync("Nope", "", {}, [&](const auto& set) { status.set_value(set.status()); });
  EXPECT_TRUE(Fails(status.get_future().get(), kNotFound, "Nope"));
}

TEST(Async, WritersWaitWhileTheTailIsFull) {
  const TestStore store(kSimpleModel, {.tail_bytes_max = 16 << 10});
  const std::string large = store.Bytes(Cat("name: 'a' text: '", std::string(10'000, 'x'), "'"));
  store.Materialize();
  store.PauseMaterializer(true);
  Must(store->Set("M", large));
  Must(store->Set("M", large));
  std::promise<absl::Status> done;
  store->SetAsync("M", large, {}, [&](const auto& set) { done.set_value(set.status()); });
  std::future<absl::Status> result = done.get_future();
  EXPECT_EQ(result.wait_for(std::chrono::milliseconds(50)), std::future_status::timeout);
  EXPECT_EQ(store.List().size(), 1U);
  store.PauseMaterializer(false);
  EXPECT_TRUE(result.get().ok());
}

}  // namespace
}  // namespace asof::test
