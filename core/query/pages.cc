#include "core/query/pages.h"

#include "absl/strings/escaping.h"
#include "log/util/bytes.h"
#include "log/util/checksum.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<PageToken> PageToken::Parse(const std::string& text, std::string_view listing) {
  std::string bytes;
  const bool is_base64 = absl::WebSafeBase64Unescape(text, &bytes);
  log::ByteReader reader(bytes);
  const uint64_t checksum = reader.LittleEndian(sizeof(uint64_t));
  if (!is_base64 || !reader.ok() || checksum != log::Checksum(listing, reader.rest()))
    return Invalid(
        "the page token is not one that this method gave for this parent, filter and order");
  return PageToken{log::FromNanos(reader.Varint()), reader.Varint(), std::string(reader.rest())};
}

std::string PageRequest::Listing(std::string_view model) const {
  std::string listing = Cat(model, " ", query.parent);
  if (!query.also.empty()) log::AppendSized(query.also, listing);
  if (query.where.empty() && order_by.empty() && query.filters.empty()) return listing;
  listing.push_back('\0');
  log::AppendSized(query.where, listing);
  log::AppendSized(order_by, listing);
  for (const Filter& filter : query.filters) log::AppendSized(filter.bytes(), listing);
  return listing;
}

std::string PageToken::ToText(std::string_view listing) const {
  std::string rest;
  log::AppendVarint(log::ToNanos(at), rest);
  log::AppendVarint(total, rest);
  rest += last_key;
  std::string bytes;
  log::AppendLittleEndian(log::Checksum(listing, rest), sizeof(uint64_t), bytes);
  return absl::WebSafeBase64Escape(bytes + rest);
}

}  // namespace asof::core
