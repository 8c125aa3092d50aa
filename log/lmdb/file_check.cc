#include "log/lmdb/file_check.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <vector>

#include "log/util/status.h"

namespace asof::log {
namespace {

constexpr uint16_t kMetaPage = 8;
constexpr uint16_t kFreeTreeFlags = 0x4008;  // MDB_NOSUBDIR and MDB_INTEGERKEY.
constexpr uint16_t kTreeDepthMax = 32;

// A sound file can be shorter than its header says: LMDB never writes the last pages if one
// transaction both allocated and freed them.
constexpr uint64_t kUnwrittenPagesMax = 1 << 18;

// Accounts for every page of the file as of one LMDB commit. Each must be in a tree or free, and
// only once.
class Census {
 public:
  Census(const Pages& pages, const Meta& meta, OnFreePage on_free = {})
      : pages_(pages),
        meta_(meta),
        on_free_(std::move(on_free)),
        file_pages_(pages.Count()),
        used_(meta.last_page + 1) {}

  // Checks the commit number in the header. LMDB files the pages that a commit frees under that
  // commit's number, so the last key of the free list is a second copy of the number.
  absl::Status CheckCommitNumber() const {
    uint64_t filed = std::min<uint64_t>(meta_.commit, 1);
    Page::Node last;
    last.number = meta_.free.root;
    for (uint16_t depth = 0; depth < meta_.free.depth; ++depth) {
      const uint64_t number = last.number;
      const std::optional<Page> page = pages_.Find(number);
      if (!page || !page->Read(page->count() - 1, last)) return pages_.BadPage(number);
      if (last.key.size() == sizeof(filed)) filed = LoadNumber<uint64_t>(last.key.data());
    }
    if (filed == meta_.commit) return absl::OkStatus();
    return pages_.Damaged(
        Cat("a header claims commit ", meta_.commit, ", but leads to commit ", filed));
  }

  absl::StatusOr<uint64_t> Take(Reach reach) {
    ASOF_RETURN_IF_ERROR(Count(meta_.free, Reach::kLeaves));
    ASOF_RETURN_IF_ERROR(Count(meta_.rows, reach));
    const uint64_t unseen = reach == Reach::kLeaves ? 0 : meta_.rows.overflow_pages;
    if (kMetaPages + claimed_ + unseen != used_.size())
      return pages_.Damaged("its pages do not add up");
    if (used_.size() > file_pages_ + free_past_end_) return pages_.Damaged("it is cut short");
    return free_;
  }

 private:
  absl::Status Claim(uint64_t number) {
    if (number < kMetaPages || number >= used_.size() || used_[number])
      return pages_.Damaged(Cat("a pointer to page ", number, " is wrong"));
    used_[number] = true;
    ++claimed_;
    return absl::OkStatus();
  }

  absl::Status Count(const Meta::Tree& tree, Reach reach) {
    tree_ = &tree;
    reach_ = reach;
    seen_ = {tree.page_bytes, tree.flags, tree.depth, 0, 0, 0, 0, tree.root};
    if (reach == Reach::kBranches) {
      seen_.overflow_pages = tree.overflow_pages;
      seen_.row_count = tree.row_count;
    }
    if (tree.depth > 0) ASOF_RETURN_IF_ERROR(Visit(tree.root, 1, "", std::nullopt));
    if (seen_ == tree && (tree.depth > 0) == (tree.root != kNoPage)) return absl::OkStatus();
    return pages_.Damaged("a tree does not have the size that its header gives");
  }

  // Checks a page and all below it. The page's keys must lie in [low, high).
  absl::Status Visit(uint64_t number, uint16_t depth, std::string_view low,
                     std::optional<std::string_view> high) {
    ASOF_RETURN_IF_ERROR(Claim(number));
    const bool is_leaf = depth == tree_->depth;
    ++(is_leaf ? seen_.leaf_pages : seen_.branch_pages);
    if (is_leaf && reach_ == Reach::kBranches) return absl::OkStatus();
    const std::optional<Page> page = pages_.Find(number);
    if (!page || page->is_leaf() != is_leaf || !page->IsWhole()) return pages_.BadPage(number);
    Page::Node node;
    Page::Node next;
    for (size_t i = 0; i < page->count() && page->Read(i, node); ++i) {
      if (is_leaf) {
        const bool is_in_place =
            tree_ == &meta_.free || (node.key >= low && (!high || node.key < *high));
        if (!is_in_place)
          return pages_.Damaged(Cat("page ", number, " has a row that is out of order"));
        ASOF_RETURN_IF_ERROR(VisitRow(number, node));
      } else {
        const bool has_next = i + 1 < page->count() && page->Read(i + 1, next);
        ASOF_RETURN_IF_ERROR(
            Visit(node.number, depth + 1, i == 0 ? low : node.key, has_next ? next.key : high));
      }
    }
    return absl::OkStatus();
  }

  absl::Status VisitRow(uint64_t page, const Page::Node& node) {
    ++seen_.row_count;
    const std::optional<std::string_view> value = pages_.ValueOf(node);
    if (!value) return pages_.BadPage(node.overflows ? LoadNumber<uint64_t>(node.data) : page);
    if (node.overflows) {
      const auto first = LoadNumber<uint64_t>(node.data);
      // LMDB may shorten a list of free pages in place, so its size need not match its pages.
      if (tree_ != &meta_.free && !pages_.StartsValue(first, node.number))
        return pages_.BadPage(first);
      const auto count = LoadNumber<uint32_t>(value->data() - sizeof(uint32_t));
      seen_.overflow_pages += count;
      for (uint64_t i = 0; i < count; ++i) ASOF_RETURN_IF_ERROR(Claim(first + i));
    }
    return tree_ == &meta_.free ? VisitFreeList(page, node.key, *value) : absl::OkStatus();
  }

  // Checks one row of the free list. Its key is a commit's number, and its value is a count
  // followed by that many page numbers, in falling order.
  absl::Status VisitFreeList(uint64_t page, std::string_view key, std::string_view list) {
    const size_t room = list.size() / sizeof(uint64_t);
    const auto at = [&](size_t i) { return LoadNumber<uint64_t>(&list[i * sizeof(uint64_t)]); };
    if (key.size() != sizeof(uint64_t) || room == 0 || at(0) >= room) return pages_.BadPage(page);
    for (size_t i = 1; i <= at(0); ++i) {
      if (i > 1 && at(i) >= at(i - 1)) return pages_.BadPage(page);
      ASOF_RETURN_IF_ERROR(Claim(at(i)));
      if (on_free_) on_free_(at(i), LoadNumber<uint64_t>(key.data()));
      ++free_;
      free_past_end_ += at(i) >= file_pages_ ? 1 : 0;
    }
    return absl::OkStatus();
  }

  const Pages& pages_;
  const Meta meta_;
  const OnFreePage on_free_;
  const uint64_t file_pages_;
  std::vector<bool> used_;
  uint64_t claimed_ = 0;
  uint64_t free_ = 0;
  uint64_t free_past_end_ = 0;

  const Meta::Tree* tree_ = nullptr;
  Reach reach_ = Reach::kBranches;
  Meta::Tree seen_{};
};

using Metas = std::array<Meta, kMetaPages>;

Metas ReadMetas(const Pages& pages) { return {pages.ReadMeta(0), pages.ReadMeta(1)}; }

absl::Status CheckMetas(const Pages& pages, const Metas& metas) {
  for (size_t i = 0; i < metas.size(); ++i) {
    const Meta& meta = metas[i];
    if (meta.magic != kLmdbMagic || meta.version != kLmdbDataVersion ||
        pages.FlagsOfMeta(i) != kMetaPage || meta.address != 0 ||
        meta.free.page_bytes != pages.page_bytes() || meta.free.flags != kFreeTreeFlags ||
        meta.rows.flags != 0 || std::max(meta.free.depth, meta.rows.depth) > kTreeDepthMax ||
        (meta.commit != 0 && meta.commit % kMetaPages != i)) {
      return pages.Damaged(Cat("its header ", i, " is malformed"));
    }
    if (meta.last_page > pages.Count() + kUnwrittenPagesMax)
      return pages.Damaged("it is cut short");
  }
  return absl::OkStatus();
}

absl::StatusOr<uint64_t> CheckCommits(const Pages& pages, const Metas& metas, Reach reach,
                                      const OnFreePage& on_free = {}) {
  ASOF_RETURN_IF_ERROR(CheckMetas(pages, metas));
  const bool is_second = metas[1].commit > metas[0].commit;
  const Meta& newer = metas[is_second ? 1 : 0];
  const Meta& older = metas[is_second ? 0 : 1];
  if (newer.commit - older.commit > 1 || (newer.commit == 0 && older.rows != newer.rows))
    return pages.Damaged("its two headers do not agree");
  ASOF_RETURN_IF_ERROR(Census(pages, older).CheckCommitNumber());
  Census census(pages, newer, on_free);
  ASOF_RETURN_IF_ERROR(census.CheckCommitNumber());
  return census.Take(reach);
}

// Runs `check` on the two headers. A writer may be in the middle of writing one, so a fault counts
// only if the headers stay the same for a moment.
template <typename Check>
auto WithSteadyMetas(const Pages& pages, const Check& check) {
  constexpr int kTriesMax = 5;
  for (int tries = 1;; ++tries) {
    const Metas metas = ReadMetas(pages);
    auto result = check(metas);
    if (result.ok() || tries == kTriesMax) return result;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    if (metas == ReadMetas(pages)) return result;
  }
}

}  // namespace

absl::Status CheckHeaders(const Pages& pages) {
  return WithSteadyMetas(pages, [&](const Metas& metas) { return CheckMetas(pages, metas); });
}

absl::StatusOr<uint64_t> CheckTrees(const Pages& pages, Reach reach) {
  return WithSteadyMetas(pages,
                         [&](const Metas& metas) { return CheckCommits(pages, metas, reach); });
}

absl::Status ForEachFreePage(const Pages& pages, const OnFreePage& visit) {
  return CheckCommits(pages, ReadMetas(pages), Reach::kBranches, visit).status();
}

absl::Status Scavenge(const Pages& pages, absl::FunctionRef<absl::Status(const Row&)> visit) {
  const uint64_t count = pages.Count();
  for (uint64_t number = pages.SkipHoles(kMetaPages); number < count;
       number = pages.SkipHoles(number + 1)) {
    const std::optional<Page> page = pages.Find(number);
    Page::Node node;
    for (size_t i = 0; page && page->is_leaf() && i < page->count(); ++i) {
      const std::optional<Row> row = page->Read(i, node) ? RowOf(pages, node) : std::nullopt;
      if (row) ASOF_RETURN_IF_ERROR(visit(*row));
    }
  }
  return absl::OkStatus();
}

}  // namespace asof::log
