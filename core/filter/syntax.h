// The text of a filter (AIP-160) or an order (AIP-132), parsed with no regard to a model.
#ifndef ASOF_CORE_FILTER_SYNTAX_H_
#define ASOF_CORE_FILTER_SYNTAX_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace asof::core {

// A name or a value, without its quotes and escapes.
struct Token {
  std::string text;
  size_t offset = 0;  // Of its first byte in the whole text.
  bool quoted = false;
  std::vector<size_t> stars = {};  // Where in `text` there is a `*` that was not escaped.
};

struct Syntax {
  enum class Kind : uint8_t { kAnd, kOr, kNot, kRestriction, kValue };

  Kind kind = Kind::kAnd;
  // A restriction has one, its right side. That is a value, or several as in `a = (1 OR 2)`.
  std::vector<Syntax> operands = {};
  std::vector<Token> path = {};  // Of a restriction.
  Token token = {};              // A restriction's comparator, or the value.
};

struct OrderSyntax {
  std::vector<Token> path;
  bool descending = false;
};

// Blank text gives a kAnd with no operands, or no fields. Safe on any bytes.
absl::StatusOr<Syntax> ParseFilterSyntax(std::string_view text);
absl::StatusOr<std::vector<OrderSyntax>> ParseOrderSyntax(std::string_view text);

// Puts the column of the byte at `offset` before the message of an error. Columns count characters,
// from 1.
absl::Status AtColumn(std::string_view text, size_t offset, const absl::Status& status);

}  // namespace asof::core

#endif  // ASOF_CORE_FILTER_SYNTAX_H_
