#include "log/journal/tree_rows.h"

#include <utility>

#include "log/util/bytes.h"

namespace asof::log {
namespace {

std::string EncodeTree(const HistoryTree& tree) {
  std::string bytes;
  AppendVarint(tree.skipped, bytes);
  AppendVarint(tree.frontier.size(), bytes);
  AppendSized(tree.frontier.PeakBytes(), bytes);
  return bytes;
}

std::optional<HistoryTree> ReadTree(ByteReader& reader) {
  const uint64_t skipped = reader.Varint();
  const uint64_t size = reader.Varint();
  std::optional<Frontier> frontier = Frontier::FromPeaks(size, reader.Sized());
  if (!frontier || !reader.ok()) return std::nullopt;
  return HistoryTree{skipped, *std::move(frontier)};
}

}  // namespace

HistoryTree TreeStep::After() const {
  HistoryTree tree = before;
  tree.frontier.Add(leaf);
  return tree;
}

std::string Milestone::Encode() const {
  std::string bytes = EncodeTree(before);
  AppendVarint(ToNanos(time), bytes);
  return bytes.append(BytesOf(leaf));
}

std::optional<Milestone> Milestone::Decode(std::string_view bytes) {
  ByteReader reader(bytes);
  std::optional<HistoryTree> before = ReadTree(reader);
  const Time time = FromNanos(reader.Varint());
  const std::optional<Sha256> leaf = ToSha256(reader.rest());
  if (!before || !leaf) return std::nullopt;
  return Milestone{{*std::move(before), *leaf}, time};
}

HistoryTree Tile::TreeAt(uint64_t sequence) const {
  HistoryTree tree = before;
  for (size_t i = 0; tree.sequence() < sequence; ++i) tree.frontier.Add(leaves[i]);
  return tree;
}

std::optional<Tile> Tile::Of(HistoryTree before, std::string_view leaf_bytes) {
  const uint64_t room = kCommits - before.sequence() % kCommits;
  if (leaf_bytes.size() % kDigestBytes != 0 || leaf_bytes.size() > room * kDigestBytes)
    return std::nullopt;
  return Tile{std::move(before), SplitHashes(leaf_bytes)};
}

std::string Tile::Encode() const { return EncodeTree(before) + LeafBytes(); }

std::optional<Tile> Tile::Decode(std::string_view bytes) {
  ByteReader reader(bytes);
  std::optional<HistoryTree> before = ReadTree(reader);
  return before ? Of(*std::move(before), reader.rest()) : std::nullopt;
}

}  // namespace asof::log
