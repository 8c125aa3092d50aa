// Narrowing a scan to the keys that a filter allows.
#ifndef ASOF_CORE_FILTER_KEY_RANGES_H_
#define ASOF_CORE_FILTER_KEY_RANGES_H_

#include <vector>

#include "core/filter/expression.h"
#include "core/schema/schema.h"
#include "log/encoded_key.h"

namespace asof::core {

// In both of these, ranges are in order, and neither overlap nor are empty.

// No resource outside the result passes the expression.
std::vector<log::KeyRange> KeyRangesOf(const Model& model, const Expression& expression);

std::vector<log::KeyRange> Intersection(const std::vector<log::KeyRange>& a,
                                        const std::vector<log::KeyRange>& b);

}  // namespace asof::core

#endif  // ASOF_CORE_FILTER_KEY_RANGES_H_
