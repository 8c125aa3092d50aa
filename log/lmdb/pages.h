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
#include "log/util/bytes.h"
#include "log/util/file.h"

// LMDB trusts its file. One flipped bit there can crash it, hide a row or undo a commit, so asof
// lets it write and lock, and reads the pages itself. This is the layout of its data version 1.
namespace asof::log {

inline constexpr uint32_t kLmdbMagic = 0xbeefc0de;
inline constexpr uint32_t kLmdbDataVersion = 1;
inline constexpr uint64_t kNoPage = UINT64_MAX;
inline constexpr uint64_t kMetaPages = 2;
inline constexpr size_t kPageHeaderBytes = 16;
inline constexpr size_t kNodeHeaderBytes = 8;

// What each of the first two pages has after its header. Commits write them in turn.
struct Meta {
  struct Tree {
    uint32_t page_bytes;  // Of the file, in `free` alone.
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
  Tree free;  // For each commit, the pages that it freed.
  Tree rows;
  uint64_t last_page;
  uint64_t commit;

  bool operator==(const Meta&) const = default;
};

// A branch or a leaf. No method reads outside it.
class Page {
 public:
  struct Node {
    std::string_view key;
    const char* data = nullptr;  // In a leaf, the value, or the number of its first overflow page.
    uint64_t number = 0;         // The size of that value, or in a branch the child's page.
    bool overflows = false;
    size_t begin = 0;
    size_t end = 0;
  };

  Page() = default;
  // Nothing, unless it has the header of such a page, with this number.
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

  // `position` is below count(). It returns false if the node does not fit the page.
  [[gnu::always_inline]] bool Read(size_t position, Node& node) const {
    const size_t begin = OffsetOf(position);
    return begin >= nodes_begin_ && ReadAt(bytes_, is_leaf_, begin, node);
  }

  // The same, for the node at an offset in `bytes`, which need not be a whole page.
  [[gnu::always_inline]] static bool ReadAt(std::string_view bytes, bool is_leaf, size_t begin,
                                            Node& node) {
    node.begin = begin;
    if (begin + kNodeHeaderBytes > bytes.size()) return false;
    const auto header = LoadNumber<uint64_t>(&bytes[begin]);
    const auto flags = static_cast<uint16_t>(header >> 32);
    node.key = {bytes.data() + begin + kNodeHeaderBytes, header >> 48};
    node.number = header & (is_leaf ? UINT32_MAX : (uint64_t{1} << 48) - 1);
    node.overflows = is_leaf && flags == 1;
    const size_t data_bytes = node.overflows ? sizeof(uint64_t) : is_leaf ? node.number : 0;
    node.end = begin + ((kNodeHeaderBytes + node.key.size() + data_bytes + 1) & ~size_t{1});
    if (node.end > bytes.size()) return false;
    node.data = node.key.data() + node.key.size();
    return !is_leaf || flags <= 1;
  }

  // The same, for a search, which needs no more than this.
  [[gnu::always_inline]] bool ReadKey(size_t position, std::string_view& key) const {
    const size_t begin = OffsetOf(position) + kNodeHeaderBytes;
    if (begin > bytes_.size()) return false;
    key = {bytes_.data() + begin, LoadNumber<uint16_t>(bytes_.data() + begin - sizeof(uint16_t))};
    return begin + key.size() <= bytes_.size();
  }

  void PrefetchNode(size_t position) const {
    __builtin_prefetch(bytes_.data() + OffsetOf(position));
  }

  // Whether its nodes fill it exactly. Then none is lost, and none is an old copy.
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

// A map of the file. Thread-safe.
class Pages {
 public:
  // `remedy` ends the message of any damage.
  static absl::StatusOr<std::unique_ptr<Pages>> Open(const std::filesystem::path& path,
                                                     std::string remedy);
  Pages(const Pages&) = delete;
  Pages& operator=(const Pages&) = delete;
  ~Pages();

  // Maps so many bytes in place of those that the file had when it was opened. Returns an errno.
  int Map(size_t map_bytes);

  size_t page_bytes() const { return page_bytes_; }
  size_t map_bytes() const { return map_bytes_; }
  // The whole pages that the file has now.
  uint64_t Count() const;
  // The first page from `number` on that is not in a hole, or kNoPage. In a file system that lives
  // in memory, even to read a hole through the map takes room.
  uint64_t SkipHoles(uint64_t number) const;
  // It is open for reading.
  int descriptor() const { return file_.get(); }

  Meta ReadMeta(uint64_t commit) const { return LoadNumber<Meta>(MetaBytes(commit)); }
  uint16_t FlagsOfMeta(uint64_t commit) const {
    return LoadNumber<uint16_t>(MetaBytes(commit) - 6);
  }
  uint64_t RootAfter(uint64_t commit) const;
  // What the headers say now. Its pages stay as they are for as long as they go on saying so.
  FileVersion NewestVersion() const;

  // Nothing, if the file does not have it.
  [[gnu::always_inline]] std::optional<Page> Find(uint64_t number) const {
    return Page::From(Bytes(number, 1), number);
  }
  // Starts to fetch its header and most of its nodes, so that a search need not wait for one after
  // another.
  void Prefetch(uint64_t number) const;
  std::optional<std::string_view> ValueOf(const Page::Node& node) const;
  // Whether a value of that size starts there, on just the pages that it needs. Reads need not
  // know, but LMDB frees the pages that this header names.
  bool StartsValue(uint64_t number, size_t size) const;
  // As much of such a value as the file has.
  std::string_view PartOfValue(uint64_t number, size_t size) const;
  // Where a part of a page lies in the file.
  uint64_t OffsetOf(const char* bytes) const { return static_cast<uint64_t>(bytes - map_); }
  // So many bytes from there, within that page. It starts to fetch them all.
  std::string_view BytesAt(uint64_t offset, size_t size) const;

  // For a reader. An error is reported once to each descriptor, and the writer must not miss it.
  void TrySync() const;

  // DATA_LOSS, naming this file.
  absl::Status Damaged(std::string_view what) const;
  absl::Status BadPage(uint64_t number) const;

 private:
  Pages() = default;

  const char* MetaBytes(uint64_t commit) const {
    return map_ + commit % kMetaPages * page_bytes_ + kPageHeaderBytes;
  }
  std::string_view Bytes(uint64_t first, uint64_t count) const {
    const auto fits = [&](uint64_t known) { return first < known && count <= known - first; };
    // To touch the map past the end of the file would raise SIGBUS.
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
};

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_PAGES_H_
