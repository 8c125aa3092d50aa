#include "log/updates/edit.h"

#include <vector>

#include "gtest/gtest.h"
#include "tests/oracle/random.h"

namespace asof::log {
namespace {

using namespace std::string_literals;

std::string Edited(std::string_view start, const std::vector<std::string>& payloads) {
  std::vector<Update> edits(payloads.size());
  for (size_t i = 0; i < edits.size(); ++i) edits[i].payload = payloads[i];
  std::string state;
  return ApplyEdits(start, edits, state) ? state : "misfit";
}

TEST(EditTest, HoldsOnlyTheBytesThatDiffer) {
  const std::string same = ", and all these stay as they are, ";
  const std::string before = "one" + same + "two" + same;
  const std::string after = "once" + same + "to" + same;
  std::string edit;
  ASSERT_TRUE(MakeEdit(before, after, 7, edit));
  EXPECT_EQ(edit, "\2\0\1c\x24\1\0"s);
  EXPECT_FALSE(MakeEdit(before, after, 6, edit));
  ASSERT_TRUE(MakeEdit(before, before, 0, edit));
  EXPECT_EQ(edit, "");
}

TEST(EditTest, ThatDoesNotFitIsRefused) {
  EXPECT_EQ(Edited("abc", {"\1\2\1x"}), "ax");
  EXPECT_EQ(Edited("abc", {"\1\3\1x"}), "misfit");
  EXPECT_EQ(Edited("abc", {"\4\0\0"s}), "misfit");
  EXPECT_EQ(Edited("abc", {"\1\2\2x"}), "misfit");
  EXPECT_EQ(Edited("abc", {"\1\2\1x", "\3\0\0"s}), "misfit");
}

TEST(EditTest, AnySeriesLeadsToItsLastState) {
  test::Random random(1);
  for (int round = 0; round < 500; ++round) {
    // Few letters make many false likenesses.
    const int letters = random.Pick({2, 4, 256});
    const auto text = [&](size_t size_bound) {
      std::string bytes(random.Below(size_bound), 0);
      for (char& byte : bytes) byte = static_cast<char>(random.Below(letters));
      return bytes;
    };
    const std::string start = text(300);
    std::string state = start;
    std::vector<std::string> edits;
    while (edits.size() < 8) {
      const std::string before = state;
      for (int changes = random.Below(4); changes > 0; --changes) {
        const size_t at = random.Below(state.size() + 1);
        const size_t dropped = random.Pick({0U, 1U, 9U, 100U});
        state.replace(at, dropped, text(20));
      }
      ASSERT_TRUE(MakeEdit(before, state, 1000, edits.emplace_back()));
      ASSERT_EQ(Edited(start, edits), state) << round;
    }
  }
}

}  // namespace
}  // namespace asof::log
