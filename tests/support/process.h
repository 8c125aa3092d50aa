// Running the asof command, or another program, as a user would.
#ifndef ASOF_TESTS_SUPPORT_PROCESS_H_
#define ASOF_TESTS_SUPPORT_PROCESS_H_

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "log/directory.h"

namespace asof::test {

struct ProcessOptions {
  std::string input = {};
  std::vector<std::string> environment = {};  // Such as "TZ=UTC". Nothing else is passed on.
  bool terminal = false;                      // Standard output is one, of 100 columns.
  const char* program = ASOF_COMMAND;
};

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;
};

class Process {
 public:
  // It runs in `directory`, and leaves files there.
  Process(const std::filesystem::path& directory, std::vector<std::string> arguments,
          const ProcessOptions& options = {});
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  // Kills it if it is still running.
  ~Process();

  // The next line of its output, or nothing at the end.
  std::optional<std::string> ReadLine();

  pid_t pid() const { return pid_; }
  void Signal(int signal) const;
  Outcome Finish();

 private:
  std::filesystem::path errors_;
  log::FileDescriptor output_;
  pid_t pid_ = 0;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_PROCESS_H_
