// The pages of an LMDB file, as bytes that may be damaged.
#ifndef ASOF_LOG_LMDB_PAGES_H_
#define ASOF_LOG_LMDB_PAGES_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "log/types.h"
#include "log/util/bytes.h"
#include "log/util/file.h"
#include "log/util/memo.h"
#include "log/util/prefetch.h"

// LMDB trusts its file, where one flipped bit can crash it, hide a row or undo a commit. So asof
// uses LMDB only to write and to lock, and reads the pages itself. What follows is the layout of
// LMDB's data version 1.
namespace asof::log {

inline constexpr uint32_t kLmdbMagic = 0xbeefc0de;
inline constexpr uint32_t kLmdbDataVersion = 1;
inline constexpr uint64_t kNoPage = UINT64_MAX;
inline constexpr uint64_t kMetaPages = 2;
inline constexpr size_t kPageHeaderBytes = 16;
inline constexpr size_t kNodeHeaderBytes = 8;

// The file's header, which each of the first two pages holds after its page header. Commits
// overwrite the two copies in turn.
struct Meta {
  struct Tree {
    uint32_t page_bytes;  // The file's page size. Only the tree `free` has it.
    uint16_t flags;
    uint16_t depth;
    uint64_t branch_pages;
    uint64_t leaf_pages;
    uint64_t overflow_pages;
    uint64_t row_count;
    uint64_t root;

    bool operator==(const Tree&) const = default;
  };

  uint32_t magic;
  uint32_t version;
  uint64_t address;
  uint64_t map_bytes;
  Tree free;  // The free list: for each commit, the pages that it freed.
  Tree rows;
  uint64_t last_page;
  uint64_t commit;

  bool operator==(const Meta&) const = default;
};

// A branch page or a leaf page. No method reads outside the page, however it is damaged.
class Page {
 public:
  struct Node {
    std::string_view key;
    const char* data = nullptr;  // In a leaf, the value, or the number of its first overflow page.
    uint64_t number = 0;  // In a leaf, the value's size. In a branch, the child's page number.
    bool overflows = false;
    size_t begin = 0;
    size_t end = 0;
  };

  Page() = default;
  // Returns nothing unless `bytes` start with the header of a branch or a leaf that has this page
  // number.
  [[gnu::always_inline]] static std::optional<Page> From(std::string_view bytes, uint64_t number) {
    if (bytes.empty()) return std::nullopt;
    const auto flags = LoadNumber<uint16_t>(&bytes[10]);
    const size_t offsets_end = LoadNumber<uint16_t>(&bytes[12]);
    Page page;
    page.bytes_ = bytes;
    page.nodes_begin_ = LoadNumber<uint16_t>(&bytes[14]);
    page.count_ = (offsets_end - kPageHeaderBytes) / 2;
    page.is_leaf_ = flags == kLeafPage;
    if (page.number() != number || (flags != kLeafPage && flags != kBranchPage) ||
        offsets_end <= kPageHeaderBytes || offsets_end % 2 != 0 ||
        offsets_end > page.nodes_begin_ || page.nodes_begin_ > bytes.size())
      return std::nullopt;
    return page;
  }

  uint64_t number() const { return LoadNumber<uint64_t>(bytes_.data()); }
  bool is_leaf() const { return is_leaf_; }
  size_t count() const { return count_; }

  // Reads the node at `position`, which must be below count(). Returns false if the node does not
  // fit in the page.
  [[gnu::always_inline]] bool Read(size_t position, Node& node) const {
    const size_t begin = OffsetOf(position);
    node.begin = begin;
    if (begin < nodes_begin_ || begin + kNodeHeaderBytes > bytes_.size()) return false;
    const auto header = LoadNumber<uint64_t>(&bytes_[begin]);
    const auto flags = static_cast<uint16_t>(header >> 32);
    node.key = {bytes_.data() + begin + kNodeHeaderBytes, header >> 48};
    node.number = header & (is_leaf_ ? UINT32_MAX : (uint64_t{1} << 48) - 1);
    node.overflows = is_leaf_ && flags == 1;
    const size_t data_bytes = node.overflows ? sizeof(uint64_t) : is_leaf_ ? node.number : 0;
    node.end = begin + ((kNodeHeaderBytes + node.key.size() + data_bytes + 1) & ~size_t{1});
    if (node.end > bytes_.size()) return false;
    node.data = node.key.data() + node.key.size();
    return !is_leaf_ || flags <= 1;
  }

  // Like Read, but reads only the key, which is all that a search needs.
  [[gnu::always_inline]] bool ReadKey(size_t position, std::string_view& key) const {
    const size_t begin = OffsetOf(position) + kNodeHeaderBytes;
    if (begin > bytes_.size()) return false;
    key = {bytes_.data() + begin, LoadNumber<uint16_t>(bytes_.data() + begin - sizeof(uint16_t))};
    return begin + key.size() <= bytes_.size();
  }

  void PrefetchNode(size_t position) const { PrefetchLine(bytes_.data() + OffsetOf(position)); }

  // Whether the page's nodes fill their part of it exactly. If so, no node is lost, and none is an
  // old copy.
  bool IsWhole() const;

 private:
  static constexpr uint16_t kBranchPage = 1;
  static constexpr uint16_t kLeafPage = 2;

  size_t OffsetOf(size_t position) const {
    return LoadNumber<uint16_t>(&bytes_[kPageHeaderBytes + 2 * position]);
  }

  std::string_view bytes_;
  size_t count_ = 0;
  size_t nodes_begin_ = 0;
  bool is_leaf_ = false;
};

// A read-only memory map of an LMDB file. Thread-safe.
class Pages {
 public:
  // `remedy` is added to the end of every message about damage.
  static absl::StatusOr<std::unique_ptr<Pages>> Open(const std::filesystem::path& path,
                                                     std::string remedy);
  Pages(const Pages&) = delete;
  Pages& operator=(const Pages&) = delete;
  ~Pages();

  // Replaces the map, which at first covers just the file, with one of `map_bytes`. Returns an
  // errno, or zero.
  int Map(size_t map_bytes);

  // Whether the kernel reads ahead of a page that is missing, as it does at first.
  void SetReadingAhead(bool is_on) const;

  size_t page_bytes() const { return page_bytes_; }
  size_t map_bytes() const { return map_bytes_; }
  // How many whole pages the file has now.
  uint64_t Count() const;
  // Returns the first page from `number` on that is not in a hole, or kNoPage. On a file system
  // that lives in memory, even reading a hole through the map takes room.
  uint64_t SkipHoles(uint64_t number) const;
  // The file's descriptor, which is open for reading.
  int descriptor() const { return file_.get(); }

  Meta ReadMeta(uint64_t commit) const { return LoadNumber<Meta>(MetaBytes(commit)); }
  uint16_t FlagsOfMeta(uint64_t commit) const {
    return LoadNumber<uint16_t>(MetaBytes(commit) - 6);
  }
  uint64_t RootAfter(uint64_t commit) const;
  // The newest version that the headers name. Its pages are not overwritten while it is still the
  // newest.
  FileVersion NewestVersion() const;

  // Returns nothing if the file has no branch or leaf with this number.
  [[gnu::always_inline]] std::optional<Page> Find(uint64_t number) const {
    return Page::From(Bytes(number, 1), number);
  }
  // Starts to fetch a page's header and most of its nodes into the processor's cache, so that a
  // search does not wait for one miss after another.
  void Prefetch(uint64_t number) const;
  std::optional<std::string_view> ValueOf(const Page::Node& node) const;
  // Whether a value of `size` bytes starts on this overflow page, and the page's header counts
  // exactly the pages that it needs. Reads do not depend on that count, but LMDB frees that many
  // pages.
  bool StartsValue(uint64_t number, size_t size) const;
  // Returns as much of such a value as the file holds, which may be cut short.
  std::string_view PartOfValue(uint64_t number, size_t size) const;
  // The offset in the file of a pointer into the map.
  uint64_t OffsetOf(const char* bytes) const { return static_cast<uint64_t>(bytes - map_); }

  // Syncs the file for a reader, ignoring errors. It uses this object's own descriptor: the kernel
  // reports an error once to each descriptor, and the writer must not miss it.
  void TrySync() const;

  // Returns a DATA_LOSS error that names this file.
  absl::Status Damaged(std::string_view what) const;
  absl::Status BadPage(uint64_t number) const;

  // The large rows that have passed their checksums, each by a hash of its key and that checksum.
  Memo<uint64_t, bool>& checked_rows() const { return checked_rows_; }

 private:
  Pages() = default;

  const char* MetaBytes(uint64_t commit) const {
    return map_ + commit % kMetaPages * page_bytes_ + kPageHeaderBytes;
  }
  std::string_view Bytes(uint64_t first, uint64_t count) const {
    const auto fits = [&](uint64_t known) { return first < known && count <= known - first; };
    // Touching the map past the end of the file would raise SIGBUS.
    if (!fits(known_count_.load(std::memory_order_relaxed)) && !fits(CountAgain())) return {};
    return {map_ + first * page_bytes_, count * page_bytes_};
  }
  uint64_t CountAgain() const;
  uint64_t PagesFor(size_t size) const {
    return (kPageHeaderBytes + size + page_bytes_ - 1) / page_bytes_;
  }

  std::string path_;
  std::string remedy_;
  FileDescriptor file_;
  size_t page_bytes_ = 0;
  char* map_ = nullptr;
  size_t map_bytes_ = 0;
  mutable std::atomic<uint64_t> known_count_ = 0;
  mutable Memo<uint64_t, bool> checked_rows_{kRememberedCommitsMax};
};

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_PAGES_H_
