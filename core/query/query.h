// Which resources of a model a call is about, as its caller put it.
#ifndef ASOF_CORE_QUERY_QUERY_H_
#define ASOF_CORE_QUERY_QUERY_H_

#include <string>
#include <utility>
#include <vector>

#include "asof/reads.h"

namespace asof::core {

// It travels whole from the API to the scan: through the protocol, and from a node of a cluster to
// its leader. A Selector is its compiled form.
struct Query {
  std::vector<Filter> filters = {};
  std::string parent = {};
  std::string where = {};
  // Only a List method sets these, which are not sent anywhere: the name that its errors give
  // `where`, and the number of a Timestamp field that reads as the time of the last change.
  std::string_view where_name = "where";
  uint32_t time_field = 0;
  // Likewise a filter of the server's own, which resources must pass too, and whether `where` and
  // an order are kept from INPUT_ONLY fields.
  std::string also = {};
  bool hides_input_only = false;

  // The public option structs spell these members out, and only these two functions know that.
  template <typename Options>
  static Query Of(const Options& options) {
    return {options.filters, options.parent, options.where};
  }
  template <typename Options>
  Options Into(Options options = {}) && {
    options.filters = std::move(filters);
    options.parent = std::move(parent);
    options.where = std::move(where);
    return options;
  }
};

// For Diff, which shares its options with DiffAll.
inline absl::Status CheckIsOfOneResource(const DiffOptions& options) {
  if (!options.where.empty())
    return absl::InvalidArgumentError("the diff of one resource takes no `where`");
  if (options.limit || options.after)
    return absl::InvalidArgumentError("the diff of one resource takes no `limit` or `after`");
  return absl::OkStatus();
}

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_QUERY_H_
