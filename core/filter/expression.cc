#include "core/filter/expression.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "absl/strings/ascii.h"
#include "core/limits.h"
#include "core/text/utf8.h"
#include "google/protobuf/struct.pb.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// Makes `a >= 1` and `a < 5` one test, which reads the field once. Returns whether it could.
bool JoinBounds(Expression& first, Expression& second) {
  Comparison& one = first.comparison;
  Comparison& other = second.comparison;
  if (first.kind != Expression::Kind::kMatches || second.kind != first.kind ||
      first.path != second.path || first.path.FirstRepeated() != nullptr ||
      (one.least && other.least) || (one.most && other.most))
    return false;
  one.terms = one.terms.Within(other.terms);
  if (other.least) one.least = std::move(other.least);
  if (other.most) one.most = std::move(other.most);
  return true;
}

Expression Joined(Expression::Kind kind, std::vector<Expression> operands) {
  Expression joined{kind};
  for (Expression& operand : operands) {
    if (operand.kind == kind && kind != Expression::Kind::kNot) {
      std::ranges::move(operand.operands, std::back_inserter(joined.operands));
    } else if (kind != Expression::Kind::kAll || joined.operands.empty() ||
               !JoinBounds(joined.operands.back(), operand)) {
      joined.operands.push_back(std::move(operand));
    }
  }
  return joined;
}

class FilterCompiler {
 public:
  FilterCompiler(const MessagePlan& model, std::string_view text, InputOnly input_only)
      : model_(model), text_(text), input_only_(input_only) {}

  // `within` is the restriction whose right side this is, if any.
  absl::StatusOr<Expression> Compile(const Syntax& syntax, const Syntax* within) {
    if (syntax.kind == Syntax::Kind::kRestriction) return Compile(syntax.operands.front(), &syntax);
    if (syntax.kind == Syntax::Kind::kValue) {
      if (++tests_ > kFilterTestsMax)
        return At(syntax.token, Invalid("it is over the limit of ", kFilterTestsMax, " tests"));
      return within != nullptr ? Test(*within, syntax.token) : Search(syntax.token);
    }

    std::vector<Expression> operands;
    for (const Syntax& operand : syntax.operands) {
      ASOF_ASSIGN_OR_RETURN(operands.emplace_back(), Compile(operand, within));
    }
    return Joined(syntax.kind == Syntax::Kind::kAnd  ? kAll
                  : syntax.kind == Syntax::Kind::kOr ? kAny
                                                     : kNot,
                  std::move(operands));
  }

 private:
  using enum Expression::Kind;

  absl::Status At(const Token& token, const absl::Status& status) const {
    return AtColumn(text_, token.offset, status);
  }

  // A word that is more likely a slip than a thing to search for needs quotes.
  absl::Status CheckUnquoted(const Token& word) const {
    const std::string upper = absl::AsciiStrToUpper(word.text);
    if (upper == "AND" || upper == "OR" || upper == "NOT")
      return Invalid("write ", upper, " in upper case, or in quotes to search for it");
    if (upper == "IS" || upper == "IN" || upper == "LIKE" || upper == "BETWEEN") {
      return Invalid(word.text,
                     " is no operator here: the comparisons are =, !=, <, <=, >, >= and :, and a "
                     "word in quotes is searched for");
    }
    if (model_.FindByName(word.text.substr(0, word.text.find('.'))).ok()) {
      return Invalid(word.text,
                     " is a field: compare it with =, !=, <, <=, >, >= or :, or quote the word to "
                     "search for it");
    }
    if (!word.stars.empty())
      return Invalid("a search takes no *: it finds the word within any string");
    return absl::OkStatus();
  }

  absl::StatusOr<Expression> Search(const Token& word) const {
    if (!word.quoted) ASOF_RETURN_IF_ERROR(At(word, CheckUnquoted(word)));
    return Expression{
        .kind = kSearch, .searched = absl::AsciiStrToLower(word.text), .input_only = input_only_};
  }

  absl::StatusOr<Expression> Test(const Syntax& restriction, const Token& literal) const {
    ASOF_ASSIGN_OR_RETURN(FieldPath path,
                          ResolveTokens(model_, text_, restriction.path, input_only_));
    const Token& comparator = restriction.token;
    if (comparator.text == ":") return Has(std::move(path), comparator, literal);

    if (const FieldPlan* const repeated = path.FirstRepeated()) {
      const std::string& name = repeated->name;
      return At(comparator, repeated->kind == FieldKind::kMap
                                ? Invalid(name, " is a map: name a key, as in ", name, ".KEY")
                                : Invalid(name, " is a list, which only : can test"));
    }
    return Compare(std::move(path), comparator, literal);
  }

  absl::StatusOr<Expression> Has(FieldPath path, const Token& comparator,
                                 const Token& literal) const {
    if (!literal.quoted && literal.text == "*" && !literal.stars.empty())
      return Expression{.kind = kHasValue, .path = std::move(path)};
    if (IsOfType(path.last(), WellKnown::kValue))
      return ValueHas(std::move(path), comparator, literal);

    path.EnterCollection();
    if (path.last().kind != FieldKind::kMap) return Compare(std::move(path), comparator, literal);
    ASOF_RETURN_IF_ERROR(At(literal, path.EnterMapAt(literal.text)));
    return Expression{.kind = kHasValue, .path = std::move(path)};
  }

  // JSON's object has a key, its list has an element, and anything else is equal.
  absl::StatusOr<Expression> ValueHas(FieldPath path, const Token& comparator,
                                      const Token& literal) const {
    const MessagePlan& value = *path.last().message;
    FieldPath object = path;
    object.Add(*value.Find(pb::Value::kStructValueFieldNumber));
    FieldPath list = path;
    list.Add(*value.Find(pb::Value::kListValueFieldNumber));
    list.EnterCollection();

    Expression any{kAny};
    ASOF_ASSIGN_OR_RETURN(any.operands.emplace_back(), Has(std::move(object), comparator, literal));
    for (FieldPath* each : {&list, &path}) {
      ASOF_ASSIGN_OR_RETURN(any.operands.emplace_back(),
                            Compare(std::move(*each), comparator, literal));
    }
    return any;
  }

  absl::StatusOr<Expression> Compare(FieldPath path, const Token& comparator,
                                     const Token& literal) const {
    path.Unwrap();
    if (!path.IsComparable()) {
      return At(comparator, Invalid(path.Text(), " is a message: compare one of its fields, or ",
                                    "test for it with :*"));
    }
    const bool differs = comparator.text == "!=";
    absl::StatusOr<Comparison> comparison =
        Comparison::Of(path.last(), differs ? "=" : comparator.text, literal);
    if (!comparison.ok()) return At(literal, Within(path.Text(), comparison.status()));
    return Expression{.kind = differs ? kDiffers : kMatches,
                      .path = std::move(path),
                      .comparison = *std::move(comparison)};
  }

  const MessagePlan& model_;
  const std::string_view text_;
  const InputOnly input_only_;
  size_t tests_ = 0;
};

// Looks in the strings at any depth, but not in the keys of maps.
bool AnyStringHas(const MessagePlan& plan, std::string_view message, const Expression& search,
                  std::string& scratch) {
  const std::string& lower_case = search.searched;
  WireReader reader(message);
  for (Record record; reader.Next(record);) {
    const FieldPlan* const field = plan.Find(record.number);
    if (field == nullptr || (plan.is_map_entry && record.number == kEntryKey)) continue;
    if (field->behaviors.input_only && search.input_only == InputOnly::kHidden) continue;
    if (field->message != nullptr && field->message->well_known != WellKnown::kAny &&
        AnyStringHas(*field->message, record.payload, search, scratch))
      return true;
    if (field->type != pb::FieldDescriptor::TYPE_STRING) continue;
    scratch = record.payload;
    absl::AsciiStrToLower(&scratch);
    if (memmem(scratch.data(), scratch.size(), lower_case.data(), lower_case.size()) != nullptr)
      return true;
  }
  return false;
}

bool Evaluate(const Expression& test, const MessagePlan& model, std::string_view resource,
              std::string& scratch) {
  using enum Expression::Kind;
  const auto holds = [&](const Expression& each) {
    return Evaluate(each, model, resource, scratch);
  };
  switch (test.kind) {
    case kAll:
      return std::ranges::all_of(test.operands, holds);
    case kAny:
      return std::ranges::any_of(test.operands, holds);
    case kNot:
      return !holds(test.operands.front());
    case kSearch:
      return AnyStringHas(model, resource, test, scratch);
    default:
      return test.path.Any(resource, [&](const Record& value, const FieldPath::Keys& /*keys*/) {
        if (test.kind == kHasValue) return value.number != 0;
        return test.comparison.Holds(test.path.last(), value, scratch) == (test.kind == kMatches);
      });
  }
}

}  // namespace

absl::StatusOr<FieldPath> ResolveTokens(const MessagePlan& model, std::string_view text,
                                        const std::vector<Token>& names, InputOnly input_only) {
  PathText written;
  for (const Token& name : names) written.segments.push_back({name.text, name.quoted});
  size_t resolved = 0;
  absl::StatusOr<FieldPath> path =
      FieldPath::Resolve(model, std::move(written), FieldPath::Wildcards::kRefused, resolved);
  if (!path.ok())
    return AtColumn(text, names[std::min(resolved, names.size() - 1)].offset, path.status());
  for (const PathStep& step : path->steps()) {
    if (step.field->behaviors.input_only && input_only == InputOnly::kHidden)
      return AtColumn(text, names.front().offset,
                      Invalid(step.field->name, " is input only, and cannot be read"));
  }
  return path;
}

absl::StatusOr<Expression> Expression::Parse(const MessagePlan& model, std::string_view text,
                                             InputOnly input_only) {
  if (text.empty()) return Expression();
  ASOF_ASSIGN_OR_RETURN(const Syntax syntax, ParseFilterSyntax(text));
  return FilterCompiler(model, text, input_only).Compile(syntax, nullptr);
}

Expression Expression::Both(Expression first, Expression second) {
  return Joined(Kind::kAll, {std::move(first), std::move(second)});
}

bool Expression::Passes(const MessagePlan& model, std::string_view resource) const {
  std::string scratch;
  return Evaluate(*this, model, resource, scratch);
}

}  // namespace asof::core
