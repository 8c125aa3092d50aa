// The callbacks through which SQLite uses a Table.

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/str_replace.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/sql/request.h"
#include "tools/sql/table.h"

namespace asof::sql {
namespace {

struct Registered {
  std::shared_ptr<Session> session;
  MakeTable make;
};

struct VirtualTable : sqlite3_vtab {
  std::shared_ptr<Session> session;
  std::unique_ptr<Table> table;
  std::vector<Request> requests = {};  // SQLite knows each by its position.
};

struct VirtualCursor : sqlite3_vtab_cursor {
  VirtualTable& owner() const { return *static_cast<VirtualTable*>(pVtab); }

  std::shared_ptr<Instant> instant;
  std::unique_ptr<Rows> rows = {};               // Null at the end.
  std::map<size_t, std::string> arguments = {};  // By column.
};

int Report(const absl::Status& status, Session& session, char*& message) {
  if (status.ok()) return SQLITE_OK;
  session.NoteFailure(status);
  sqlite3_free(message);
  message = sqlite3_mprintf("%s", core::AsUtf8(CodeAndMessage(status)).c_str());
  return SQLITE_ERROR;
}

int Report(const absl::Status& status, VirtualTable& table) {
  return Report(status, *table.session, table.zErrMsg);
}

// SQLite needs the identity to join the rows that the two sides of an OR find.
std::string Declaration(const std::vector<Column>& columns) {
  std::string text;
  for (const Column& column : columns) {
    const bool is_identity = column.use == Column::Use::kIdentity;
    const bool is_hidden = column.is_hidden || is_identity || column.use == Column::Use::kArgument;
    text += Cat(text.empty() ? "\"" : ", \"", absl::StrReplaceAll(column.name, {{"\"", "\"\""}}),
                "\" ", column.type, is_hidden ? " HIDDEN" : "", " COLLATE ", column.collation,
                is_identity ? " PRIMARY KEY" : "");
  }
  return Cat("CREATE TABLE x(", text, ") WITHOUT ROWID");
}

int ConnectTable(sqlite3* db, void* data, int /*count*/, const char* const* /*arguments*/,
                 sqlite3_vtab** connected, char** message) {
  const Registered& registered = *static_cast<Registered*>(data);
  const auto connect = [&]() -> absl::Status {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Instant> instant, registered.session->Pin());
    ASOF_ASSIGN_OR_RETURN(std::unique_ptr<Table> table, registered.make(*instant));
    if (sqlite3_declare_vtab(db, Declaration(table->columns()).c_str()) != SQLITE_OK)
      return Invalid(sqlite3_errmsg(db));
    *connected = new VirtualTable{{}, registered.session, std::move(table)};
    return absl::OkStatus();
  };
  return Report(connect(), *registered.session, *message);
}

int PlanRead(sqlite3_vtab* base, sqlite3_index_info* info) {
  VirtualTable& table = *static_cast<VirtualTable*>(base);
  const std::optional<Request> request = ChooseRequest(table.table->columns(), *info);
  if (!request) return SQLITE_CONSTRAINT;

  info->idxNum =
      static_cast<int>(std::ranges::find(table.requests, *request) - table.requests.begin());
  if (info->idxNum == std::ssize(table.requests)) table.requests.push_back(*request);
  info->idxStr = sqlite3_mprintf("%s", Describe(table.table->columns(), *request).c_str());
  info->needToFreeIdxStr = 1;
  return SQLITE_OK;
}

int OpenCursor(sqlite3_vtab* base, sqlite3_vtab_cursor** opened) {
  VirtualTable& table = *static_cast<VirtualTable*>(base);
  const absl::StatusOr<std::shared_ptr<Instant>> instant = table.session->Pin();
  if (instant.ok()) *opened = new VirtualCursor{{}, *instant};
  return Report(instant.status(), table);
}

int MoveOn(sqlite3_vtab_cursor* base) {
  VirtualCursor& cursor = *static_cast<VirtualCursor*>(base);
  const absl::StatusOr<bool> has_row = cursor.rows ? cursor.rows->Next() : false;
  if (!has_row.value_or(false)) cursor.rows.reset();
  return Report(has_row.status(), cursor.owner());
}

int StartRead(sqlite3_vtab_cursor* base, int number, const char* /*description*/, int /*count*/,
              sqlite3_value** values) {
  VirtualCursor& cursor = *static_cast<VirtualCursor*>(base);
  cursor.rows.reset();
  cursor.arguments.clear();
  Request request = cursor.owner().requests.at(static_cast<size_t>(number));
  for (Constraint& constraint : request.constraints) {
    constraint.value = *values++;
    // Nothing compares with NULL.
    if (sqlite3_value_type(constraint.value) == SQLITE_NULL) return SQLITE_OK;
    if (cursor.owner().table->columns()[constraint.column].use == Column::Use::kArgument)
      cursor.arguments.emplace(constraint.column, TextOf(constraint.value));
  }
  absl::StatusOr<std::unique_ptr<Rows>> rows = cursor.owner().table->Open(*cursor.instant, request);
  if (!rows.ok()) return Report(rows.status(), cursor.owner());
  cursor.rows = *std::move(rows);
  return MoveOn(base);
}

int ReadCell(sqlite3_vtab_cursor* base, sqlite3_context* cell, int column) {
  const VirtualCursor& cursor = *static_cast<VirtualCursor*>(base);
  const auto argument = cursor.arguments.find(static_cast<size_t>(column));
  if (argument != cursor.arguments.end()) SetText(argument->second, cell);
  return Report(cursor.rows->Put(static_cast<size_t>(column), cell), cursor.owner());
}

template <typename Own, typename Base>
int Delete(Base* base) {
  delete static_cast<Own*>(base);
  return SQLITE_OK;
}

// With no xCreate its tables need no CREATE statement, and with no xUpdate they are read-only.
constexpr sqlite3_module MakeModule() {
  sqlite3_module module{};
  module.xConnect = ConnectTable;
  module.xBestIndex = PlanRead;
  module.xDisconnect = Delete<VirtualTable>;
  module.xOpen = OpenCursor;
  module.xClose = Delete<VirtualCursor>;
  module.xFilter = StartRead;
  module.xNext = MoveOn;
  module.xEof = [](sqlite3_vtab_cursor* base) {
    return static_cast<VirtualCursor*>(base)->rows ? 0 : 1;
  };
  module.xColumn = ReadCell;
  return module;
}

constexpr sqlite3_module kModule = MakeModule();

}  // namespace

absl::Status AddTable(sqlite3* db, const std::string& name, std::shared_ptr<Session> session,
                      MakeTable make) {
  const int code = sqlite3_create_module_v2(
      db, name.c_str(), &kModule, new Registered{std::move(session), std::move(make)},
      [](void* data) { delete static_cast<Registered*>(data); });
  return code == SQLITE_OK ? absl::OkStatus() : absl::InternalError(sqlite3_errstr(code));
}

}  // namespace asof::sql
