#include "log/journal/outline.h"

#include <algorithm>

#include "log/journal/commit.h"

namespace asof::log {
namespace {

template <typename Parts>
auto FindPart(Parts& parts, KeyView key) {
  const auto found = std::ranges::find_if(parts, [&](const Outline::Part& part) {
    return part.lowest_key.bytes().starts_with(key.bytes.substr(0, Outline::kPrefixBytes));
  });
  return found == parts.end() ? nullptr : &*found;
}

}  // namespace

std::optional<Outline> Outline::Of(Mark mark, std::string_view body) {
  ByteReader reader(body);
  Commit().ReadHead(reader);
  Outline outline{mark, std::string(body.data(), reader.position()), {}};
  while (!reader.done()) {
    const KeyView key = Entry::Read(reader).key;
    Part* part = FindPart(outline.parts, key);
    if (part == nullptr) part = &outline.parts.emplace_back(Part{EncodedKey(key)});
    if (CompareBytes(key.bytes, part->lowest_key.bytes()) < 0) part->lowest_key = EncodedKey(key);
    ++part->updates;
  }
  if (!reader.ok()) return std::nullopt;
  return outline;
}

const Outline::Part* Outline::PartLike(KeyView key) const { return FindPart(parts, key); }

}  // namespace asof::log
