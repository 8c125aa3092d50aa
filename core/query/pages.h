// Listing resources a page at a time, all as of the first page's time.
#ifndef ASOF_CORE_QUERY_PAGES_H_
#define ASOF_CORE_QUERY_PAGES_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "asof/types.h"
#include "core/query/query.h"

namespace asof::core {

// Where a listing goes on. Its text has a checksum that ties it to `listing`, which is from
// PageRequest::Listing.
struct PageToken {
  static absl::StatusOr<PageToken> Parse(const std::string& text, std::string_view listing);
  std::string ToText(std::string_view listing) const;

  Time at;
  uint64_t total = 0;         // The resources of all pages, if they were counted.
  std::string last_key = {};  // Empty on the first page.
};

inline absl::Status OfAnotherHistory() {
  return absl::OutOfRangeError("the page token is from another history: list afresh");
}

struct PageRequest {
  // Bytes that differ between requests for different resources, or another order.
  std::string Listing(std::string_view model) const;

  Query query;
  std::string order_by = {};
  std::optional<Time> at = {};
  std::string token = {};  // Empty for the first page.
  // The most resources of a page. The reader gives at least one more, if there is one.
  uint64_t size = UINT64_MAX;
  bool counts = false;  // Whether a first page counts the resources of all pages.
};

// Reads one page. Its caller decides where the page ends.
class PageReader {
 public:
  virtual ~PageReader() = default;

  // Nothing, at the end of the listing. If its CallContext pauses it, call it again.
  virtual absl::StatusOr<std::optional<Versioned<std::string>>> Next() = 0;

  // The token of a page that would start with the resource that Next last returned.
  virtual const PageToken& token() const = 0;
  virtual std::string TokenText() const = 0;

  virtual size_t held_bytes() const = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_PAGES_H_
