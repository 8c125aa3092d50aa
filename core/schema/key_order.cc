#include "core/schema/key_order.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "log/encoded_key.h"

namespace asof::core {
namespace {

// UTF-8 has no byte 0xff, so adding one to each byte frees zero to end the string.
void AppendString(std::string_view text, auto& out) {
  const size_t start = out.size();
  out.resize(start + text.size());
  std::ranges::transform(text, out.data() + start, [](char c) { return static_cast<char>(c + 1); });
  out.push_back('\0');
}

// Writes seven bits to each byte, which frees zero to end the value. Escaping zeros instead could
// double the length, and so halve how much of a long key is kept in order.
void AppendBytes(std::string_view bytes, auto& out) {
  uint32_t pending = 0;
  int count = 0;
  for (const char byte : bytes) {
    pending = pending << 8 | static_cast<uint8_t>(byte);
    for (count += 8; count >= 7; count -= 7) {
      out.push_back(static_cast<char>(0x80 | pending >> (count - 7)));
    }
  }
  if (count > 0) out.push_back(static_cast<char>(0x80 | pending << (7 - count)));
  out.push_back('\0');
}

void AppendNumber(FieldType type, uint64_t bits, size_t position, auto& out) {
  bool negative = false;
  uint64_t magnitude = 0;
  if (IsFloating(type)) {
    const double value = FloatingValue(type, bits);
    negative = value < 0;
    magnitude = std::bit_cast<uint64_t>(std::isnan(value) ? std::numeric_limits<double>::quiet_NaN()
                                                          : std::abs(value));
  } else {
    const uint64_t value = IntegerValue(type, bits);
    negative = IsSigned(type) && static_cast<int64_t>(value) < 0;
    magnitude = negative ? 0 - value : value;
  }
  if (magnitude == 0) return;
  const size_t width = (static_cast<size_t>(std::bit_width(magnitude)) + 7) / 8;
  out.push_back(negative ? NegativeMarker(position) : PositiveMarker(position));
  out.push_back(static_cast<char>(negative ? ~width : width));
  log::AppendBigEndian(negative ? ~magnitude : magnitude, width, out);
}

}  // namespace

template <typename Bytes>
void AppendOrdered(const KeyColumn& column, size_t position, const Record& run, Bytes& out) {
  const FieldPlan& field = *column.path.back();
  const bool whole_run = column.opaque || field.repeated();
  if (!whole_run && field.wire_type != WireType::kSized) {
    AppendNumber(field.type, run.bits, position, out);
    return;
  }
  if (whole_run ? run.raw.empty() : run.payload.empty()) return;
  out.push_back(PositiveMarker(position));
  if (column.opaque) {
    AppendBytes(run.raw, out);
  } else if (field.repeated()) {
    ForEachElement(field, run.raw, [&](const Record& element) {
      out.push_back('\1');
      AppendString(element.payload, out);
    });
    out.push_back('\0');
  } else if (field.type == pb::FieldDescriptor::TYPE_STRING) {
    AppendString(run.payload, out);
  } else {
    AppendBytes(run.payload, out);
  }
}

template void AppendOrdered(const KeyColumn&, size_t, const Record&, std::string&);
template void AppendOrdered(const KeyColumn&, size_t, const Record&, log::EncodedKey::Bytes&);

}  // namespace asof::core
