// An order's text, compiled for one model. See docs/queries.md.
#ifndef ASOF_CORE_FILTER_ORDER_H_
#define ASOF_CORE_FILTER_ORDER_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/filter/expression.h"
#include "core/schema/field_path.h"
#include "log/encoded_key.h"

namespace asof::core {

struct Order {
  struct Field {
    FieldPath path;
    bool descending = false;
  };

  // A mistake is INVALID_ARGUMENT, with its column.
  static absl::StatusOr<Order> Parse(const MessagePlan& model, std::string_view text,
                                     InputOnly input_only = InputOnly::kSeen);

  // Leaves in `out` bytes that sort as the resource does: its terms, and then its key.
  void MakeSortKey(log::KeyView key, std::string_view resource, std::string& out) const;

  std::vector<Field> fields;  // With none, the order is by key.
};

}  // namespace asof::core

#endif  // ASOF_CORE_FILTER_ORDER_H_
