// A Query, compiled for one model into ranges of keys and tests of resources.
#ifndef ASOF_CORE_QUERY_SELECTOR_H_
#define ASOF_CORE_QUERY_SELECTOR_H_

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "core/filter/expression.h"
#include "core/query/query.h"
#include "core/schema/parent.h"
#include "core/schema/schema.h"
#include "log/encoded_key.h"

namespace asof::core {

// Immutable, and so thread-safe.
class Selector {
 public:
  static absl::StatusOr<std::shared_ptr<const Selector>> Compile(const Model& model,
                                                                 const Query& query);

  // No resource outside these ranges passes. They are in order, and do not overlap.
  const std::vector<log::KeyRange>& ranges() const { return scanned_; }
  bool MayPass(log::KeyView key) const { return FindRange(scanned_, key) < scanned_.size(); }

  // `resource` is canonical.
  bool Passes(log::KeyView key, std::string_view resource) const;

  bool passes_all() const {
    return query_.filters.empty() && parent_.empty() && where_.passes_all();
  }

  // Fills in the query's `time_field`, if it has one. Call it before Passes.
  void AddTime(std::string& resource, Time time) const;

  // Whether the query looks only at keys. Then no resource ever starts or stops passing, and its
  // key fields are enough for Passes.
  bool by_key_alone() const { return by_key_alone_; }

  const Expression& where() const { return where_; }
  const Model& model() const { return model_; }

  // What was compiled, with its filters in canonical form.
  const Query& query() const { return query_; }

 private:
  // A key's parts are compared as they are encoded, so that one that is absent equals empty.
  struct Test {
    std::vector<std::pair<size_t, std::string>> columns;  // The position and the bytes of each.
    std::string other_fields;
    log::KeyRange range;
  };

  explicit Selector(const Model& model) : model_(model) {}

  Test TestOf(std::string_view filter) const;
  void Arrange(std::vector<Test> tests);
  static size_t FindRange(const std::vector<log::KeyRange>& ranges, log::KeyView key);

  const Model& model_;
  Parent parent_;
  Query query_;
  Expression where_;
  std::vector<log::KeyRange> scanned_;  // The part of `ranges_` that `where_` allows.
  std::vector<log::KeyRange> ranges_;
  std::vector<std::vector<Test>> tests_;  // For each range, so that many filters stay cheap.
  bool by_key_alone_ = true;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_SELECTOR_H_
