// Dumping, replaying and verifying stores, in tests.
#ifndef ASOF_TESTS_SUPPORT_DUMPS_H_
#define ASOF_TESTS_SUPPORT_DUMPS_H_

#include <cstdlib>
#include <filesystem>
#include <string>

#include "core/dump/dump.h"
#include "core/dump/replay.h"
#include "core/operate/verify.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"

namespace asof::test {

// With $ASOF_TEST_LONG, the tests of crashes and damage run many more rounds.
inline int Rounds(int usual, int in_long_mode) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): nothing sets it.
  return std::getenv("ASOF_TEST_LONG") != nullptr ? in_long_mode : usual;
}

inline absl::Status DumpInto(std::string& text, const std::filesystem::path& store,
                             const core::DumpOptions& options = {}) {
  return core::Dump(store, options, [&](std::string_view line) {
    text.append(line).push_back('\n');
    return absl::OkStatus();
  });
}

inline std::string DumpOf(const std::filesystem::path& store,
                          const core::DumpOptions& options = {}) {
  std::string text;
  Must(DumpInto(text, store, options));
  return text;
}

inline absl::StatusOr<core::ReplayOutcome> ReplayText(const std::filesystem::path& store,
                                                      const std::string& text,
                                                      std::optional<Time> until = std::nullopt) {
  const Scratch scratch;
  WriteFile(scratch / "dump", text);
  core::Input input = Must(core::Input::Open(scratch / "dump"));
  return core::ReplayDump(store, input, until);
}

// The first fault.
inline absl::Status Soundness(const std::filesystem::path& store) {
  ASOF_ASSIGN_OR_RETURN(const core::Verified verified, core::Verify(store));
  return verified.faults.empty() ? absl::OkStatus() : verified.faults.front();
}

// Whether any file of the store has these bytes.
inline bool FilesHold(const std::filesystem::path& store, const std::string& bytes) {
  for (const auto& file : std::filesystem::directory_iterator(store)) {
    // To close a lock file would drop this process's locks on it.
    if (!file.path().string().ends_with("-lock") && ReadFile(file).find(bytes) != std::string::npos)
      return true;
  }
  return false;
}

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_DUMPS_H_
