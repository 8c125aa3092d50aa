// A filter's text, compiled for one model. See docs/queries.md.
#ifndef ASOF_CORE_FILTER_EXPRESSION_H_
#define ASOF_CORE_FILTER_EXPRESSION_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/filter/syntax.h"
#include "core/filter/term.h"
#include "core/schema/field_path.h"

namespace asof::core {

// Whether a filter or an order can see the fields that are marked INPUT_ONLY.
enum class InputOnly : bool { kSeen, kHidden };

// A test of one value against a literal.
struct Comparison {
  // `comparator` is any but `!=`.
  static absl::StatusOr<Comparison> Of(const FieldPlan& field, std::string_view comparator,
                                       const Token& literal);

  // `scratch` only saves allocations.
  bool Holds(const FieldPlan& field, const Record& value, std::string& scratch) const;

  TermRange terms;  // Every value that passes is within it.
  // For a string with wildcards, the text around them. It is empty if `terms` says it all.
  std::vector<std::string> pattern = {};
  // No value below the one or above the other passes. Each is a message with the value's record or,
  // for a timestamp or the like, the value itself.
  std::optional<std::string> least = {};
  std::optional<std::string> most = {};
};

// Immutable, and so thread-safe.
struct Expression {
  enum class Kind : uint8_t {
    kAll,       // Of the operands. With none, every resource passes.
    kAny,       // Of the operands.
    kNot,       // Of the one operand.
    kHasValue,  // The path has a value, which is not a bare scalar's zero.
    kMatches,   // Some value at the path passes the comparison.
    kDiffers,   // The path has a value, which fails the comparison.
    kSearch,    // Some string has the text.
  };

  // A mistake is INVALID_ARGUMENT, with its column.
  static absl::StatusOr<Expression> Parse(const MessagePlan& model, std::string_view text,
                                          InputOnly input_only = InputOnly::kSeen);
  static Expression Both(Expression first, Expression second);

  // `resource` is canonical.
  bool Passes(const MessagePlan& model, std::string_view resource) const;
  bool passes_all() const { return kind == Kind::kAll && operands.empty(); }

  Kind kind = Kind::kAll;
  std::vector<Expression> operands = {};  // None is of the same kind, in a kAll or a kAny.
  FieldPath path = {};
  Comparison comparison = {};
  std::string searched = {};                // In lower case.
  InputOnly input_only = InputOnly::kSeen;  // For kSearch.
};

// Resolves a path that is in `text`. An error has the column of the name that is at fault.
absl::StatusOr<FieldPath> ResolveTokens(const MessagePlan& model, std::string_view text,
                                        const std::vector<Token>& names, InputOnly input_only);

}  // namespace asof::core

#endif  // ASOF_CORE_FILTER_EXPRESSION_H_
