#include "tools/sql/attach.h"

#include <functional>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "server/protocol/address.h"
#include "tools/common/environment.h"
#include "tools/sql/tables.h"
#include "tools/sql/times.h"

SQLITE_EXTENSION_INIT1

namespace asof::sql {
namespace {

struct NamedTable {
  std::string name;
  MakeTable make;
};

// By their names in lower case, which is how SQLite tells them apart.
using TablesByName = std::multimap<std::string, NamedTable>;

void AddTablesOf(const std::string& model, const std::string& name, TablesByName& tables) {
  for (NamedTable table : {NamedTable{name, std::bind_front(NewStateTable, model)},
                           NamedTable{name + "_history", std::bind_front(NewHistoryTable, model)}})
    tables.emplace(absl::AsciiStrToLower(table.name), std::move(table));
}

int CollateTimes(void* /*data*/, int a_size, const void* a, int b_size, const void* b) {
  return CompareTimeTexts({static_cast<const char*>(a), static_cast<size_t>(a_size)},
                          {static_cast<const char*>(b), static_cast<size_t>(b_size)});
}

absl::StatusOr<std::string> OpenAndAttach(sqlite3* db, const std::string& location,
                                          bool& has_store) {
  // Statements that are prepared already would go on reading the first.
  if (has_store)
    return FailedPrecondition("this connection has a store already: open another connection");
  ASOF_ASSIGN_OR_RETURN(std::shared_ptr<Store> store, server::IsUrl(location)
                                                          ? tools::ConnectByEnvironment(location)
                                                          : Open(location, {.read_only = true}));
  ASOF_ASSIGN_OR_RETURN(const std::vector<std::string> names,
                        Attach(db, std::make_shared<Session>(std::move(store))));
  has_store = true;
  return absl::StrJoin(names, " ");
}

void CallOpen(sqlite3_context* result, int /*count*/, sqlite3_value** arguments) {
  const absl::StatusOr<std::string> names =
      OpenAndAttach(sqlite3_context_db_handle(result), std::string(TextOf(arguments[0])),
                    *static_cast<bool*>(sqlite3_user_data(result)));
  if (names.ok()) return SetText(*names, result);
  sqlite3_result_error(result, core::AsUtf8(CodeAndMessage(names.status())).c_str(), -1);
}

}  // namespace

int StartExtension(sqlite3* db, char** /*message*/, const sqlite3_api_routines* api) {
  // Connections on other threads may be reading it.
  if (sqlite3_api != api) sqlite3_api = api;
  // A view or a trigger in someone else's database may not call it.
  return sqlite3_create_function_v2(db, "asof_open", 1, SQLITE_UTF8 | SQLITE_DIRECTONLY,
                                    new bool(false), CallOpen, nullptr, nullptr,
                                    [](void* has_store) { delete static_cast<bool*>(has_store); });
}

absl::StatusOr<std::vector<std::string>> Attach(sqlite3* db,
                                                const std::shared_ptr<Session>& session) {
  ASOF_ASSIGN_OR_RETURN(const SchemaInfo schema, session->store().GetSchema());
  TablesByName tables = {{"asof_commits", {"asof_commits", NewCommitTable}}};
  TablesByName short_names;
  for (const ModelInfo& model : schema.models) {
    AddTablesOf(model.name, model.name, tables);
    AddTablesOf(model.name, model.name.substr(model.name.rfind('.') + 1), short_names);
  }
  for (const auto& [name, table] : short_names) {
    if (short_names.count(name) == 1 && !tables.contains(name)) tables.emplace(name, table);
  }

  const int code = sqlite3_create_collation(db, kTimeCollation, SQLITE_UTF8, nullptr, CollateTimes);
  if (code != SQLITE_OK) return absl::InternalError(sqlite3_errstr(code));
  std::vector<std::string> names;
  for (const auto& [name, table] : tables) {
    if (tables.count(name) > 1) continue;
    ASOF_RETURN_IF_ERROR(AddTable(db, table.name, session, table.make));
    names.push_back(table.name);
  }
  return names;
}

}  // namespace asof::sql
