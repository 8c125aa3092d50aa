#include "log/lmdb/pages.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstddef>

#include "log/util/prefetch.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

static_assert(std::endian::native == std::endian::little && sizeof(size_t) == sizeof(uint64_t),
              "LMDB's layout is the machine's");

constexpr size_t kPageBytesMin = 4 << 10;
constexpr size_t kPageBytesMax = 32 << 10;
constexpr uint16_t kOverflowPage = 4;
constexpr size_t kCacheLineBytes = 64;

uint64_t LoadAtomically(const char* number) {
  return __atomic_load_n(reinterpret_cast<const uint64_t*>(number), __ATOMIC_ACQUIRE);
}

// Finds the file's page size, which is that of the machine that made the file. The first header's
// copy of the size could be damaged, so this looks for the size that leads to the second header.
size_t FindPageBytes(const FileDescriptor& file) {
  for (size_t bytes = kPageBytesMin; bytes <= kPageBytesMax; bytes *= 2) {
    Meta meta{};
    if (pread(file.get(), &meta, sizeof(meta), static_cast<off_t>(bytes + kPageHeaderBytes)) ==
            sizeof(meta) &&
        meta.free.page_bytes == bytes)
      return bytes;
  }
  return std::min(static_cast<size_t>(sysconf(_SC_PAGESIZE)), kPageBytesMax);
}

}  // namespace

bool Page::IsWhole() const {
  // If each node ends where another starts, this sum telescopes to the square of the page's size.
  size_t squares = nodes_begin_ * nodes_begin_;
  Node node;
  for (size_t i = 0; i < count_; ++i) {
    if (!Read(i, node)) return false;
    squares += node.end * node.end - node.begin * node.begin;
  }
  return squares == bytes_.size() * bytes_.size();
}

absl::StatusOr<std::unique_ptr<Pages>> Pages::Open(const std::filesystem::path& path,
                                                   std::string remedy) {
  std::unique_ptr<Pages> pages(new Pages);
  pages->path_ = path.string();
  pages->remedy_ = std::move(remedy);
  ASOF_ASSIGN_OR_RETURN(pages->file_, OpenFile(path, O_RDONLY));
  pages->page_bytes_ = FindPageBytes(pages->file_);
  const uint64_t count = pages->Count();
  if (count < kMetaPages) return pages->Damaged("it is cut short");
  if (const int error = pages->Map(count * pages->page_bytes_))
    return SystemError(pages->path_, error);
  return pages;
}

Pages::~Pages() {
  if (map_ != nullptr) munmap(map_, map_bytes_);
}

int Pages::Map(size_t map_bytes) {
  void* const map = mmap(nullptr, map_bytes, PROT_READ, MAP_SHARED, file_.get(), 0);
  if (map == MAP_FAILED) return errno;
  if (map_ != nullptr) munmap(map_, map_bytes_);
  map_ = static_cast<char*>(map);
  map_bytes_ = map_bytes;
  known_count_ = 0;
  return 0;
}

void Pages::SetReadingAhead(bool is_on) const {
  madvise(map_, map_bytes_, is_on ? MADV_NORMAL : MADV_RANDOM);
}

uint64_t Pages::Count() const {
  struct stat info {};
  return fstat(file_.get(), &info) == 0 ? static_cast<uint64_t>(info.st_size) / page_bytes_ : 0;
}

uint64_t Pages::SkipHoles(uint64_t number) const {
  const off_t data = lseek(file_.get(), static_cast<off_t>(number * page_bytes_), SEEK_DATA);
  if (data < 0) return errno == ENXIO ? kNoPage : number;
  return static_cast<uint64_t>(data) / page_bytes_;
}

uint64_t Pages::RootAfter(uint64_t commit) const {
  return LoadAtomically(MetaBytes(commit) + offsetof(Meta, rows) + offsetof(Meta::Tree, root));
}

FileVersion Pages::NewestVersion() const {
  const uint64_t commit = std::max(LoadAtomically(MetaBytes(0) + offsetof(Meta, commit)),
                                   LoadAtomically(MetaBytes(1) + offsetof(Meta, commit)));
  return {commit, RootAfter(commit)};
}

uint64_t Pages::CountAgain() const {
  const uint64_t known = std::min(Count(), map_bytes_ / page_bytes_);
  known_count_.store(known, std::memory_order_relaxed);
  return known;
}

void Pages::Prefetch(uint64_t number) const {
  constexpr size_t kLines = 44;
  const std::string_view bytes = Bytes(number, 1);
  if (bytes.empty()) return;
  PrefetchLine(bytes.data());
#pragma GCC unroll 44
  for (size_t i = 1; i <= kLines; ++i) PrefetchLine(&bytes[bytes.size() - i * kCacheLineBytes]);
}

std::optional<std::string_view> Pages::ValueOf(const Page::Node& node) const {
  if (!node.overflows) return std::string_view(node.data, node.number);
  const std::string_view bytes = Bytes(LoadNumber<uint64_t>(node.data), PagesFor(node.number));
  if (bytes.empty()) return std::nullopt;
  return bytes.substr(kPageHeaderBytes, node.number);
}

bool Pages::StartsValue(uint64_t number, size_t size) const {
  const std::string_view page = Bytes(number, 1);
  return !page.empty() && LoadNumber<uint64_t>(page.data()) == number &&
         LoadNumber<uint16_t>(&page[10]) == kOverflowPage &&
         LoadNumber<uint32_t>(&page[12]) == PagesFor(size);
}

std::string_view Pages::PartOfValue(uint64_t number, size_t size) const {
  if (!StartsValue(number, size)) return {};
  return Bytes(number, std::min(PagesFor(size), CountAgain() - number))
      .substr(kPageHeaderBytes, size);
}

void Pages::TrySync() const { fdatasync(file_.get()); }

absl::Status Pages::Damaged(std::string_view what) const {
  return DamagedFile(path_, what, remedy_);
}

absl::Status Pages::BadPage(uint64_t number) const {
  return Damaged(
      Cat("page ", number,
          number < Count() ? " is malformed" : " lies past its end, so it may be cut short"));
}

}  // namespace asof::log
