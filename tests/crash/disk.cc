#include "tests/crash/disk.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include <csignal>
#include <map>
#include <mutex>

#include "log/util/bytes.h"
#include "log/util/file.h"
#include "tests/support/must.h"
#include "tests/support/scratch.h"

namespace asof::test {
namespace {

constexpr size_t kSectorBytes = 4096;

// An undo record is an inode, one of these, and for kWritten an offset and the bytes that were
// there.
enum Event : uint8_t { kWritten, kLastWrittenThrough, kSynced };

std::mutex disk_mutex;
int undo_file = -1;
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
  return 0;
}

}  // namespace

void RecordWrites(const std::filesystem::path& undo, bool syncs) {
  undo_file = open(undo.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600);
  syncs_work = syncs;
}

void DieAtCall(int count) { calls_left = count; }

void CutPower(const std::filesystem::path& undo, const std::filesystem::path& directory,
              Random& random) {
  const std::string records = ReadFile(undo);
  std::map<uint64_t, std::vector<std::pair<uint64_t, std::string_view>>> unsynced;
  for (log::ByteReader reader(records); !reader.done();) {
    auto& writes = unsynced[reader.Varint()];
    const uint64_t event = reader.Varint();
    const std::pair<uint64_t, std::string_view> write{reader.Varint(), reader.Sized()};
    if (!reader.ok()) break;
    if (event == kWritten) writes.push_back(write);
    if (event == kLastWrittenThrough) writes.pop_back();
    if (event == kSynced) writes.clear();
  }
  const bool loses_all = random.OneIn(3);
  std::error_code missing;
  for (const auto& entry : std::filesystem::directory_iterator(directory, missing)) {
    const log::FileDescriptor descriptor = Must(log::OpenFile(entry, O_WRONLY));
    struct stat file {};
    fstat(descriptor.get(), &file);
    const auto& writes = unsynced[file.st_ino];
    for (auto write = writes.rbegin(); write != writes.rend(); ++write) {
      for (size_t done = 0; done < write->second.size(); done += kSectorBytes) {
        const std::string_view sector = write->second.substr(done, kSectorBytes);
        if (loses_all || random.OneIn(2))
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

int fdatasync(int descriptor) { return asof::test::Sync(descriptor); }

int fsync(int descriptor) { return asof::test::Sync(descriptor); }
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
