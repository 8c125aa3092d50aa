// Reading a request, and choosing one for SQLite's planner.

#include "tools/sql/request.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"
#include "log/util/status.h"
#include "tools/sql/times.h"

namespace asof::sql {
namespace {

std::optional<Constraint> ConstraintOf(const std::vector<Column>& columns, sqlite3_index_info& info,
                                       int position) {
  const auto& offered = info.aConstraint[position];
  const bool is_equality = offered.op == SQLITE_INDEX_CONSTRAINT_EQ;
  const Constraint constraint{static_cast<size_t>(offered.iColumn),
                              is_equality || offered.op == SQLITE_INDEX_CONSTRAINT_GE ||
                                  offered.op == SQLITE_INDEX_CONSTRAINT_GT,
                              is_equality || offered.op == SQLITE_INDEX_CONSTRAINT_LE ||
                                  offered.op == SQLITE_INDEX_CONSTRAINT_LT};
  if (offered.usable == 0 || offered.iColumn < 0 ||
      !(constraint.bounds_below || constraint.bounds_above))
    return std::nullopt;
  const Column& column = columns[constraint.column];
  if (column.use != Column::Use::kArgument &&
      !absl::EqualsIgnoreCase(sqlite3_vtab_collation(&info, position), column.collation))
    return std::nullopt;
  return constraint;
}

bool FixesColumn(const Request& request, size_t column) {
  return std::ranges::count(request.constraints, Constraint{column, true, true}) > 0;
}

// The store's size is not known, so these only rank the ways to read it.
double RowsToRead(const std::vector<Column>& columns, const Request& request) {
  double rows = 1e6;
  for (const Constraint& each : request.constraints) {
    const Column::Use use = columns[each.column].use;
    if (use == Column::Use::kTested) rows *= 0.9;
    if (use == Column::Use::kIndexed || use == Column::Use::kKey)
      rows *= each.bounds_below && each.bounds_above ? 1e-3 : 0.2;
  }
  size_t key_columns = 0;
  size_t fixed = 0;
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].use != Column::Use::kKey) continue;
    ++key_columns;
    if (FixesColumn(request, i)) ++fixed;
  }
  return fixed > 0 && fixed == key_columns ? 1 : std::max(rows, 2.0);
}

}  // namespace

std::optional<std::string> Request::Argument(size_t column) const {
  const auto found = std::ranges::find(constraints, column, &Constraint::column);
  return found == constraints.end() ? std::nullopt
                                    : std::optional<std::string>(TextOf(found->value));
}

Request::Times Request::TimesIn(size_t column) const {
  Times times;
  for (const Constraint& each : constraints) {
    if (each.column != column || sqlite3_value_type(each.value) != SQLITE_TEXT) continue;
    const Time bound = FirstTimeNotBelow(TextOf(each.value));
    if (each.bounds_below) times.first = std::max(times.first, bound);
    if (each.bounds_above) times.last = std::min(times.last, bound);
  }
  return times;
}

std::optional<Request> ChooseRequest(const std::vector<Column>& columns, sqlite3_index_info& info) {
  Request request{.used = info.colUsed};
  // The arguments come first, since SQLite leaves only its first few constraints untested.
  for (const bool takes_arguments : {true, false}) {
    for (int i = 0; i < info.nConstraint; ++i) {
      const std::optional<Constraint> constraint = ConstraintOf(columns, info, i);
      const Column::Use use = constraint ? columns[constraint->column].use : Column::Use::kNone;
      if (takes_arguments
              ? use != Column::Use::kArgument || FixesColumn(request, constraint->column) ||
                    constraint->bounds_below != constraint->bounds_above
              : use < Column::Use::kTested)
        continue;
      request.constraints.push_back(*constraint);
      info.aConstraintUsage[i] = {static_cast<int>(request.constraints.size()),
                                  static_cast<unsigned char>(takes_arguments)};
    }
  }
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].use == Column::Use::kArgument && request.Uses(i) && !FixesColumn(request, i))
      return std::nullopt;
  }

  if (info.nOrderBy == 1 && info.aOrderBy[0].iColumn >= 0) {
    const auto column = static_cast<size_t>(info.aOrderBy[0].iColumn);
    request.descending = info.aOrderBy[0].desc != 0;
    if (request.descending ? columns[column].sorts_down : columns[column].sorts_up) {
      request.sorted_by = column;
      info.orderByConsumed = 1;
    }
  }
  info.estimatedCost = RowsToRead(columns, request);
  info.estimatedRows = std::llround(info.estimatedCost);
  return request;
}

std::string Describe(const std::vector<Column>& columns, const Request& request) {
  std::string text;
  for (const Constraint& each : request.constraints) {
    text += Cat(" ", columns[each.column].name,
                !each.bounds_below  ? "<"
                : each.bounds_above ? "="
                                    : ">",
                "?");
  }
  if (request.sorted_by)
    text += Cat(" ORDER BY ", columns[*request.sorted_by].name, request.descending ? " DESC" : "");
  return text;
}

}  // namespace asof::sql
