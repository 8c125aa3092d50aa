#include "log/lmdb/tree.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "log/util/checksum.h"
#include "log/util/status.h"

namespace asof::log {
namespace {

constexpr size_t kCachedLevels = 2;

// A binary search. In a leaf it finds the first key that is not less than `key`. In a branch it
// finds the last key that is not greater, where the page's first key counts as empty. Returns false
// if a node does not fit in the page.
template <bool kIsLeaf, bool kIsCold>
[[gnu::always_inline]] inline bool Search(const Page page, std::string_view key, size_t& position) {
  size_t low = kIsLeaf ? 0 : 1;
  for (size_t count = page.count() - low; count > 0;) {
    const size_t half = count / 2;
    if (kIsCold && count > 2) {
      page.PrefetchNode(low + half / 2);
      page.PrefetchNode(low + half + (count - half) / 2);
    }
    std::string_view middle;
    if (!page.ReadKey(low + half, middle)) return false;
    const bool passes = kIsLeaf ? CompareBytes(middle, key) < 0 : CompareBytes(middle, key) <= 0;
    low += passes ? count - half : 0;
    count = half;
  }
  position = low - (kIsLeaf ? 0 : 1);
  return true;
}

std::string RowName(std::string_view key) {
  return absl::BytesToHexString(ToAbsl(key.substr(0, 32)));
}

}  // namespace

uint64_t RowChecksum(std::string_view key, std::string_view value) {
  return key.starts_with(kInPlaceTag) ? Checksum(key, "") ^ value.size() : Checksum(key, value);
}

std::optional<Row> RowOf(std::string_view key, std::string_view stored) {
  if (stored.size() < kChecksumBytes) return std::nullopt;
  const Row row{key, stored.substr(kChecksumBytes)};
  if (LoadNumber<uint64_t>(stored.data()) != RowChecksum(row.key, row.value)) return std::nullopt;
  return row;
}

std::optional<Row> RowOf(const Pages& pages, const Page::Node& node) {
  return RowOf(node.key, pages.ValueOf(node).value_or(""));
}

absl::Status TreeCursor::Enter(uint64_t number) {
  const std::optional<Page> page = pages_->Find(number);
  if (!page || path_.size() == kDepthMax) return pages_->BadPage(number);
  path_.push_back({*page, 0});
  return absl::OkStatus();
}

absl::Status TreeCursor::CheckLeaf() const {
  if (path_.empty() || path_.back().page.IsWhole()) return absl::OkStatus();
  return pages_->BadPage(path_.back().page.number());
}

absl::Status TreeCursor::Reach(std::string_view key) {
  ASOF_RETURN_IF_ERROR(Descend(key));
  return CheckLeaf();
}

absl::Status TreeCursor::CheckForWrite(std::string_view key, bool removes) {
  ASOF_RETURN_IF_ERROR(Reach(key));
  if (KeyHere() != key) return absl::OkStatus();
  const Level leaf = path_.back();
  if (Page::Node node; leaf.page.Read(leaf.position, node) && node.overflows) {
    const auto first = LoadNumber<uint64_t>(node.data);
    if (!pages_->StartsValue(first, node.number)) return pages_->BadPage(first);
  }
  if (!removes) return absl::OkStatus();
  for (const bool forward : {false, true}) {
    TreeCursor beside = *this;
    beside.path_.back().position = forward ? leaf.page.count() - 1 : 0;
    ASOF_RETURN_IF_ERROR(beside.Step(forward).status());
  }
  return absl::OkStatus();
}

absl::Status TreeCursor::Descend(std::string_view key) {
  path_.resize(0);
  uint64_t number = root_;
  for (size_t depth = 0; number != kNoPage; ++depth) {
    // The top levels of the tree stay in the processor's cache, and need no prefetch.
    if (depth > kCachedLevels) pages_->Prefetch(number);
    const std::optional<Page> found = pages_->Find(number);
    if (!found || depth == kDepthMax) return pages_->BadPage(number);
    // Searching a local copy, and storing it only afterwards, lets the compiler keep it in
    // registers.
    const Page page = *found;
    size_t position = 0;
    Page::Node node;
    node.number = kNoPage;
    const bool is_sound =
        page.is_leaf() ? Search<true, false>(page, key, position)
                       : (depth == kCachedLevels ? Search<false, true>(page, key, position)
                                                 : Search<false, false>(page, key, position)) &&
                             page.Read(position, node);
    if (!is_sound) return pages_->BadPage(number);
    Level& level = path_.emplace_back();
    level.page = page;
    level.position = position;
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
    if (path_.back().page.is_leaf()) ASOF_RETURN_IF_ERROR(CheckLeaf());
  }
  return true;
}

TreeCursor::Found TreeCursor::Here(LargeRows large) {
  const Level& leaf = path_.back();
  Page::Node node;
  if (!leaf.page.Read(leaf.position, node)) return pages_->BadPage(leaf.page.number());
  const std::string_view stored = pages_->ValueOf(node).value_or("");
  const bool is_large = stored.size() >= kChecksumBytes + kLargeRowBytes;
  const uint64_t identity = is_large ? Checksum(node.key, stored.substr(0, kChecksumBytes)) : 0;
  const bool skips = is_large && large == LargeRows::kSkip && pages_->checked_rows().Find(identity);
  const std::optional<Row> row = skips ? Row{node.key, {}, true} : RowOf(node.key, stored);
  if (!row)
    return pages_->Damaged(
        Cat("wrong checksum in row ", RowName(node.key), ", of page ", leaf.page.number()));
  if (is_large && !skips) pages_->checked_rows().Add(identity, true);
  last_key_ = row->key;
  return row;
}

absl::StatusOr<bool> TreeCursor::Land() {
  if (path_.empty()) return false;
  return path_.back().position < path_.back().page.count() ? true : Step(true);
}

// Returns the key at the cursor, with no checksum verified. It is empty if there is no row there.
std::string_view TreeCursor::KeyHere() const {
  std::string_view key;
  const bool found = !path_.empty() && path_.back().position < path_.back().page.count() &&
                     path_.back().page.ReadKey(path_.back().position, key);
  return found ? key : "";
}

TreeCursor::Found TreeCursor::Guess(std::string_view key, std::string_view prefix) {
  ASOF_RETURN_IF_ERROR(Descend(key));
  ASOF_RETURN_IF_ERROR(Land().status());
  return KeyHere().starts_with(prefix) ? Here() : std::nullopt;
}

TreeCursor::Found TreeCursor::Prove(std::string_view key, bool wants_before, LargeRows large) {
  ASOF_RETURN_IF_ERROR(Reach(key));
  ASOF_ASSIGN_OR_RETURN(const bool landed, Land());
  ASOF_ASSIGN_OR_RETURN(const std::optional<Row> after,
                        landed ? Here(wants_before ? LargeRows::kSkip : large) : std::nullopt);
  if (after && after->key == key && !wants_before) return after;
  std::optional<Row> before;
  ASOF_ASSIGN_OR_RETURN(const bool moved, Step(false));
  if (moved) {
    ASOF_ASSIGN_OR_RETURN(before, Here(wants_before ? large : LargeRows::kSkip));
  }
  if ((before && before->key >= key) || (after && after->key < key))
    return pages_->Damaged(Cat("the rows around ", RowName(key), " are out of order"));
  if (wants_before) return before;
  if (moved && after) ASOF_RETURN_IF_ERROR(Step(true).status());
  if (after) last_key_ = after->key;
  return after;
}

TreeCursor::Found TreeCursor::Seek(std::string_view key, LargeRows large) {
  return Prove(key, false, large);
}

TreeCursor::Found TreeCursor::Before(std::string_view key, LargeRows large) {
  return Prove(key, true, large);
}

TreeCursor::Found TreeCursor::Get(std::string_view key) {
  ASOF_RETURN_IF_ERROR(Descend(key));
  if (KeyHere() == key) return Here();
  // Either the row is absent or the file is damaged. Seek proves which.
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
