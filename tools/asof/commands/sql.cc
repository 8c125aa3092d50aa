// `asof sql`

#include <sqlite3.h>

#include <array>
#include <charconv>
#include <cmath>

#include "absl/strings/escaping.h"
#include "core/text/input.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/status.h"
#include "tools/asof/flags.h"
#include "tools/asof/open_store.h"
#include "tools/asof/view/sql_rows.h"
#include "tools/sql/attach.h"

namespace asof::tools {
namespace {

using SqlStatement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;

// The shortest text that reads back as the same number. JSON has no word for infinity.
std::string RealText(double number) {
  if (std::isinf(number)) return number < 0 ? "-9e999" : "9e999";
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.begin(), text.end(), number).ptr};
}

SqlCell CellOfRow(sqlite3_stmt* row, int column) {
  const int type = sqlite3_column_type(row, column);
  if (type == SQLITE_NULL) return {};
  if (type == SQLITE_INTEGER)
    return {SqlCell::Kind::kNumber, Cat(sqlite3_column_int64(row, column))};
  if (type == SQLITE_FLOAT)
    return {SqlCell::Kind::kNumber, RealText(sqlite3_column_double(row, column))};
  const auto* const start = static_cast<const char*>(sqlite3_column_blob(row, column));
  const std::string_view bytes(start, static_cast<size_t>(sqlite3_column_bytes(row, column)));
  return {SqlCell::Kind::kText,
          type == SQLITE_BLOB ? absl::Base64Escape(ToAbsl(bytes)) : core::AsUtf8(bytes)};
}

// A database in memory, with the tables of a store.
class SqlDatabase {
 public:
  explicit SqlDatabase(std::shared_ptr<Store> store)
      : session_(std::make_shared<sql::Session>(std::move(store))) {}

  absl::Status Open() {
    // That is how the tables get SQLite's functions.
    sqlite3_auto_extension(reinterpret_cast<void (*)()>(sql::StartExtension));
    sqlite3* db = nullptr;
    const int code = sqlite3_open(":memory:", &db);
    db_.reset(db);
    if (code != SQLITE_OK) return absl::InternalError(sqlite3_errstr(code));
    // ATTACH counts as a read, but could make a file. And the store is the one that was named.
    sqlite3_limit(db, SQLITE_LIMIT_ATTACHED, 0);
    sqlite3_create_function(db, "asof_open", 1, SQLITE_UTF8, nullptr, nullptr, nullptr, nullptr);
    ASOF_ASSIGN_OR_RETURN(tables_, sql::Attach(db, session_));
    return absl::OkStatus();
  }

  absl::StatusOr<SqlStatement> PrepareOnly(const std::string& text) const {
    const char* rest = text.c_str();
    SqlStatement only(nullptr, sqlite3_finalize);
    while (*rest != '\0') {
      sqlite3_stmt* prepared = nullptr;
      if (sqlite3_prepare_v2(db_.get(), rest, -1, &prepared, &rest) != SQLITE_OK) return Failure();
      SqlStatement next(prepared, sqlite3_finalize);
      if (next && only) return Invalid("give one statement, and not several");
      if (next) only = std::move(next);
    }
    if (!only) return Invalid("the query has no statement");
    if (sqlite3_stmt_readonly(only.get()) == 0) return Invalid("SQL can only read a store");
    if (sqlite3_bind_parameter_count(only.get()) > 0)
      return Invalid("the query has a parameter, which nothing fills");
    return only;
  }

  // The error of the last call to SQLite.
  absl::Status Failure() const {
    ASOF_RETURN_IF_ERROR(session_->failure());
    constexpr std::string_view kNoTable = "no such table: ";
    const std::string_view message = sqlite3_errmsg(db_.get());
    return Invalid(message, message.starts_with(kNoTable)
                                ? core::SuggestNearest(message.substr(kNoTable.size()), tables_)
                                : "");
  }

 private:
  const std::shared_ptr<sql::Session> session_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> db_{nullptr, sqlite3_close};
  std::vector<std::string> tables_;
};

class SqlCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Run one SQL statement, which can only read",
        "A model Device has the tables Device, Device(TIME) and Device_history, which adds\n"
        "valid_from, valid_to, author and comment. asof_commits is the log.\n\n"
        "Example: asof sql data \"SELECT site, count(*) FROM Device('1w ago') GROUP BY 1\"");
    arguments.Add("STORE", store_, kStoreHelp);
    arguments.Add("QUERY", query_, "SQLite's SQL, @FILE, or - for standard input");
    output_.Declare(arguments);
    output_.DeclareFormat(arguments);
  }

  absl::Status Run() override {
    ASOF_RETURN_IF_ERROR(output_.Check());
    ASOF_ASSIGN_OR_RETURN(const std::string query, ReadQuery());
    ASOF_ASSIGN_OR_RETURN(std::shared_ptr<Store> store, OpenStore(store_, Access::kRead));
    SqlDatabase database(std::move(store));
    ASOF_RETURN_IF_ERROR(database.Open());
    ASOF_ASSIGN_OR_RETURN(const SqlStatement statement, database.PrepareOnly(query));

    std::vector<SqlCell> row(static_cast<size_t>(sqlite3_column_count(statement.get())));
    std::vector<std::string> names(row.size());
    for (size_t i = 0; i < names.size(); ++i)
      names[i] = core::AsUtf8(sqlite3_column_name(statement.get(), static_cast<int>(i)));
    using enum SqlRowPrinter::Format;
    SqlRowPrinter printer(output_.csv() ? kCsv : output_.json() ? kJson : kTable, std::move(names));

    for (int code = sqlite3_step(statement.get()); code != SQLITE_DONE;
         code = sqlite3_step(statement.get())) {
      if (code != SQLITE_ROW) return database.Failure();
      for (size_t i = 0; i < row.size(); ++i)
        row[i] = CellOfRow(statement.get(), static_cast<int>(i));
      ASOF_RETURN_IF_ERROR(printer.Add(row));
    }
    return printer.Finish();
  }

 private:
  absl::StatusOr<std::string> ReadQuery() const {
    if (query_ != "-" && !query_.starts_with('@')) return core::DecodeText(query_);
    ASOF_ASSIGN_OR_RETURN(core::Input input,
                          core::Input::Open(query_ == "-" ? query_ : query_.substr(1)));
    absl::StatusOr<std::string> text = input.ReadText();
    ASOF_RETURN_IF_ERROR(Within(input.name(), text.status()));
    return text;
  }

  std::string store_;
  std::string query_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewSqlCommand() { return std::make_unique<SqlCommand>(); }

}  // namespace asof::tools
