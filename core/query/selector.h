// Which resources of a model a call is about: its filters and its parent.
#ifndef ASOF_CORE_QUERY_SELECTOR_H_
#define ASOF_CORE_QUERY_SELECTOR_H_

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/reads.h"
#include "core/schema/parent.h"
#include "core/schema/schema.h"
#include "log/encoded_key.h"

namespace asof::core {

// Immutable, and so thread-safe.
class Selector {
 public:
  static absl::StatusOr<std::shared_ptr<const Selector>> Compile(
      const Model& model, const std::vector<Filter>& filters = {}, std::string_view parent = {});

  // No resource outside them passes. They are in order, and do not overlap.
  const std::vector<log::KeyRange>& ranges() const { return ranges_; }
  bool MayPass(log::KeyView key) const { return FindRange(key) < ranges_.size(); }

  // `resource` is canonical.
  bool Passes(log::KeyView key, std::string_view resource) const;

  bool passes_all() const { return filters_.empty() && parent_.empty(); }

  // Then no resource ever starts or stops passing, and its key fields are enough for Passes.
  bool by_key_alone() const { return by_key_alone_; }

  const std::string& parent() const { return parent_text_; }
  // In canonical form.
  const std::vector<std::string>& filters() const { return filters_; }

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
  size_t FindRange(log::KeyView key) const;

  const Model& model_;
  Parent parent_;
  std::string parent_text_;
  std::vector<std::string> filters_;
  std::vector<log::KeyRange> ranges_;
  std::vector<std::vector<Test>> tests_;  // For each range, so that many filters stay cheap.
  bool by_key_alone_ = true;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_SELECTOR_H_
