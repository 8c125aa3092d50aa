#include "core/read/field_blame.h"

#include <algorithm>

#include "core/merge/path_labels.h"

namespace asof::core {
namespace {

absl::Status BadBlame() {
  return DataLoss("the blame of a resource in the base cannot be decoded");
}

absl::StatusOr<FieldBlameMap> DecodeBlame(std::string_view bytes) {
  FieldBlameMap blame;
  log::ByteReader reader(bytes);
  for (uint64_t count = reader.Varint(); count > 0 && reader.ok(); --count) {
    blame.commits.push_back({log::FromNanos(reader.Varint()), std::string(reader.Sized()),
                             std::string(reader.Sized())});
  }
  blame.by_path.reserve(reader.rest().size());
  while (reader.ok() && !reader.done()) {
    if (blame.by_path.emplace_back(reader.Varint()) >= blame.commits.size()) reader.Fail();
  }
  if (!reader.ok() || blame.commits.empty()) return BadBlame();
  return blame;
}

}  // namespace

absl::StatusOr<StoredBlame> StoredBlame::Of(const MessagePlan& plan,
                                            const log::BaseResource& resource) {
  StoredBlame stored;
  ASOF_ASSIGN_OR_RETURN(stored.blame, DecodeBlame(resource.blame));
  const FieldBlameMap& blame = stored.blame;
  // Each path of format 1 stands for one or more by keys, so the count tells which were used.
  stored.paths = Flatten(plan, resource.state);
  stored.is_of_format_1 = stored.paths.size() != blame.by_path.size();
  if (stored.is_of_format_1) stored.paths = Flatten(plan, resource.state, StructPaths::kOfFormat1);
  if (stored.paths.size() != blame.by_path.size()) return BadBlame();
  return stored;
}

absl::StatusOr<FieldBlameMap> FieldBlameMap::Of(const Catalog& catalog,
                                                const log::BaseResource& resource,
                                                const MessagePlan& plan) {
  ASOF_ASSIGN_OR_RETURN(const Model* model, catalog.ModelAt(resource.schema_version, resource.key));
  ASOF_ASSIGN_OR_RETURN(FieldBlameMap field_blame, DecodeBlame(resource.blame));
  if (model->plan == &plan && CountPaths(plan, resource.state) == field_blame.by_path.size())
    return field_blame;
  ASOF_ASSIGN_OR_RETURN(const StoredBlame decoded, StoredBlame::Of(*model->plan, resource));
  const std::vector<FieldDifference>& stored = decoded.paths;
  const std::vector<size_t> commits = std::exchange(field_blame.by_path, {});
  // Names change and leaves open up, but both sets of paths lead into the same bytes, in order.
  size_t first = 0;
  for (const FieldDifference& field : Flatten(plan, resource.state)) {
    while (first < stored.size() && stored[first].after.end() <= field.after.begin()) ++first;
    size_t& commit = field_blame.by_path.emplace_back(0);
    for (size_t i = first; i < stored.size() && stored[i].after.begin() < field.after.end(); ++i)
      commit = std::max(commit, commits[i]);
  }
  return field_blame;
}

std::string FieldBlameMap::Encode() const {
  constexpr size_t kUnneeded = SIZE_MAX;
  std::vector<size_t> places(commits.size(), kUnneeded);
  for (const size_t i : by_path) places[i] = 0;
  places.back() = 0;
  std::string bytes;
  log::AppendVarint(static_cast<uint64_t>(std::ranges::count(places, 0)), bytes);
  for (size_t i = 0, count = 0; i < commits.size(); ++i) {
    if (places[i] == kUnneeded) continue;
    places[i] = count++;
    log::AppendVarint(log::ToNanos(commits[i].time), bytes);
    log::AppendSized(commits[i].author, bytes);
    log::AppendSized(commits[i].comment, bytes);
  }
  for (const size_t i : by_path) log::AppendVarint(places[i], bytes);
  return bytes;
}

}  // namespace asof::core
