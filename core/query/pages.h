// Listing resources a page at a time, all as of the first page's time.
#ifndef ASOF_CORE_QUERY_PAGES_H_
#define ASOF_CORE_QUERY_PAGES_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "asof/types.h"

namespace asof::core {

// Where a listing goes on. Its text has a checksum that ties it to `listing`, which names the model
// and the parent.
struct PageToken {
  static absl::StatusOr<PageToken> Parse(const std::string& text, std::string_view listing);
  std::string ToText(std::string_view listing) const;

  Time at;
  uint64_t total = 0;         // The resources of all pages, if they were counted.
  std::string last_key = {};  // Empty on the first page.
};

// Reads one page, in key order. Its caller decides where the page ends.
class PageReader {
 public:
  virtual ~PageReader() = default;

  // Nothing, at the end of the listing. If its CallContext pauses it, call it again.
  virtual absl::StatusOr<std::optional<Versioned<std::string>>> Next() = 0;

  // The token of a page that would start with the resource that Next last returned.
  virtual const PageToken& token() const = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_PAGES_H_
