// What a secondary index holds of a resource, and where in the index a filter's values are.
#ifndef ASOF_CORE_FILTER_PATH_EXTRACTOR_H_
#define ASOF_CORE_FILTER_PATH_EXTRACTOR_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/filter/term.h"
#include "core/schema/schema.h"
#include "index/extractor.h"

namespace asof::core {

// It gives a term for each value at the path. Where the path goes through every entry of a map, the
// term of the entry's key comes first. A path that has at most one value always gives one term,
// which may be kAbsentTerm, so that its index can put all resources in order.
class PathExtractor final : public index::Extractor {
 public:
  // `path` is one of the model's indexes, and must outlive this.
  PathExtractor(const Model& model, const FieldPath& path);

  bool MayChange(const log::Update& update) const override;
  void Extract(std::string_view state, std::vector<std::string>& terms) const override;

  const FieldPath& path() const { return path_; }

  // Returns where the index has these terms of `tested`, if it has that path's values.
  std::optional<TermRange> RangeFor(const FieldPath& tested, const TermRange& terms) const;

  // Returns a term that every resource has if it matches this partial one, if there is any.
  std::optional<std::string> TermOfPartial(std::string_view partial) const;

 private:
  std::string TermOf(const Record& value, const FieldPath::Keys& keys) const;

  const FieldPath& path_;
  const bool is_single_;
};

// One for each index of each model.
index::Extractors ExtractorsOf(const Schema& schema);

}  // namespace asof::core

#endif  // ASOF_CORE_FILTER_PATH_EXTRACTOR_H_
