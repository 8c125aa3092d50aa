// Terms: bytes that sort as the values of a field do. Filters, orders and indexes all compare them.
//
// The first byte is a kind: absent, null, bool, number, text, object or list. One field has several
// kinds only if it is a google.protobuf.Value. No term starts with another, and widening a field
// keeps its terms. Indexes store them, so see docs/format.md.
#ifndef ASOF_CORE_FILTER_TERM_H_
#define ASOF_CORE_FILTER_TERM_H_

#include <string>
#include <string_view>

#include "core/schema/field_path.h"
#include "log/encoded_key.h"

namespace asof::core {

// The terms in [begin, end).
using TermRange = log::KeyRange;

inline constexpr std::string_view kAbsentTerm{"\0", 1};

TermRange AllTerms();
TermRange TermsOfValues();  // All but kAbsentTerm.
TermRange OnlyTerm(const std::string& term);

// The terms of the same kind as `term`, which is of this field, except for that of NaN.
TermRange TermsLike(const FieldPlan& field, std::string_view term);

// The terms of the strings that start with `text`, which is UTF-8.
TermRange TermsStartingWith(std::string_view text);

// Appends the term of one value of a field, which must be comparable.
void AppendTerm(const FieldPlan& field, const Record& value, std::string& out);

// Appends the term of any bytes.
void AppendTextTerm(std::string_view text, std::string& out);

// Appends the term at a path that has at most one value.
void AppendTermAt(const FieldPath& path, std::string_view resource, std::string& out);

}  // namespace asof::core

#endif  // ASOF_CORE_FILTER_TERM_H_
