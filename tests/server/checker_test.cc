// The checker, against histories that are wrong in one way each.

#include "tests/server/checker.h"

#include <gtest/gtest.h>

#include "tests/support/status.h"

namespace asof::test {
namespace {

using Kind = Operation::Kind;

Time At(int nanos) { return Time(std::chrono::nanoseconds(nanos)); }

class Checker : public testing::Test {
 protected:
  testing::AssertionResult Rejects(const std::string& why) const {
    return Fails(CheckLinearizable(history_), absl::StatusCode::kInternal, why);
  }

  const ListState one_{{1}, At(10)};
  const ListState two_{{1, 2}, At(20)};
  const ListState three_{{1, 2, 3}, At(30)};
  Observed history_{
      {{.kind = Kind::kAppend, .started = 1, .ended = 2, .number = 1, .time = At(10), .seen = one_},
       {.started = 4, .ended = 5, .at = At(15), .time = At(10), .seen = one_},
       {.kind = Kind::kAppend,
        .started = 6,
        .ended = 9,
        .number = 2,
        .if_time = At(10),
        .time = At(20),
        .seen = two_},
       {.kind = Kind::kRefused, .started = 7, .ended = 8, .if_time = At(10)},
       {.started = 10, .ended = 11, .time = At(20), .seen = two_},
       {.kind = Kind::kAppend,
        .started = 12,
        .ended = 13,
        .number = 3,
        .time = At(30),
        .seen = three_}},
      {{3, At(10), {{0, one_}}, {{0, two_}, {0, three_}}}}};
  Operation& past_read_ = history_.operations[1];
  Operation& aborted_ = history_.operations[3];
  Operation& read_ = history_.operations[4];
  Operation& last_write_ = history_.operations[5];
  Watched& watched_ = history_.subscriptions[0];
};

TEST_F(Checker, AcceptsASoundHistory) { EXPECT_TRUE(CheckLinearizable(history_).ok()); }

TEST_F(Checker, RejectsAStaleRead) {
  read_.time = At(10);
  read_.seen = one_;
  EXPECT_TRUE(Rejects("stale"));
}

TEST_F(Checker, RejectsAReadOfAWriteThatHadNotStarted) {
  read_.time = At(30);
  read_.seen = three_;
  EXPECT_TRUE(Rejects("landed in the past"));
}

TEST_F(Checker, RejectsALostWrite) {
  last_write_.seen.numbers = {1, 3};
  EXPECT_TRUE(Rejects("do not explain"));
}

TEST_F(Checker, RejectsAWriteThatWasMadeTwice) {
  last_write_.seen.numbers = {1, 2, 3, 3};
  EXPECT_TRUE(Rejects("do not explain"));
}

TEST_F(Checker, RejectsTwoWritesAtOneTime) {
  last_write_.time = At(20);
  EXPECT_TRUE(Rejects("one time"));
}

TEST_F(Checker, RejectsAPastThatChanges) {
  past_read_.at = At(25);
  EXPECT_TRUE(Rejects("the past has changed"));
}

TEST_F(Checker, RejectsAPreconditionThatWasIgnored) {
  last_write_.if_time = At(10);
  EXPECT_TRUE(Rejects("precondition failed"));
}

TEST_F(Checker, RejectsAnAbortWithNoCause) {
  aborted_.if_time = At(20);
  EXPECT_TRUE(Rejects("precondition held"));
}

TEST_F(Checker, RejectsASubscriptionWithAGapARepeatASwapOrAShortEnd) {
  for (const std::vector<Seen>& changes :
       std::vector<std::vector<Seen>>{{{0, three_}},
                                      {{0, two_}, {0, two_}, {0, three_}},
                                      {{0, three_}, {0, two_}},
                                      {{0, two_}}}) {
    watched_.changes = changes;
    EXPECT_TRUE(Rejects("once and in order"));
  }
}

TEST_F(Checker, RejectsASubscriptionThatStartsWrong) {
  watched_.initial.clear();
  EXPECT_TRUE(Rejects("initial state"));
  watched_.started = 10;
  EXPECT_TRUE(Rejects("stale"));
}

}  // namespace
}  // namespace asof::test
