#include "log/tree.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "log/checksum.h"
#include "log/status.h"

namespace asof::log {
namespace {

constexpr size_t kCacheLineBytes = 64;
constexpr size_t kPrefetchBytesMax = 2048;

// As string_view::compare, without the call, which costs more than keys of this length do.
[[gnu::always_inline]] inline int Compare(std::string_view a, std::string_view b) {
  const size_t common = std::min(a.size(), b.size());
  size_t i = 0;
  for (; i + sizeof(uint64_t) <= common; i += sizeof(uint64_t)) {
    const uint64_t x = __builtin_bswap64(LoadNumber<uint64_t>(&a[i]));
    const uint64_t y = __builtin_bswap64(LoadNumber<uint64_t>(&b[i]));
    if (x != y) return x < y ? -1 : 1;
  }
  for (; i < common; ++i) {
    if (a[i] != b[i]) return static_cast<uint8_t>(a[i]) - static_cast<uint8_t>(b[i]);
  }
  return static_cast<int>(a.size()) - static_cast<int>(b.size());
}

std::string RowName(std::string_view key) {
  return absl::BytesToHexString(ToAbsl(key.substr(0, 32)));
}

}  // namespace

std::optional<Row> RowOf(const Pages& pages, const Page::Node& node) {
  const std::optional<std::string_view> stored = pages.ValueOf(node);
  if (!stored || stored->size() < kChecksumBytes) return std::nullopt;
  const Row row{node.key, stored->substr(kChecksumBytes)};
  // The checksum would otherwise wait for one line of a cold row after another.
  for (size_t i = 0; i < std::min(row.value.size(), kPrefetchBytesMax); i += kCacheLineBytes)
    __builtin_prefetch(&row.value[i]);
  if (LoadNumber<uint64_t>(stored->data()) != Checksum(row.key, row.value)) return std::nullopt;
  return row;
}

absl::Status TreeCursor::Enter(uint64_t number) {
  const std::optional<Page> page = pages_->Find(number);
  if (!page || path_.size() == kDepthMax || (page->is_leaf() && !page->IsWhole()))
    return pages_->BadPage(number);
  path_.push_back({*page, 0});
  return absl::OkStatus();
}

absl::Status TreeCursor::Reach(std::string_view key) {
  path_.resize(0);
  for (uint64_t number = root_; number != kNoPage;) {
    ASOF_RETURN_IF_ERROR(Enter(number));
    auto& [page, position] = path_.back();
    // In a leaf, the first key that is not less. In a branch, the last that is not greater, where
    // the first one counts as empty.
    const int passes = page.is_leaf() ? 0 : 1;
    auto low = static_cast<size_t>(passes);
    Page::Node node;
    for (size_t high = page.count(); low < high;) {
      const size_t middle = (low + high) / 2;
      if (!page.Read(middle, node)) return pages_->BadPage(number);
      Compare(node.key, key) < passes ? low = middle + 1 : high = middle;
    }
    position = low - static_cast<size_t>(passes);
    if (page.is_leaf()) break;
    if (!page.Read(position, node)) return pages_->BadPage(number);
    number = node.number;
  }
  return absl::OkStatus();
}

absl::StatusOr<bool> TreeCursor::Step(bool forward) {
  const auto is_at_edge = [&](const Level& level) {
    return forward ? level.position + 1 >= level.page.count() : level.position == 0;
  };
  size_t depth = path_.size();
  while (depth > 0 && is_at_edge(path_[depth - 1])) --depth;
  if (depth == 0) return false;
  path_.resize(depth);
  forward ? ++path_[depth - 1].position : --path_[depth - 1].position;
  while (!path_.back().page.is_leaf()) {
    const Level& branch = path_.back();
    Page::Node node;
    if (!branch.page.Read(branch.position, node)) return pages_->BadPage(branch.page.number());
    ASOF_RETURN_IF_ERROR(Enter(node.number));
    if (!forward) path_.back().position = path_.back().page.count() - 1;
  }
  return true;
}

TreeCursor::Found TreeCursor::Here() {
  const Level& leaf = path_.back();
  Page::Node node;
  if (!leaf.page.Read(leaf.position, node)) return pages_->BadPage(leaf.page.number());
  const std::optional<Row> row = RowOf(*pages_, node);
  if (!row)
    return pages_->Damaged(
        Cat("wrong checksum in row ", RowName(node.key), ", of page ", leaf.page.number()));
  last_key_ = row->key;
  return row;
}

TreeCursor::Found TreeCursor::AtOrAfter() {
  if (path_.empty()) return std::nullopt;
  if (path_.back().position < path_.back().page.count()) return Here();
  ASOF_ASSIGN_OR_RETURN(const bool moved, Step(true));
  return moved ? Here() : std::nullopt;
}

TreeCursor::Found TreeCursor::Guess(std::string_view key) {
  ASOF_RETURN_IF_ERROR(Reach(key));
  return AtOrAfter();
}

TreeCursor::Found TreeCursor::Prove(std::string_view key, bool wants_before) {
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> after, Guess(key));
  if (after && after->key == key && !wants_before) return after;
  std::optional<Row> before;
  ASOF_ASSIGN_OR_RETURN(const bool moved, Step(false));
  if (moved) {
    ASOF_ASSIGN_OR_RETURN(before, Here());
  }
  if ((before && before->key >= key) || (after && after->key < key))
    return pages_->Damaged(Cat("the rows around ", RowName(key), " are out of order"));
  if (wants_before) return before;
  if (moved && after) ASOF_RETURN_IF_ERROR(Step(true).status());
  if (after) last_key_ = after->key;
  return after;
}

TreeCursor::Found TreeCursor::Seek(std::string_view key) { return Prove(key, false); }

TreeCursor::Found TreeCursor::Before(std::string_view key) { return Prove(key, true); }

TreeCursor::Found TreeCursor::Get(std::string_view key) {
  Found row = Seek(key);
  if (row.ok() && row->has_value() && (*row)->key != key) row->reset();
  return row;
}

TreeCursor::Found TreeCursor::Next() {
  const std::string_view previous = last_key_;
  ASOF_ASSIGN_OR_RETURN(const bool moved, Step(true));
  if (!moved) return std::nullopt;
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> row, Here());
  if (row->key <= previous)
    return pages_->Damaged(Cat("the row after ", RowName(previous), " is out of order"));
  return row;
}

}  // namespace asof::log
