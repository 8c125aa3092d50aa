// `Company`, and `Company('2020-01-01')`.

#include <utility>

#include "log/util/status.h"
#include "tools/sql/model_columns.h"
#include "tools/sql/tables.h"
#include "tools/sql/times.h"

namespace asof::sql {
namespace {

enum StateColumn : size_t { kStateTime, kStateWhere, kStateIdentity };

class StateRows final : public Rows {
 public:
  StateRows(std::shared_ptr<const BoundFields> fields, Stream<Change<std::string>> resources)
      : fields_(std::move(fields)), resources_(std::move(resources)) {}

  absl::StatusOr<bool> Next() override {
    ASOF_ASSIGN_OR_RETURN(std::optional<Change<std::string>> item, resources_.Next());
    if (item) resource_ = std::move(item->value);
    return item.has_value();
  }

  absl::Status Put(size_t column, sqlite3_context* cell) override {
    if (column == kStateIdentity) SetBlob(fields_->model->key.Extract(resource_), cell);
    fields_->Put(column, resource_, cell);
    return absl::OkStatus();
  }

 private:
  const std::shared_ptr<const BoundFields> fields_;
  Stream<Change<std::string>> resources_;
  std::string resource_;
};

class StateTable final : public Table {
 public:
  StateTable(std::vector<Column> columns, ModelColumns fields)
      : columns_(std::move(columns)), fields_(std::move(fields)) {}

  const std::vector<Column>& columns() const override { return columns_; }

  absl::StatusOr<std::unique_ptr<Rows>> Open(Instant& instant, const Request& request) override {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<const BoundFields> fields, fields_.Bind(instant));
    ASOF_ASSIGN_OR_RETURN(GetAllOptions options,
                          fields->OptionsFor(request, request.Argument(kStateWhere).value_or("")));
    ASOF_ASSIGN_OR_RETURN(options.end, TimeOfArgument(instant, request.Argument(kStateTime)));
    ASOF_ASSIGN_OR_RETURN(auto resources, instant.store().GetAll(fields->model->name(), options));
    return std::make_unique<StateRows>(fields, std::move(resources));
  }

 private:
  const std::vector<Column> columns_;
  ModelColumns fields_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> NewStateTable(const std::string& model, Instant& instant) {
  std::vector<Column> columns = {{"asof_time", "TEXT", Column::Use::kArgument},
                                 {"asof_where", "TEXT", Column::Use::kArgument},
                                 {"asof_row", "BLOB", Column::Use::kIdentity}};
  ASOF_ASSIGN_OR_RETURN(ModelColumns fields, ModelColumns::Add(instant, model, {}, columns));
  return std::make_unique<StateTable>(std::move(columns), std::move(fields));
}

}  // namespace asof::sql
