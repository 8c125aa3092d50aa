#include "tools/sql/model_columns.h"

#include <algorithm>
#include <array>
#include <set>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "core/filter/expression.h"
#include "core/schema/indexes.h"
#include "log/util/status.h"
#include "tools/sql/cells.h"
#include "tools/sql/times.h"

namespace asof::sql {
namespace {

core::FieldPath PathThrough(std::span<const core::FieldPlan* const> fields) {
  core::FieldPath path;
  for (const core::FieldPlan* field : fields) path.Add(*field);
  if (!path.last().repeated()) path.Unwrap();
  return path;
}

bool HasPath(const std::vector<core::FieldPath>& paths, const core::FieldPath& path) {
  return std::ranges::count(paths, path) > 0;
}

// A server of an earlier release has none.
std::vector<core::FieldPath> IndexedPaths(const Store& store, const core::Model& model) {
  std::vector<core::FieldPath> paths;
  for (const IndexInfo& index :
       store.ListIndexes(model.name()).value_or(std::vector<IndexInfo>())) {
    if (absl::StatusOr<core::FieldPath> path = core::ParseIndexPath(model, index.path); path.ok())
      paths.push_back(*std::move(path));
  }
  return paths;
}

// The tests that a constraint on a column makes of its field.
std::vector<std::string> TestsFor(const core::FieldPath& path, const Constraint& constraint) {
  std::string name = path.Text();
  // A name that is a keyword, or starts with a minus, would be read as an operator.
  if (name.find_first_of(".`") == std::string::npos) name = Cat("`", name, "`");

  if (IsOfType(path.last(), core::WellKnown::kTimestamp)) {
    // A field can hold times beyond those of a Time, so its two ends bound nothing.
    const Request::Times times = Request{{constraint}}.TimesIn(constraint.column);
    std::vector<std::string> tests;
    if (times.first != Time::min()) tests.push_back(Cat(name, ">=", FormatTime(times.first)));
    if (times.last != Time::max()) tests.push_back(Cat(name, "<=", FormatTime(times.last)));
    return tests;
  }
  const bool is_equality = constraint.bounds_below && constraint.bounds_above;
  const std::optional<std::string> literal = LiteralFor(path, constraint.value, is_equality);
  if (!literal) return {};
  return {Cat(name, is_equality ? "=" : constraint.bounds_below ? ">=" : "<=", *literal)};
}

}  // namespace

absl::StatusOr<ModelColumns> ModelColumns::Add(const Instant& instant, const std::string& model,
                                               const std::vector<Column>& later,
                                               std::vector<Column>& columns) {
  BoundFields bound{instant.schema(), nullptr, columns.size()};
  ASOF_ASSIGN_OR_RETURN(bound.model, bound.schema->FindModel(model));
  std::vector<core::FieldPath> key;
  for (const core::KeyColumn& column : bound.model->key.columns())
    key.push_back(PathThrough(std::span(column.path).first(column.part_depth)));
  const std::vector<core::FieldPath> indexed = IndexedPaths(instant.store(), *bound.model);

  for (const core::FieldPlan& field : bound.model->plan->fields)
    bound.paths.push_back(PathThrough(std::array{&field}));
  const size_t visible = bound.paths.size();
  for (const auto* nested : {&std::as_const(key), &indexed}) {
    for (const core::FieldPath& path : *nested) {
      if (path.FirstRepeated() == nullptr && !IsNested(path) && !HasPath(bound.paths, path))
        bound.paths.push_back(path);
    }
  }

  // To SQLite, names that differ only in case are the same.
  std::set<std::string> taken;
  for (const auto* others : {&std::as_const(columns), &later}) {
    for (const Column& column : *others) taken.insert(column.name);
  }
  for (size_t i = 0; i < bound.paths.size(); ++i) {
    const core::FieldPath& path = bound.paths[i];
    Column column{i < visible ? path.steps().front().field->name : path.Text(),
                  std::string(SqlTypeOf(path))};
    while (!taken.insert(absl::AsciiStrToLower(column.name)).second)
      column.name.insert(0, "value.");
    column.use = IsNested(path)           ? Column::Use::kNone
                 : HasPath(key, path)     ? Column::Use::kKey
                 : HasPath(indexed, path) ? Column::Use::kIndexed
                                          : Column::Use::kTested;
    if (!IsNested(path) && IsOfType(path.last(), core::WellKnown::kTimestamp))
      column.collation = kTimeCollation;
    column.is_hidden = i >= visible;
    column.sorts_up = column.sorts_down = HasPath(indexed, path) && SortsAlike(path);
    columns.push_back(std::move(column));
  }
  return ModelColumns(std::make_shared<const BoundFields>(std::move(bound)));
}

absl::StatusOr<std::shared_ptr<const BoundFields>> ModelColumns::Bind(const Instant& instant) {
  if (bound_->schema == instant.schema()) return bound_;
  BoundFields next{instant.schema(), nullptr, bound_->first_column};
  ASOF_ASSIGN_OR_RETURN(next.model, next.schema->FindModel(bound_->model->name()));
  for (const core::FieldPath& path : bound_->paths) {
    const absl::StatusOr<core::FieldPath> again =
        core::FieldPath::FromStored(*next.model->plan, path.ToStored());
    if (!again.ok() || SqlTypeOf(*again) != SqlTypeOf(path) ||
        again->last().repeated() != path.last().repeated())
      return FailedPrecondition(next.model->name(), " has been registered afresh: connect again");
    next.paths.push_back(*again);
  }
  return bound_ = std::make_shared<const BoundFields>(std::move(next));
}

void BoundFields::Put(size_t column, std::string_view resource, sqlite3_context* cell) const {
  if (column >= first_column && column - first_column < paths.size())
    PutCell(paths[column - first_column], resource, cell);
}

absl::StatusOr<GetAllOptions> BoundFields::OptionsFor(const Request& request,
                                                      const std::string& where) const {
  // It is parsed by itself first, so that an error has the right column.
  const absl::StatusOr<core::Expression> given = core::Expression::Parse(*model->plan, where);
  ASOF_RETURN_IF_ERROR(Within("asof_where", given.status()));
  GetAllOptions options{.where = where};

  // A test that the store would refuse is left to SQLite.
  for (const Constraint& constraint : request.constraints) {
    if (constraint.column < first_column || constraint.column - first_column >= paths.size())
      continue;
    for (const std::string& test : TestsFor(paths[constraint.column - first_column], constraint)) {
      std::string longer = Cat(options.where, " ", test);
      if (core::Expression::Parse(*model->plan, longer).ok()) options.where = std::move(longer);
    }
  }
  if (request.sorted_by)
    options.order_by =
        Cat(paths[*request.sorted_by - first_column].Text(), request.descending ? " desc" : "");

  // A mask needs a path, and the key comes with any.
  std::set<const core::FieldPlan*> used;
  for (size_t i = 0; i < paths.size(); ++i) {
    if (request.Uses(first_column + i)) used.insert(paths[i].steps().front().field);
  }
  if (!model->key.columns().empty()) used.insert(model->key.columns().front().path.front());
  if (used.empty() || used.size() == model->plan->fields.size()) return options;
  for (const core::FieldPlan* field : used) {
    std::string segment;
    core::AppendSegment(field->name, segment);
    options.mask = options.mask ? Cat(*options.mask, ",", segment) : segment;
  }
  return options;
}

}  // namespace asof::sql
