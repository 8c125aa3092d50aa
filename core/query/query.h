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

  // The public option structs spell these members out, and only these two functions know that.
  template <typename Options>
  static Query Of(const Options& options) {
    return {options.filters, options.parent};
  }
  template <typename Options>
  Options Into(Options options = {}) && {
    options.filters = std::move(filters);
    options.parent = std::move(parent);
    return options;
  }
};

}  // namespace asof::core

#endif  // ASOF_CORE_QUERY_QUERY_H_
