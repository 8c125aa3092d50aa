#include "core/filter/order.h"

#include <utility>

#include "core/limits.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<Order> Order::Parse(const MessagePlan& model, std::string_view text,
                                   InputOnly input_only) {
  Order order;
  if (text.empty()) return order;
  ASOF_ASSIGN_OR_RETURN(const std::vector<OrderSyntax> fields, ParseOrderSyntax(text));
  if (fields.size() > kOrderFieldsMax)
    return Invalid("it is over the limit of ", kOrderFieldsMax, " fields");

  for (const OrderSyntax& field : fields) {
    ASOF_ASSIGN_OR_RETURN(FieldPath path, ResolveTokens(model, text, field.path, input_only));
    path.Unwrap();
    if (path.FirstRepeated() != nullptr || !path.IsComparable()) {
      return AtColumn(text, field.path.front().offset,
                      Invalid(path.Text(), " has no one value to sort by: it is a list, a map or ",
                              "a message"));
    }
    order.fields.push_back({std::move(path), field.descending});
  }
  return order;
}

void Order::MakeSortKey(log::KeyView key, std::string_view resource, std::string& out) const {
  out.clear();
  for (const Field& field : fields) {
    const size_t begin = out.size();
    AppendTermAt(field.path, resource, out);
    // No term starts with another, so inverting their bits reverses their order.
    for (size_t i = begin; field.descending && i < out.size(); ++i)
      out[i] = static_cast<char>(~out[i]);
  }
  out += key.bytes;
}

}  // namespace asof::core
