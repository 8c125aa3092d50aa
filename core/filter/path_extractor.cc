#include "core/filter/path_extractor.h"

#include <memory>

#include "core/merge/masked_update.h"

namespace asof::core {
namespace {

// A field that gains presence no longer reads as zero when it is absent, and so needs a new index.
std::string DefinitionOfIndex(const Model& model, const FieldPath& path) {
  return KeyPrefix(model.id)
      .append(1, static_cast<char>(path.last().is_bare()))
      .append(path.ToStored().SerializeAsString());
}

}  // namespace

PathExtractor::PathExtractor(const Model& model, const FieldPath& path)
    : Extractor(DefinitionOfIndex(model, path), model.AllKeys()),
      path_(path),
      is_single_(path.FirstRepeated() == nullptr) {}

bool PathExtractor::MayChange(const log::Update& update) const {
  const FieldPlan& top = *path_.steps().front().field;
  // Setting another member of a oneof clears this one.
  if (top.oneof >= 0) return true;
  if (update.kind == log::UpdateKind::kSet)
    return FindField(update.payload, top.number).has_value();
  if (update.kind != log::UpdateKind::kMasked) return true;
  const MaskedUpdate masked = MaskedUpdate::Decode(update.payload);
  return FindField(masked.value, top.number) || FindField(masked.tree, top.number);
}

std::string PathExtractor::TermOf(const Record& value, const FieldPath::Keys& keys) const {
  std::string term;
  for (const std::string_view key : keys) AppendTextTerm(key, term);
  AppendTerm(path_.last(), value, term);
  return term;
}

void PathExtractor::Extract(std::string_view state, std::vector<std::string>& terms) const {
  if (is_single_) return AppendTermAt(path_, state, terms.emplace_back());
  path_.Any(state, [&](const Record& value, const FieldPath::Keys& keys) {
    terms.push_back(TermOf(value, keys));
    return false;
  });
}

std::optional<std::string> PathExtractor::TermOfPartial(std::string_view partial) const {
  std::optional<std::string> term;
  path_.Any(partial, [&](const Record& value, const FieldPath::Keys& keys) {
    if (value.number != 0) term = TermOf(value, keys);
    return term.has_value();
  });
  return term;
}

std::optional<TermRange> PathExtractor::RangeFor(const FieldPath& tested,
                                                 const TermRange& terms) const {
  if (tested.steps().size() != path_.steps().size()) return std::nullopt;
  std::string keys;
  for (size_t i = 0; i < tested.steps().size(); ++i) {
    const PathStep& wanted = tested.steps()[i];
    const PathStep& indexed = path_.steps()[i];
    if (wanted == indexed) continue;
    if (wanted.field != indexed.field || indexed.key) return std::nullopt;
    AppendTextTerm(*wanted.key, keys);
  }
  return TermRange{keys + terms.begin, keys + terms.end};
}

index::Extractors ExtractorsOf(const Schema& schema) {
  index::Extractors extractors;
  for (const Model& model : schema.models()) {
    for (const FieldPath& path : model.indexes)
      extractors.push_back(std::make_shared<const PathExtractor>(model, path));
  }
  return extractors;
}

}  // namespace asof::core
