#include "tests/support/process.h"

#include <fcntl.h>
#include <pty.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>

#include "log/util/status.h"
#include "tests/support/scratch.h"

namespace asof::test {
namespace {

std::vector<char*> Pointers(std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  pointers.reserve(strings.size() + 1);
  for (std::string& each : strings) pointers.push_back(each.data());
  pointers.push_back(nullptr);
  return pointers;
}

}  // namespace

Process::Process(const std::filesystem::path& directory, std::vector<std::string> arguments,
                 const ProcessOptions& options) {
  static std::atomic<int> count = 0;
  const std::filesystem::path input = directory / Cat("stdin", ++count);
  errors_ = input.string() + ".errors";
  WriteFile(input, options.input);
  std::array<int, 2> ends{};
  const winsize size{.ws_row = 40, .ws_col = 100, .ws_xpixel = 0, .ws_ypixel = 0};
  if ((options.terminal ? openpty(ends.data(), &ends[1], nullptr, nullptr, &size)
                        : pipe2(ends.data(), O_CLOEXEC)) != 0) {
    throw std::runtime_error("cannot make a pipe or a terminal");
  }
  output_ = log::FileDescriptor(ends[0]);
  const log::FileDescriptor theirs(ends[1]);

  posix_spawn_file_actions_t actions{};
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, directory.c_str());
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, input.c_str(), O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, theirs.get(), STDOUT_FILENO);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, errors_.c_str(), O_WRONLY | O_CREAT,
                                   0600);
  arguments.insert(arguments.begin(), options.program);
  std::vector<std::string> environment = options.environment;
  const int error = posix_spawn(&pid_, options.program, &actions, nullptr,
                                Pointers(arguments).data(), Pointers(environment).data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::runtime_error(Cat("cannot run ", options.program));
}

Process::~Process() {
  if (pid_ == 0) return;
  kill(pid_, SIGKILL);
  waitpid(pid_, nullptr, 0);
}

std::optional<std::string> Process::ReadLine() {
  std::string line;
  for (char byte = 0; read(output_.get(), &byte, 1) == 1; line += byte) {
    if (byte != '\n') continue;
    if (line.ends_with('\r')) line.pop_back();  // A terminal adds it.
    return line;
  }
  return std::nullopt;
}

void Process::Signal(int signal) const {
  if (pid_ != 0) kill(pid_, signal);
}

Outcome Process::Finish() {
  Outcome outcome;
  while (const std::optional<std::string> line = ReadLine()) outcome.out += *line + '\n';
  int status = 0;
  waitpid(std::exchange(pid_, 0), &status, 0);
  outcome.status = WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
  outcome.err = ReadFile(errors_);
  return outcome;
}

}  // namespace asof::test
