// A disk that fails on demand. This program's own pwrite, writev, unlink, rename and syncs stand in
// for libc's.
#ifndef ASOF_TESTS_CRASH_DISK_H_
#define ASOF_TESTS_CRASH_DISK_H_

#include <atomic>
#include <filesystem>

#include "tests/oracle/random.h"

namespace asof::test {

// Of the files whose names end in `suffix`. Each is an errno, or zero.
struct DiskFaults {
  std::atomic<const char*> suffix = "";
  std::atomic<int> writing = 0;
  std::atomic<int> growing = 0;  // A write past the end of the file.
  std::atomic<int> syncing = 0;
  std::atomic<int> writing_through = 0;  // As LMDB writes its headers.
};
inline DiskFaults disk_faults;

// The rest is for a process that is about to be killed.

// From now on, before each write and each change to `directory`, it notes in the directory `undo`
// how to take that back, and after each sync that it is too late. With `syncs` off they do nothing,
// so that no change is ever safe.
void RecordWrites(const std::filesystem::path& undo, const std::filesystem::path& directory,
                  bool syncs);

// The process dies just before that many more writes and syncs.
void DieAtCall(int count);

// In its parent: takes back all, or a random half, of what was not synced in `directory`. That is
// pages, and the files that were made, renamed or removed.
void CutPower(const std::filesystem::path& undo, const std::filesystem::path& directory,
              Random& random);

}  // namespace asof::test

#endif  // ASOF_TESTS_CRASH_DISK_H_
