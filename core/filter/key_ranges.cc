#include "core/filter/key_ranges.h"

#include <algorithm>
#include <span>
#include <utility>

#include "core/schema/key_order.h"

namespace asof::core {
namespace {

// A timestamp or a date is several columns, and a test of it bounds the first.
bool IsTestOf(const KeyColumn& column, const Expression& test) {
  if (test.kind != Expression::Kind::kMatches || test.path.FirstRepeated() != nullptr) return false;
  FieldPath path = test.path;
  if (path.last().message != nullptr) path.Add(path.last().message->fields.front());
  return std::ranges::equal(path.steps(), column.path, {}, &PathStep::field);
}

// Uses the tests that fix the key's first columns, and those that bound the column after them.
log::KeyRange RangeOfTests(const Model& model, std::span<const Expression> tests) {
  log::KeyRange range = model.AllKeys();
  std::optional<std::string> fixed = "";
  for (size_t i = 0; fixed && i < model.key.columns().size(); ++i) {
    const KeyColumn& column = model.key.columns()[i];
    const std::string leading = *std::exchange(fixed, std::nullopt);
    const auto encode = [&](const std::string& bound) {
      std::string bytes = leading;
      AppendOrdered(column, i, FieldOrEmpty(bound, column.path.back()->number), bytes);
      return bytes;
    };
    for (const Expression& test : tests) {
      if (!IsTestOf(column, test)) continue;
      const auto& [terms, pattern, least, most] = test.comparison;
      if (least)
        range.begin = std::max(range.begin, model.KeysWithColumns(encode(*least), i + 1).begin);
      if (most) range.end = std::min(range.end, model.KeysWithColumns(encode(*most), i + 1).end);
      if (least == most) fixed = encode(*least);
    }
  }
  return range;
}

std::vector<log::KeyRange> Union(std::vector<log::KeyRange> ranges) {
  std::ranges::sort(ranges, {}, &log::KeyRange::begin);
  std::vector<log::KeyRange> joined;
  for (log::KeyRange& range : ranges) {
    if (joined.empty() || joined.back().end < range.begin) {
      joined.push_back(std::move(range));
    } else {
      joined.back().end = std::max(joined.back().end, range.end);
    }
  }
  return joined;
}

}  // namespace

std::vector<log::KeyRange> KeyRangesOf(const Model& model, const Expression& expression) {
  std::vector<log::KeyRange> ranges;
  if (expression.kind == Expression::Kind::kAny) {
    for (const Expression& operand : expression.operands)
      std::ranges::move(KeyRangesOf(model, operand), std::back_inserter(ranges));
    return Union(std::move(ranges));
  }

  const std::span<const Expression> tests = expression.kind == Expression::Kind::kAll
                                                ? std::span(expression.operands)
                                                : std::span(&expression, 1);
  if (log::KeyRange range = RangeOfTests(model, tests); !range.empty())
    ranges.push_back(std::move(range));
  for (const Expression& test : tests) {
    if (test.kind == Expression::Kind::kAny)
      ranges = Intersection(ranges, KeyRangesOf(model, test));
  }
  return ranges;
}

std::vector<log::KeyRange> Intersection(const std::vector<log::KeyRange>& a,
                                        const std::vector<log::KeyRange>& b) {
  std::vector<log::KeyRange> common;
  for (size_t i = 0, j = 0; i < a.size() && j < b.size(); ++(a[i].end < b[j].end ? i : j)) {
    if (log::KeyRange both = a[i].Within(b[j]); !both.empty()) common.push_back(std::move(both));
  }
  return common;
}

}  // namespace asof::core
