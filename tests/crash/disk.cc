#include "tests/crash/disk.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <functional>
#include <map>
#include <mutex>
#include <set>

#include "log/util/bytes.h"
#include "log/util/file.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"

namespace asof::test {
namespace {

namespace fs = std::filesystem;

constexpr size_t kSectorBytes = 4096;

// An undo record is an inode, one of these, and for kWritten an offset and the bytes that were
// there. The last three are of the directory.
enum Event : uint8_t {
  kWritten,
  kLastWrittenThrough,
  kSynced,
  kListed,   // The directory is synced. The bytes are the inodes of its files.
  kRemoved,  // The bytes are the file's name. It is kept in `undo`, under its inode.
  kRenamed,  // The bytes are the old name, a slash and the new one. The offset is the inode that it
             // replaced.
};

std::mutex disk_mutex;
int undo_file = -1;
fs::path undo_path;
fs::path watched_path;
bool syncs_work = true;
std::atomic<int> calls_left = 0;

void Note(const struct stat& file, Event event, off_t offset = 0, std::string_view before = "") {
  std::string record;
  for (const uint64_t number :
       {uint64_t{file.st_ino}, uint64_t{event}, static_cast<uint64_t>(offset)})
    log::AppendVarint(number, record);
  log::AppendSized(before, record);
  if (syscall(SYS_write, undo_file, record.data(), record.size()) != std::ssize(record)) _exit(3);
}

// With an inode of zero if there is no such file.
struct stat StatOf(const fs::path& path) {
  struct stat file {};
  return stat(path.c_str(), &file) == 0 ? file : decltype(file)();
}

fs::path KeptPath(const fs::path& undo, uint64_t inode) { return undo / Cat("kept", inode); }

// Makes all changes to the directory safe.
void NoteListing() {
  std::string inodes;
  std::error_code missing;
  for (const auto& entry : fs::directory_iterator(watched_path, missing))
    log::AppendVarint(StatOf(entry).st_ino, inodes);
  Note({}, kListed, 0, inodes);
  for (const auto& entry : fs::directory_iterator(undo_path)) {
    if (entry.path().filename() != "log") syscall(SYS_unlinkat, AT_FDCWD, entry.path().c_str(), 0);
  }
}

// Returns the inode of the file that is about to lose its name, or zero.
uint64_t Keep(const fs::path& path) {
  const uint64_t inode = StatOf(path).st_ino;
  if (inode != 0 && link(path.c_str(), KeptPath(undo_path, inode).c_str()) != 0) _exit(3);
  return inode;
}

bool IsWatched(const fs::path& path) {
  return undo_file >= 0 && path.parent_path() == watched_path;
}

int Remove(const fs::path& path) {
  const std::lock_guard lock(disk_mutex);
  if (IsWatched(path) && Keep(path) != 0) Note(StatOf(path), kRemoved, 0, path.filename().string());
  return static_cast<int>(syscall(SYS_unlinkat, AT_FDCWD, path.c_str(), 0));
}

int Rename(const fs::path& from, const fs::path& to) {
  const std::lock_guard lock(disk_mutex);
  if (IsWatched(to))
    Note(StatOf(from), kRenamed, static_cast<off_t>(Keep(to)),
         (from.filename() / to.filename()).string());
  return static_cast<int>(syscall(SYS_renameat2, AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), 0));
}

std::string PathOf(int descriptor) { return Cat("/proc/self/fd/", descriptor); }

// Sets errno if so.
bool Strikes(int descriptor, int error) {
  if (calls_left > 0) {
    if (--calls_left == 0) static_cast<void>(raise(SIGKILL));
  }
  if (error == 0 || !std::filesystem::read_symlink(PathOf(descriptor))
                         .string()
                         .ends_with(disk_faults.suffix.load()))
    return false;
  errno = error;
  return true;
}

ssize_t WriteAt(int descriptor, const void* bytes, size_t size, off_t offset) {
  struct stat file {};
  fstat(descriptor, &file);
  const bool is_through = (fcntl(descriptor, F_GETFL) & O_DSYNC) != 0;
  const bool grows = offset + static_cast<off_t>(size) > file.st_size;
  const int error = is_through ? disk_faults.writing_through.load()
                    : grows    ? disk_faults.growing.load()
                               : 0;
  if (Strikes(descriptor, error != 0 ? error : disk_faults.writing.load())) return -1;
  if (undo_file < 0) return syscall(SYS_pwrite64, descriptor, bytes, size, offset);

  const std::lock_guard lock(disk_mutex);
  std::string before(size, '\0');
  if (pread(Must(log::OpenFile(PathOf(descriptor), O_RDONLY)).get(), before.data(), size, offset) <
      0)
    _exit(3);
  Note(file, kWritten, offset, before);
  const ssize_t written = syscall(SYS_pwrite64, descriptor, bytes, size, offset);
  if (is_through && syncs_work) Note(file, kLastWrittenThrough);
  return written;
}

int Sync(int descriptor) {
  if (Strikes(descriptor, disk_faults.syncing)) return -1;
  // A killed process loses nothing that it wrote, so these tests need no true sync.
  if (undo_file < 0 || !syncs_work) return 0;
  const std::lock_guard lock(disk_mutex);
  struct stat file {};
  fstat(descriptor, &file);
  Note(file, kSynced);
  if (file.st_ino == StatOf(watched_path).st_ino) NoteListing();
  return 0;
}

struct UndoRecord {
  uint64_t inode;
  uint64_t event;
  uint64_t offset;
  std::string_view bytes;
};

// `changes` are a listing, and the changes to the directory that follow it.
void LoseChangesTo(const fs::path& directory, const fs::path& undo,
                   const std::vector<UndoRecord>& changes, const std::function<bool()>& loses) {
  std::set<uint64_t> safe;
  for (log::ByteReader inodes(changes.at(0).bytes); !inodes.done();) safe.insert(inodes.Varint());
  const auto bring_back = [&](uint64_t inode, const fs::path& path) {
    if (inode != 0 && !fs::exists(path)) fs::rename(KeptPath(undo, inode), path);
  };
  for (auto change = changes.rbegin(); change->event != kListed; ++change) {
    const fs::path names = change->bytes;
    const fs::path path = directory / names.filename();
    if (change->event == kRemoved) {
      if (loses()) bring_back(change->inode, path);
    } else if (StatOf(path).st_ino == change->inode && loses()) {
      fs::rename(path, directory / names.parent_path());
      bring_back(change->offset, path);
    } else {
      safe.insert(change->inode);  // A rename is atomic, so the name cannot be left with no file.
    }
  }
  std::error_code missing;
  for (const auto& entry : fs::directory_iterator(directory, missing)) {
    if (!safe.contains(StatOf(entry).st_ino) && loses()) fs::remove(entry);
  }
}

}  // namespace

void RecordWrites(const fs::path& undo, const fs::path& directory, bool syncs) {
  fs::remove_all(undo);
  fs::create_directory(undo);
  undo_path = undo;
  watched_path = directory;
  undo_file = open((undo / "log").c_str(), O_WRONLY | O_CREAT, 0600);
  syncs_work = syncs;
  NoteListing();
}

void DieAtCall(int count) { calls_left = count; }

void CutPower(const fs::path& undo, const fs::path& directory, Random& random) {
  const std::string records = ReadFile(undo / "log");
  std::map<uint64_t, std::vector<std::pair<uint64_t, std::string_view>>> unsynced;
  std::vector<UndoRecord> changes;
  for (log::ByteReader reader(records); !reader.done();) {
    const UndoRecord record{reader.Varint(), reader.Varint(), reader.Varint(), reader.Sized()};
    if (!reader.ok()) break;
    auto& writes = unsynced[record.inode];
    if (record.event == kWritten) writes.emplace_back(record.offset, record.bytes);
    if (record.event == kLastWrittenThrough) writes.pop_back();
    if (record.event == kSynced) writes.clear();
    if (record.event == kListed) changes.clear();
    if (record.event >= kListed) changes.push_back(record);
  }
  const bool loses_all = random.OneIn(3);
  const auto loses = [&] { return loses_all || random.OneIn(2); };
  LoseChangesTo(directory, undo, changes, loses);
  std::error_code missing;
  for (const auto& entry : std::filesystem::directory_iterator(directory, missing)) {
    const log::FileDescriptor descriptor = Must(log::OpenFile(entry, O_WRONLY));
    struct stat file {};
    fstat(descriptor.get(), &file);
    const auto& writes = unsynced[file.st_ino];
    for (auto write = writes.rbegin(); write != writes.rend(); ++write) {
      for (size_t done = 0; done < write->second.size(); done += kSectorBytes) {
        const std::string_view sector = write->second.substr(done, kSectorBytes);
        if (loses())
          syscall(SYS_pwrite64, descriptor.get(), sector.data(), sector.size(),
                  write->first + done);
      }
    }
  }
}

}  // namespace asof::test

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved.
extern "C" {

ssize_t pwrite(int descriptor, const void* bytes, size_t size, off_t offset) {
  return asof::test::WriteAt(descriptor, bytes, size, offset);
}

ssize_t pwrite64(int descriptor, const void* bytes, size_t size, off_t offset) {
  return asof::test::WriteAt(descriptor, bytes, size, offset);
}

ssize_t writev(int descriptor, const iovec* pieces, int count) {
  const off_t offset = lseek(descriptor, 0, SEEK_CUR);
  if (offset < 0 || descriptor <= STDERR_FILENO)
    return syscall(SYS_writev, descriptor, pieces, count);
  std::string bytes;
  for (int i = 0; i < count; ++i)
    bytes.append(static_cast<const char*>(pieces[i].iov_base), pieces[i].iov_len);
  const ssize_t written = asof::test::WriteAt(descriptor, bytes.data(), bytes.size(), offset);
  if (written > 0) lseek(descriptor, written, SEEK_CUR);
  return written;
}

int unlink(const char* path) noexcept { return asof::test::Remove(path); }

int unlinkat(int directory, const char* name, int flags) noexcept {
  if (asof::test::undo_file < 0 || flags != 0 || directory == AT_FDCWD)
    return static_cast<int>(syscall(SYS_unlinkat, directory, name, flags));
  std::error_code ignored;
  return asof::test::Remove(std::filesystem::read_symlink(asof::test::PathOf(directory), ignored) /
                            name);
}

int rename(const char* from, const char* to) noexcept { return asof::test::Rename(from, to); }

int fdatasync(int descriptor) { return asof::test::Sync(descriptor); }

int fsync(int descriptor) { return asof::test::Sync(descriptor); }
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
