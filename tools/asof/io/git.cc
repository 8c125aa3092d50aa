#include "tools/asof/io/git.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <filesystem>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::tools {
namespace {

// Runs git, with no shell, and gives `use` its output as a file called `name`. Git prints its own
// errors.
absl::Status RunGit(const std::string& repository, std::vector<std::string> arguments,
                    const std::string& name, const DatedFile::Use& use) {
  arguments.insert(arguments.begin(), {"git", "-C", repository, "--literal-pathspecs"});
  std::vector<char*> words;
  words.reserve(arguments.size() + 1);
  for (std::string& argument : arguments) words.push_back(argument.data());
  words.push_back(nullptr);
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return SystemError("a pipe from git", errno);
  log::FileDescriptor output(ends[0]);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
  pid_t child = 0;
  const int error = posix_spawnp(&child, "git", &actions, nullptr, words.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  close(ends[1]);
  if (error != 0) return SystemError("running git", error);
  absl::Status status;
  {
    // The pipe is closed before the wait, so that git ends even if its output is not all read.
    absl::StatusOr<core::Input> input = core::Input::Of(std::move(output), name);
    status = input.ok() ? use(*input) : input.status();
  }
  int result = 0;
  if (TEMP_FAILURE_RETRY(waitpid(child, &result, 0)) < 0)
    return SystemError("waiting for git", errno);
  if (result != 0)
    status.Update(FailedPrecondition("git has failed in ", core::Quoted(repository)));
  return status;
}

// Takes one commit from the words of a log, which are its hash, time, author and message, a line
// such as ":100644 100644 OLD NEW M", and the file's path. A rename or a copy has two paths.
// `asked` is the path that the user gave, for the newest commit alone.
absl::StatusOr<DatedFile> TakeGitCommit(const std::string& repository,
                                        const std::filesystem::path& asked,
                                        std::span<const std::string>& words) {
  constexpr size_t kWordsMin = 6;
  constexpr size_t kShortHashBytes = 10;
  const std::vector<std::string> change =
      absl::StrSplit(words.size() >= kWordsMin ? absl::StripAsciiWhitespace(words[4]) : "", ' ');
  const size_t count = kWordsMin + (change.back().find_first_of("RC") == 0 ? 1 : 0);
  if (change.size() != 5 || words.size() < count ||
      (!asked.empty() && asked.filename() != std::filesystem::path(words[count - 1]).filename()))
    return Invalid("--path must name one file, and not a directory");
  ASOF_ASSIGN_OR_RETURN(const Time time, ParseTime(Cat("@", words[1])));
  const std::string& path = words[count - 1];
  DatedFile file{
      Cat(words[0].substr(0, kShortHashBytes), ":", path,
          change[4] == "D" ? ", which it deletes" : ""),
      time, core::AsUtf8(words[2]), core::AsUtf8(ToStd(absl::StripAsciiWhitespace(words[3]))),
      [repository, path, blob = change[3], is_gone = change[4] == "D"](const DatedFile::Use& use) {
        return is_gone ? absl::OkStatus()
                       : RunGit(repository, {"cat-file", "blob", blob}, path, use);
      }};
  // What a file was copied from is another file, whose history is its own.
  words = words.subspan(change[4].starts_with('C') ? words.size() : count);
  return file;
}

absl::StatusOr<std::string> AskGit(const std::string& repository,
                                   std::vector<std::string> arguments) {
  std::string text;
  ASOF_RETURN_IF_ERROR(RunGit(repository, std::move(arguments), "git's output",
                              [&](core::Input& input) -> absl::Status {
                                ASOF_ASSIGN_OR_RETURN(text, input.ReadBytes());
                                return absl::OkStatus();
                              }));
  return text;
}

}  // namespace

absl::StatusOr<std::vector<DatedFile>> ReadGitHistory(const std::string& repository,
                                                      const std::string& path) {
  ASOF_ASSIGN_OR_RETURN(const std::string shallow,
                        AskGit(repository, {"rev-parse", "--is-shallow-repository"}));
  if (shallow.starts_with("true")) {
    return FailedPrecondition(
        core::Quoted(repository),
        " is a shallow clone, which lacks the file's history: run `git fetch --unshallow`");
  }
  ASOF_ASSIGN_OR_RETURN(
      const std::string text,
      AskGit(repository, {"log", "-z", "--first-parent", "--diff-merges=first-parent", "--follow",
                          "--root", "--raw", "--no-abbrev", "--no-color", "--no-show-signature",
                          "--encoding=UTF-8", "--format=%H%x00%at%x00%aN%x00%B", "--", path}));
  std::vector<std::string> words = absl::StrSplit(text, absl::ByChar('\0'));
  words.pop_back();  // Each word ends in a zero.
  std::vector<DatedFile> files;
  for (std::span<const std::string> rest = words; !rest.empty();) {
    ASOF_ASSIGN_OR_RETURN(DatedFile file,
                          TakeGitCommit(repository, files.empty() ? path : "", rest));
    files.push_back(std::move(file));
  }
  if (files.empty())
    return absl::NotFoundError(
        Cat("no commit in ", core::Quoted(repository), " has the file ", core::Quoted(path)));
  std::ranges::reverse(files);
  // Git's times are whole seconds, so commits of one second are set a nanosecond apart.
  for (size_t i = 1; i < files.size(); ++i) {
    if (files[i].time == std::chrono::floor<std::chrono::seconds>(files[i - 1].time))
      files[i].time = files[i - 1].time + std::chrono::nanoseconds(1);
  }
  return files;
}

}  // namespace asof::tools
