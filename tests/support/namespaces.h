// Disks and process ids of a test's own, from Linux's namespaces.
#ifndef ASOF_TESTS_SUPPORT_NAMESPACES_H_
#define ASOF_TESTS_SUPPORT_NAMESPACES_H_

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "log/util/status.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"

namespace asof::test {

inline constexpr const char* kNoNamespaces = "unshare may not make namespaces here";

// Runs a script of sh in the namespaces that `flags` of unshare name, with `words` as its "$@".
inline Process InNamespaces(const std::filesystem::path& directory, const std::string& flags,
                            const std::string& script, const std::vector<std::string>& words = {}) {
  std::vector<std::string> arguments = {
      "-c", Cat("exec unshare ", geteuid() == 0 ? "" : "--map-root-user ", flags, " sh -c \"$@\""),
      "sh", script, "sh"};
  arguments.insert(arguments.end(), words.begin(), words.end());
  return {directory, arguments, {.program = "/bin/sh"}};
}

// A mount that only a sleeping process has. Others reach it through /proc.
class PrivateMount {
 public:
  // `mount` is a command that takes the directory to mount on as its last word.
  explicit PrivateMount(const std::string& mount)
      : holder_(InNamespaces(scratch_.path(), "--mount",
                             Cat("mkdir disk && ", mount, " disk && echo && exec sleep 600"))),
        is_mounted_(holder_.ReadLine().has_value()) {}

  bool is_mounted() const { return is_mounted_; }
  std::filesystem::path operator/(std::string_view name) const {
    return Cat("/proc/", holder_.pid(), "/cwd/disk/", name);
  }

 private:
  const Scratch scratch_;
  Process holder_;
  const bool is_mounted_;
};

class SmallDisk : public PrivateMount {
 public:
  explicit SmallDisk(int mebibytes)
      : PrivateMount(Cat("mount -t tmpfs -o size=", mebibytes, "m none")) {}

  // Takes all the room that is left, as another program might.
  void Fill() const {
    std::ofstream file(*this / "filler", std::ios::app);
    for (const std::string page(4096, 'x'); file << page << std::flush;) {
    }
  }
  void Unfill() const { std::filesystem::remove(*this / "filler"); }
};

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_NAMESPACES_H_
