// `Company_history`.

#include <algorithm>
#include <utility>

#include "core/query/sorter.h"
#include "log/util/bytes.h"
#include "log/util/status.h"
#include "tools/sql/model_columns.h"
#include "tools/sql/tables.h"
#include "tools/sql/times.h"

namespace asof::sql {
namespace {

enum HistoryColumn : size_t { kHistoryTime, kHistoryWhere, kHistoryIdentity };

// These follow the model's columns.
enum VersionColumn : size_t { kValidFrom, kValidTo, kVersionAuthor, kVersionComment };

// The store gives changes in time order, and a version ends at its resource's next change. So they
// are sorted by key, which takes bounded memory however many versions are open at once.
class HistoryRows final : public Rows {
 public:
  HistoryRows(const Store& store, std::shared_ptr<const BoundFields> fields)
      : store_(store), fields_(std::move(fields)) {}

  absl::Status Load(const GetAllOptions& options, bool wants_initial) {
    ASOF_ASSIGN_OR_RETURN(auto changes, store_.GetAll(fields_->model->name(), options));
    std::string packed;
    ASOF_RETURN_IF_ERROR(changes.ForEach([&](const Change<std::string>& change) {
      if (change.type == ChangeType::kInitial && !wants_initial) return absl::OkStatus();
      ASOF_ASSIGN_OR_RETURN(const log::EncodedKey key, fields_->model->KeyOf(change.value));
      packed.assign(1, static_cast<char>(change.type));
      log::AppendSized(change.author, packed);
      log::AppendSized(change.comment, packed);
      return sorter_.Add({log::ToNanos(change.time), key.bytes(), packed.append(change.value)});
    }));
    ASOF_RETURN_IF_ERROR(sorter_.Finish());
    ASOF_ASSIGN_OR_RETURN(following_, cursor_.emplace(sorter_).Next());
    return absl::OkStatus();
  }

  absl::StatusOr<bool> Next() override {
    do {
      if (following_ == nullptr) return false;
      log::ByteReader packed(following_->value);
      key_ = following_->key;
      version_.time = log::FromNanos(following_->line);
      version_.type = static_cast<ChangeType>(packed.Varint());
      version_.author = packed.Sized();
      version_.comment = packed.Sized();
      version_.value = packed.rest();
      ASOF_ASSIGN_OR_RETURN(following_, cursor_->Next());
    } while (version_.type == ChangeType::kDeleted);
    return true;
  }

  absl::Status Put(size_t column, sqlite3_context* cell) override {
    if (column == kHistoryIdentity) SetBlob(Cat(key_, log::ToNanos(version_.time)), cell);
    fields_->Put(column, version_.value, cell);

    const size_t first = fields_->first_column + fields_->paths.size();
    if (column == first + kValidFrom) SetText(FormatTime(version_.time), cell);
    if (column == first + kValidTo && following_ != nullptr && following_->key == key_)
      SetText(FormatTime(log::FromNanos(following_->line)), cell);
    if (column < first + kVersionAuthor) return absl::OkStatus();
    ASOF_RETURN_IF_ERROR(FindAuthor());
    SetText(column == first + kVersionAuthor ? version_.author : version_.comment, cell);
    return absl::OkStatus();
  }

 private:
  // A version from before a prune comes with no author. It is among its resource's first.
  absl::Status FindAuthor() {
    if (version_.type != ChangeType::kInitial) return absl::OkStatus();
    ASOF_ASSIGN_OR_RETURN(auto versions, store_.History(fields_->model->name(), version_.value));
    while (version_.type == ChangeType::kInitial) {
      ASOF_ASSIGN_OR_RETURN(const std::optional<Change<std::string>> next, versions.Next());
      if (!next || next->time > version_.time)
        return absl::OutOfRangeError("the history has been pruned meanwhile");
      if (next->time == version_.time) static_cast<ChangeInfo&>(version_) = *next;
    }
    return absl::OkStatus();
  }

  const Store& store_;
  const std::shared_ptr<const BoundFields> fields_;
  core::Sorter sorter_{4 * core::kQueryRunBytes};
  std::optional<core::Sorter::Cursor> cursor_;
  const core::SpooledRow* following_ = nullptr;
  std::string key_;
  Change<std::string> version_;
};

class HistoryTable final : public Table {
 public:
  HistoryTable(std::vector<Column> columns, ModelColumns fields)
      : columns_(std::move(columns)), fields_(std::move(fields)) {}

  const std::vector<Column>& columns() const override { return columns_; }

  absl::StatusOr<std::unique_ptr<Rows>> Open(Instant& instant, const Request& request) override {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<const BoundFields> fields, fields_.Bind(instant));
    ASOF_ASSIGN_OR_RETURN(
        GetAllOptions options,
        fields->OptionsFor(request, request.Argument(kHistoryWhere).value_or("")));
    ASOF_ASSIGN_OR_RETURN(const Time oldest, instant.Oldest());
    ASOF_ASSIGN_OR_RETURN(const Time at, TimeOfArgument(instant, request.Argument(kHistoryTime)));
    const size_t first = fields->first_column + fields->paths.size();
    const Request::Times from = request.TimesIn(first + kValidFrom);
    const Request::Times to = request.TimesIn(first + kValidTo);

    // The versions that are open at the start come with no author, which is slow to find.
    const bool needs_author =
        request.Uses(first + kVersionAuthor) || request.Uses(first + kVersionComment);
    const Time after =
        std::max({from.first, needs_author ? Time::min() : to.first, oldest + log::kTick}) -
        log::kTick;
    // A version's end may lie any time after its start.
    const Time until =
        std::min({at, to.last, request.Uses(first + kValidTo) ? Time::max() : from.last});
    // A time from before a prune is left for the store to refuse.
    options.end = std::min(std::max(until, oldest), at);
    options.start = std::min(after, *options.end);

    auto rows = std::make_unique<HistoryRows>(instant.store(), fields);
    ASOF_RETURN_IF_ERROR(rows->Load(options, from.first <= *options.start));
    return rows;
  }

 private:
  const std::vector<Column> columns_;
  ModelColumns fields_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> NewHistoryTable(const std::string& model, Instant& instant) {
  std::vector<Column> columns = {{"asof_time", "TEXT", Column::Use::kArgument},
                                 {"asof_where", "TEXT", Column::Use::kArgument},
                                 {"asof_row", "BLOB", Column::Use::kIdentity}};
  const std::vector<Column> of_version = {
      {"valid_from", "TEXT", Column::Use::kIndexed, kTimeCollation},
      {"valid_to", "TEXT", Column::Use::kTested, kTimeCollation},
      {"author"},
      {"comment"}};
  ASOF_ASSIGN_OR_RETURN(ModelColumns fields,
                        ModelColumns::Add(instant, model, of_version, columns));
  // The indexes find resources at one time, and so do nothing for a span.
  for (Column& column : columns) {
    column.sorts_up = column.sorts_down = false;
    if (column.use == Column::Use::kIndexed) column.use = Column::Use::kTested;
  }
  columns.insert(columns.end(), of_version.begin(), of_version.end());
  return std::make_unique<HistoryTable>(std::move(columns), std::move(fields));
}

}  // namespace asof::sql
