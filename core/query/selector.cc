#include "core/query/selector.h"

#include <algorithm>

#include "core/filter/key_ranges.h"
#include "core/limits.h"
#include "core/merge/canonical.h"
#include "core/merge/match.h"
#include "core/wire/time_types.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<std::shared_ptr<const Selector>> Selector::Compile(const Model& model,
                                                                  const Query& query) {
  std::shared_ptr<Selector> selector(new Selector(model));
  ASOF_ASSIGN_OR_RETURN(selector->parent_, Parent::Parse(model, query.parent));
  absl::StatusOr<Expression> where =
      Expression::Parse(*model.plan, query.where, InputOnly{query.hides_input_only});
  ASOF_RETURN_IF_ERROR(Within(query.where_name, where.status()));
  selector->where_ = *std::move(where);
  if (!query.also.empty()) {
    ASOF_ASSIGN_OR_RETURN(Expression also, Expression::Parse(*model.plan, query.also));
    selector->where_ = Expression::Both(std::move(selector->where_), std::move(also));
  }
  selector->by_key_alone_ = selector->where_.passes_all();
  selector->query_ = {.parent = query.parent,
                      .where = query.where,
                      .time_field = query.time_field,
                      .also = query.also};
  std::vector<Test> tests;
  size_t bytes = 0;
  for (const Filter& filter : query.filters) {
    ASOF_RETURN_IF_ERROR(kRequestLimit.Check("the request", bytes += filter.bytes().size()));
    absl::StatusOr<std::string> canonical =
        filter.type().empty() || filter.type() == model.name()
            ? Canonicalize(*model.plan, filter.bytes())
            : Invalid("it is a ", filter.type(), ", and not a ", model.name());
    if (!canonical.ok()) return Within(Cat("filters[", tests.size(), "]"), canonical.status());
    tests.push_back(selector->TestOf(*canonical));
    selector->query_.filters.emplace_back(*std::move(canonical));
  }
  if (tests.empty()) tests.push_back(selector->TestOf(""));
  selector->Arrange(std::move(tests));
  selector->scanned_ = Intersection(selector->ranges_, KeyRangesOf(model, selector->where_));
  return selector;
}

Selector::Test Selector::TestOf(std::string_view filter) const {
  Test test;
  test.other_fields = model_.key.Without(filter);
  std::string leading;
  size_t leading_count = 0;
  for (size_t i = 0; i < model_.key.columns().size(); ++i) {
    if (!model_.key.Populates(i, filter)) continue;
    const std::string& bytes =
        test.columns.emplace_back(i, model_.key.EncodeColumn(i, filter)).second;
    if (leading_count == i) {
      leading += bytes;
      ++leading_count;
    }
  }
  test.range = leading_count > 0 || parent_.empty() ? model_.KeysWithColumns(leading, leading_count)
                                                    : model_.KeysWithText(parent_.NamePrefix());
  return test;
}

void Selector::Arrange(std::vector<Test> tests) {
  std::sort(tests.begin(), tests.end(),
            [](const Test& a, const Test& b) { return a.range.begin < b.range.begin; });
  for (Test& test : tests) {
    by_key_alone_ = by_key_alone_ && test.other_fields.empty();
    if (ranges_.empty() || ranges_.back().end <= test.range.begin) {
      ranges_.push_back(test.range);
      tests_.emplace_back();
    }
    ranges_.back().end = std::max(ranges_.back().end, test.range.end);
    tests_.back().push_back(std::move(test));
  }
}

size_t Selector::FindRange(const std::vector<log::KeyRange>& ranges, log::KeyView key) {
  const auto range = std::ranges::partition_point(
      ranges, [&](const log::KeyRange& each) { return each.end <= key.bytes; });
  return range != ranges.end() && range->Contains(key) ? static_cast<size_t>(range - ranges.begin())
                                                       : ranges.size();
}

void Selector::AddTime(std::string& resource, Time time) const {
  if (query_.time_field != 0) resource = WithField(resource, query_.time_field, TimestampOf(time));
}

bool Selector::Passes(log::KeyView key, std::string_view resource) const {
  if (!where_.Passes(*model_.plan, resource)) return false;
  const size_t range = FindRange(ranges_, key);
  if (range == ranges_.size() || !parent_.Has(resource)) return false;

  const auto has_column = [&](const auto& column) {
    return model_.key.EncodeColumn(column.first, resource) == column.second;
  };
  return std::any_of(tests_[range].begin(), tests_[range].end(), [&](const Test& test) {
    return std::all_of(test.columns.begin(), test.columns.end(), has_column) &&
           Matches(*model_.plan, test.other_fields, resource);
  });
}

}  // namespace asof::core
