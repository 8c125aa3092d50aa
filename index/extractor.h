// All that the index knows about what a secondary index holds. It knows no schemas itself.
#ifndef ASOF_INDEX_EXTRACTOR_H_
#define ASOF_INDEX_EXTRACTOR_H_

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "log/encoded_key.h"
#include "log/types.h"

namespace asof::index {

// Gives the terms of a resource's state. Many threads call it at once.
class Extractor {
 public:
  // Extractors with the same `definition` must give the same terms, in every release.
  Extractor(std::string definition, log::KeyRange keys)
      : definition_(std::move(definition)), keys_(std::move(keys)) {}
  virtual ~Extractor() = default;

  const std::string& definition() const { return definition_; }
  const log::KeyRange& keys() const { return keys_; }  // Of the resources that it is for.

  // False if the update is sure to leave the terms as they are. For a resource that it creates,
  // those are the terms of an empty state.
  virtual bool MayChange(const log::Update& update) const = 0;

  // Appends the terms, in any order. None is empty, or starts with the byte 0xff.
  virtual void Extract(std::string_view state, std::vector<std::string>& terms) const = 0;

 private:
  std::string definition_;
  log::KeyRange keys_;
};

using Extractors = std::vector<std::shared_ptr<const Extractor>>;

}  // namespace asof::index

#endif  // ASOF_INDEX_EXTRACTOR_H_
