// Which commits wake a subscriber.
#include <gtest/gtest.h>

#include "core/store/served_store.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

class WatchedSubscriber {
 public:
  WatchedSubscriber(const TestStore& store, const std::string& filter)
      : view_(static_cast<core::ServedStore&>(*store).ViewFor(context_)) {
    context_.set_on_news([this] { ++wakes_; });
    changes_ = Must(view_->Subscribe("M", {.filters = {store.FilterOf(filter)}}));
    Drain();
  }

  int wakes() const { return wakes_; }

  int Drain() {
    int count = 0;
    while (Must(changes_->Next({}))) ++count;
    return count;
  }

 private:
  std::atomic<int> wakes_ = 0;
  core::CallContext context_;
  const std::unique_ptr<core::ServedStore> view_;
  std::optional<Subscription<Change<std::string>>> changes_;
};

TEST(CommitWatch, WakesASubscriberOnceAndOnlyForItsKeys) {
  const TestStore store;
  WatchedSubscriber of_a(store, "name: 'a'");
  WatchedSubscriber of_ab(store, "name: 'ab'");
  WatchedSubscriber of_any_key(store, "n: 1");
  Must(store->SetSome("M", store.AllBytes({"name: 'b'", "name: 'ab'", "name: 'abc' n: 1"})));
  Must(store.Set("name: 'ab' n: 2"));
  EXPECT_EQ(std::tuple(of_a.wakes(), of_ab.wakes(), of_any_key.wakes()), std::tuple(0, 1, 1));
  EXPECT_EQ(std::tuple(of_a.Drain(), of_ab.Drain(), of_any_key.Drain()), std::tuple(0, 2, 1));
  Must(store.Delete("name: 'ab'"));
  EXPECT_EQ(std::tuple(of_a.wakes(), of_ab.wakes(), of_any_key.wakes()), std::tuple(0, 2, 2));
}

}  // namespace
}  // namespace asof::test
