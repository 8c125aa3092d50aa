#include "core/read/field_blame.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"

namespace asof::core {

absl::StatusOr<StoredBlame> StoredBlame::Of(const MessagePlan& plan,
                                            const log::BaseResource& resource) {
  StoredBlame stored;
  FieldBlameMap& blame = stored.blame;
  log::ByteReader reader(resource.blame);
  for (uint64_t count = reader.Varint(); count > 0 && reader.ok(); --count) {
    blame.commits.push_back({log::FromNanos(reader.Varint()), std::string(reader.Sized()),
                             std::string(reader.Sized())});
  }
  while (reader.ok() && !reader.done()) {
    if (blame.by_path.emplace_back(reader.Varint()) >= blame.commits.size()) reader.Fail();
  }
  // Each path of format 1 stands for one or more by keys, so the count tells which were used.
  stored.paths = Flatten(plan, resource.state);
  stored.is_of_format_1 = stored.paths.size() != blame.by_path.size();
  if (stored.is_of_format_1) stored.paths = Flatten(plan, resource.state, StructPaths::kOfFormat1);
  if (!reader.ok() || blame.commits.empty() || stored.paths.size() != blame.by_path.size())
    return DataLoss("the blame of a resource in the base cannot be decoded");
  return stored;
}

absl::StatusOr<FieldBlameMap> FieldBlameMap::Of(const Catalog& catalog,
                                                const log::BaseResource& resource,
                                                const MessagePlan& plan) {
  ASOF_ASSIGN_OR_RETURN(const Model* model, catalog.ModelAt(resource.schema_version, resource.key));
  ASOF_ASSIGN_OR_RETURN(StoredBlame decoded, StoredBlame::Of(*model->plan, resource));
  FieldBlameMap field_blame = std::move(decoded.blame);
  if (model->plan == &plan && !decoded.is_of_format_1) return field_blame;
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

void FieldBlameMap::Advance(const std::vector<FieldDifference>& before,
                            const std::vector<FieldDifference>& after, Signature commit) {
  const bool has_same_paths =
      std::ranges::equal(before, after, {}, &FieldDifference::path, &FieldDifference::path);
  absl::flat_hash_map<absl::string_view, size_t> places;
  for (size_t i = 0; !has_same_paths && i < before.size(); ++i) places[before[i].path] = i;
  std::vector<size_t> next(after.size(), commits.size());
  for (size_t i = 0; i < after.size(); ++i) {
    const auto found = has_same_paths ? places.end() : places.find(after[i].path);
    if (!has_same_paths && found == places.end()) continue;
    const size_t place = has_same_paths ? i : found->second;
    if (before[place].after == after[i].after) next[i] = by_path[place];
  }
  by_path = std::move(next);
  commits.push_back(std::move(commit));
}

std::string FieldBlameMap::Encode() const {
  std::vector<size_t> needed = by_path;
  needed.push_back(commits.size() - 1);
  std::sort(needed.begin(), needed.end());
  needed.erase(std::unique(needed.begin(), needed.end()), needed.end());
  std::string bytes;
  log::AppendVarint(needed.size(), bytes);
  for (const size_t i : needed) {
    log::AppendVarint(log::ToNanos(commits[i].time), bytes);
    log::AppendSized(commits[i].author, bytes);
    log::AppendSized(commits[i].comment, bytes);
  }
  for (const size_t i : by_path)
    log::AppendVarint(
        static_cast<uint64_t>(std::lower_bound(needed.begin(), needed.end(), i) - needed.begin()),
        bytes);
  return bytes;
}

}  // namespace asof::core
