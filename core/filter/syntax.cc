#include "core/filter/syntax.h"

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <tao/pegtl.hpp>
#include <tao/pegtl/contrib/parse_tree.hpp>
#include <utility>

#include "core/limits.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {
namespace grammar {

using namespace tao::pegtl;  // NOLINT(google-build-using-namespace): it is the grammar's notation.

struct Mistake : std::runtime_error {
  Mistake(const char* place, const std::string& message) : runtime_error(message), at(place) {}
  const char* at;
};

// A rule that ends the parse with a message.
template <const std::string_view& kMessage>
struct Refuse {
  using rule_t = Refuse;
  using subs_t = empty_list;

  template <typename Input>
  static bool match(Input& input) {  // NOLINT(readability-identifier-naming): PEGTL calls it.
    throw Mistake(input.current(), std::string(kMessage));
  }
};

template <typename Rule, const std::string_view& kMessage>
struct Expect : sor<Rule, Refuse<kMessage>> {};

constexpr std::string_view kWantsValue =
    "expected a value; the comparisons are =, !=, <, <=, >, >= and :";
constexpr std::string_view kWantsTest = "expected a test, such as site = \"oslo\"";
constexpr std::string_view kWantsClosing = "expected a closing parenthesis";
constexpr std::string_view kWantsEnd =
    "expected a comparison, AND, OR or the end; put a value with punctuation in quotes";
constexpr std::string_view kWantsPath = "expected the name of a field";
constexpr std::string_view kWantsComma = "expected desc, a comma or the end";
constexpr std::string_view kUnclosed = "this quote is not closed";
constexpr std::string_view kCurly = "use straight quotes, and not curly ones";
constexpr std::string_view kFunction = "there are no functions; put a space before a parenthesis";

struct Blank : sor<space, utf8::one<0xa0, 0xfeff>> {};
struct Blanks : star<Blank> {};
struct CurlyQuote : utf8::one<0x2018, 0x2019, 0x201c, 0x201d, 0x201e> {};
struct WordCharacter
    : seq<not_at<Blank>, not_at<CurlyQuote>,
          utf8::not_one<'(', ')', '.', '=', '<', '>', '!', ':', '"', '\'', '`', ',', '&', '|'>> {};
struct ValueCharacter : sor<WordCharacter, one<'.', ':'>> {};

template <char... kLetters>
struct Keyword : seq<string<kLetters...>, not_at<ValueCharacter>> {};
struct And : Keyword<'A', 'N', 'D'> {};
struct Or : Keyword<'O', 'R'> {};
struct Not : Keyword<'N', 'O', 'T'> {};

template <char kQuote>
struct InQuotes : seq<one<kQuote>, until<one<kQuote>, opt<one<'\\'>>, any>> {};
struct InBackticks : plus<one<'`'>, until<one<'`'>>> {};
struct QuotedText
    : sor<InQuotes<'"'>, InQuotes<'\''>, InBackticks,
          seq<at<one<'"', '\'', '`'>>, Refuse<kUnclosed>>, seq<at<CurlyQuote>, Refuse<kCurly>>> {};

struct Name : sor<QuotedText, plus<WordCharacter>> {};
struct Path : list<Name, one<'.'>> {};
struct Value : sor<QuotedText, seq<not_at<sor<And, Or, Not>>, plus<ValueCharacter>,
                                   opt<at<one<'('>>, Refuse<kFunction>>>> {};
struct Comparator
    : sor<string<'<', '='>, string<'>', '='>, string<'!', '='>, one<'<', '>', '=', ':'>> {};

struct Opening : one<'('> {};
struct Closing : one<')'> {};

// The same operators join tests, and the values on the right side of one. `Side` tells which.
template <typename Side>
struct Conjunction;
template <typename Side>
struct Group : seq<Opening, Blanks, Expect<Conjunction<Side>, kWantsTest>, Blanks,
                   Expect<Closing, kWantsClosing>> {};
template <typename Side>
struct Simple : sor<Group<Side>, typename Side::Leaf> {};
template <typename Side>
struct Negation : seq<typename Side::Negator, Expect<Simple<Side>, kWantsTest>> {};
template <typename Side>
struct Term : sor<Negation<Side>, Simple<Side>> {};
template <typename Side>
struct Disjunction : seq<Term<Side>, star<Blanks, Or, Blanks, Expect<Term<Side>, kWantsTest>>> {};
template <typename Side>
struct Conjunction : seq<Disjunction<Side>,
                         star<sor<seq<Blanks, And, Blanks, Expect<Disjunction<Side>, kWantsTest>>,
                                  seq<Blank, Blanks, Disjunction<Side>>>>> {};

// Among values, a minus is the sign of a number.
struct Values {
  using Leaf = Value;
  using Negator = seq<Not, Blanks>;
};

struct Restriction : seq<Path, Blanks, Comparator, Blanks, Expect<Simple<Values>, kWantsValue>> {};

struct Tests {
  using Leaf = sor<Restriction, Value>;
  using Negator = sor<seq<Not, Blanks>, one<'-'>>;
};

struct Filter
    : seq<Blanks,
          sor<eof, seq<Expect<Conjunction<Tests>, kWantsTest>, Blanks, Expect<eof, kWantsEnd>>>> {};

struct Descending : istring<'d', 'e', 's', 'c'> {};
struct OrderField : seq<Expect<Path, kWantsPath>,
                        opt<Blank, Blanks, sor<Descending, istring<'a', 's', 'c'>>>, Blanks> {};
struct Order
    : seq<Blanks,
          sor<eof, seq<OrderField, star<one<','>, Blanks, OrderField>, Expect<eof, kWantsComma>>>> {
};

// These bound the parser's recursion.
template <typename Rule>
struct Nesting : nothing<Rule> {};

// NOLINTBEGIN(readability-identifier-naming): PEGTL calls them.
template <>
struct Nesting<Opening> {
  template <typename Input>
  static void apply(const Input& input, size_t& depth) {
    if (++depth <= kFilterNestingMax) return;
    throw Mistake(input.begin(),
                  Cat("nested deeper than the limit of ", kFilterNestingMax, " parentheses"));
  }
};

template <>
struct Nesting<Closing> {
  static void apply0(size_t& depth) { --depth; }
};
// NOLINTEND(readability-identifier-naming)

template <typename Rule>
using Kept =
    parse_tree::selector<Rule, parse_tree::store_content::on<Name, Value, Comparator>,
                         parse_tree::remove_content::on<Restriction, Negation<Tests>,
                                                        Negation<Values>, OrderField, Descending>,
                         parse_tree::fold_one::on<Conjunction<Tests>, Conjunction<Values>,
                                                  Disjunction<Tests>, Disjunction<Values>>>;

using Node = parse_tree::node;

template <typename Rule>
absl::StatusOr<std::unique_ptr<Node>> Parse(std::string_view text) {
  ASOF_RETURN_IF_ERROR(kQueryTextLimit.Check("it", text.size()));
  if (!IsUtf8(text)) return Invalid(Quoted(text), " is not valid UTF-8");
  try {
    memory_input input(text.data(), text.size(), "");
    size_t depth = 0;
    return parse_tree::parse<Rule, Kept, Nesting>(input, depth);
  } catch (const Mistake& mistake) {
    return AtColumn(text, static_cast<size_t>(mistake.at - text.data()), Invalid(mistake.what()));
  }
}

template <template <typename> class Rule>
bool IsOnEitherSide(const Node& node) {
  return node.is_type<Rule<Tests>>() || node.is_type<Rule<Values>>();
}

}  // namespace grammar

// A backslash that starts none of the escapes below stays as it is.
// In backticks there are no escapes but a doubled backtick, as in a mask.
Token TokenOf(const grammar::Node& node) {
  std::string_view raw = node.string_view();
  const char quote = raw.front();
  Token token{"", node.begin().byte, quote == '"' || quote == '\'' || quote == '`'};
  if (token.quoted) raw = raw.substr(1, raw.size() - 2);

  constexpr std::string_view kEscaped = "nrt\\*\"'";
  constexpr std::string_view kMeant = "\n\r\t\\*\"'";
  for (size_t i = 0; i < raw.size(); ++i) {
    const bool escapes = raw[i] == '\\' && quote != '`' && i + 1 < raw.size();
    if (const size_t which = escapes ? kEscaped.find(raw[i + 1]) : kEscaped.size();
        which < kEscaped.size()) {
      token.text += kMeant[which];
      ++i;
      continue;
    }
    if (raw[i] == '*' && quote != '`') token.stars.push_back(token.text.size());
    token.text += raw[i];
    if (quote == '`' && raw[i] == '`') ++i;
  }
  return token;
}

Syntax SyntaxOfNode(const grammar::Node& node) {
  using enum Syntax::Kind;
  if (node.is_type<grammar::Value>()) return {.kind = kValue, .token = TokenOf(node)};

  Syntax syntax;
  if (node.is_type<grammar::Restriction>()) syntax.kind = kRestriction;
  if (grammar::IsOnEitherSide<grammar::Negation>(node)) syntax.kind = kNot;
  if (grammar::IsOnEitherSide<grammar::Disjunction>(node)) syntax.kind = kOr;
  for (const std::unique_ptr<grammar::Node>& child : node.children) {
    if (child->is_type<grammar::Name>()) {
      syntax.path.push_back(TokenOf(*child));
    } else if (child->is_type<grammar::Comparator>()) {
      syntax.token = TokenOf(*child);
    } else {
      syntax.operands.push_back(SyntaxOfNode(*child));
    }
  }
  return syntax;
}

}  // namespace

absl::StatusOr<Syntax> ParseFilterSyntax(std::string_view text) {
  ASOF_ASSIGN_OR_RETURN(const auto root, grammar::Parse<grammar::Filter>(text));
  return SyntaxOfNode(*root);
}

absl::StatusOr<std::vector<OrderSyntax>> ParseOrderSyntax(std::string_view text) {
  ASOF_ASSIGN_OR_RETURN(const auto root, grammar::Parse<grammar::Order>(text));
  std::vector<OrderSyntax> fields;
  for (const std::unique_ptr<grammar::Node>& node : root->children) {
    OrderSyntax& field = fields.emplace_back();
    for (const std::unique_ptr<grammar::Node>& child : node->children) {
      field.descending = child->is_type<grammar::Descending>();
      if (!field.descending) field.path.push_back(TokenOf(*child));
    }
  }
  return fields;
}

absl::Status AtColumn(std::string_view text, size_t offset, const absl::Status& status) {
  size_t column = 1;
  for (text = text.substr(0, offset); !text.empty(); TakeCharacter(text)) ++column;
  return Within(Cat("column ", column), status);
}

}  // namespace asof::core
