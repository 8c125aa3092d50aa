// Encoding the columns of a key so that the bytes sort as the values do. See docs/format.md.
#ifndef ASOF_CORE_SCHEMA_KEY_ORDER_H_
#define ASOF_CORE_SCHEMA_KEY_ORDER_H_

#include <cstddef>
#include <string>

#include "core/schema/key.h"
#include "core/wire/wire.h"

namespace asof::core {

// A column that is not zero starts with a marker, which tells its position and its sign. The
// markers of earlier columns lie further from kKeyEnd. So comparing two keys' bytes compares their
// first differing column, even where one key has left that column out because it is zero.
inline constexpr char kKeyEnd = '\x80';
constexpr char NegativeMarker(size_t position) { return static_cast<char>(1 + position); }
constexpr char PositiveMarker(size_t position) { return static_cast<char>(254 - position); }

// Appends one column. `run` is the column's field, or is empty if that is absent. `out` is a string
// or an EncodedKey::Bytes.
template <typename Bytes>
void AppendOrdered(const KeyColumn& column, size_t position, const Record& run, Bytes& out);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_KEY_ORDER_H_
