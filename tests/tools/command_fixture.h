// A directory with a store called "data", which has the example's Device.
#ifndef ASOF_TESTS_TOOLS_COMMAND_FIXTURE_H_
#define ASOF_TESTS_TOOLS_COMMAND_FIXTURE_H_

#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"
#include "tests/support/status.h"

namespace asof::test {

using Words = std::vector<std::string>;

class CommandFixture : public testing::Test {
 protected:
  void SetUp() override {
    Out({"schema", "add", "data", ASOF_SOURCE_DIR "/examples/fleet/fleet.proto"});
  }

  Outcome Asof(const Words& words, const ProcessOptions& options = {}) const {
    return Process(scratch_.path(), words, options).Finish();
  }

  // The output of a command that must succeed.
  std::string Out(const Words& words, const ProcessOptions& options = {}) const {
    const Outcome outcome = Asof(words, options);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    EXPECT_EQ(outcome.err, "");
    return outcome.out;
  }

  // What a terminal with no colour shows, with every time as TIME.
  std::string Screen(const Words& words) const {
    return WithoutTimes(Out(words, {.environment = {"NO_COLOR=1"}, .terminal = true}));
  }

  // The lines of a pipe, likewise.
  Words Lines(const Words& words, const ProcessOptions& options = {}) const {
    return absl::StrSplit(WithoutTimes(Out(words, options)), '\n', absl::SkipEmpty());
  }

  // What a command that must fail says.
  std::string Error(const Words& words, const ProcessOptions& options = {}, int status = 1) const {
    const Outcome outcome = Asof(words, options);
    EXPECT_EQ(outcome.status, status) << outcome.err;
    EXPECT_EQ(outcome.out, "");
    return outcome.err;
  }

  // Returns the commit's time.
  std::string Set(const std::string& value, const Words& more = {}) const {
    Words words = {"set", "data", "Device", value};
    words.insert(words.end(), more.begin(), more.end());
    return Member(Out(words), "time");
  }

  // The text of a string in a line of JSON.
  static std::string Member(const std::string& line, const std::string& name) {
    const size_t start = line.rfind('"' + name + "\":\"") + name.size() + 4;
    return line.substr(start, line.find('"', start) - start);
  }

  static std::string WithoutTimes(std::string text) {
    constexpr size_t kLength = sizeof("2026-01-31T14:02:00.123456789Z") - 1;
    for (size_t i = 0; i + kLength <= text.size(); ++i) {
      if (text[i + 4] == '-' && text[i + 10] == 'T' && text[i + kLength - 1] == 'Z') {
        text.replace(i, kLength, "TIME");
      }
    }
    return text;
  }

  const Scratch scratch_;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_TOOLS_COMMAND_FIXTURE_H_
