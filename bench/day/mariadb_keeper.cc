// MariaDB on loopback, with a system-versioned table whose current rows have a partition of their
// own.
#include <mysql.h>

#include <map>
#include <stdexcept>
#include <thread>

#include "absl/strings/escaping.h"
#include "bench/current_states.h"
#include "bench/day/keeper.h"
#include "bench/meters.h"
#include "log/util/status.h"
#include "tests/server/sockets.h"
#include "tests/support/process.h"

namespace asof::bench {
namespace {

class MariaDbConnection {
 public:
  using Visit = std::function<void(std::string_view first, std::string_view last)>;

  // Waits for the server to start.
  explicit MariaDbConnection(uint16_t port) {
    constexpr double kStartSecondsMax = 60;
    for (const Stopwatch waiting;; std::this_thread::sleep_for(std::chrono::milliseconds(50))) {
      connection_.reset(mysql_init(nullptr));
      const bool is_open = mysql_real_connect(connection_.get(), "127.0.0.1", "root", "", nullptr,
                                              port, nullptr, CLIENT_MULTI_STATEMENTS) != nullptr;
      if (is_open) break;
      Require(waiting.Seconds() < kStartSecondsMax);
    }
    Run("CREATE DATABASE IF NOT EXISTS day; USE day");
  }

  // Runs statements in one round trip, and visits the first and last columns of their rows.
  void Run(const std::string& sql, const Visit& visit = {}) {
    MYSQL* const mysql = connection_.get();
    Require(mysql_real_query(mysql, sql.data(), sql.size()) == 0);
    for (int next = 0; next == 0; Require(next <= 0)) {
      if (const std::unique_ptr<MYSQL_RES, Close> rows{mysql_use_result(mysql)}) {
        const size_t last = mysql_num_fields(rows.get()) - 1;
        while (char* const* row = mysql_fetch_row(rows.get())) {
          const auto* lengths = mysql_fetch_lengths(rows.get());
          visit({row[0], lengths[0]}, {row[last], lengths[last]});
        }
      }
      next = mysql_next_result(mysql);
    }
  }

  // Runs a prepared statement, whose parameters are all bytes, and returns its one value.
  std::string Get(const std::string& sql, std::vector<std::string> values) {
    std::unique_ptr<MYSQL_STMT, Close>& statement = statements_[sql];
    if (!statement) {
      statement.reset(mysql_stmt_init(connection_.get()));
      Require(mysql_stmt_prepare(statement.get(), sql.data(), sql.size()) == 0);
    }
    std::vector<MYSQL_BIND> parameters;
    parameters.reserve(values.size());
    for (std::string& value : values) parameters.push_back(BytesIn(value));
    MYSQL_BIND result = BytesIn(buffer_);
    result.length = &result.length_value;
    Require(mysql_stmt_bind_param(statement.get(), parameters.data()) == 0 &&
            mysql_stmt_execute(statement.get()) == 0 &&
            mysql_stmt_store_result(statement.get()) == 0 &&
            mysql_stmt_bind_result(statement.get(), &result) == 0 &&
            mysql_stmt_fetch(statement.get()) == 0);
    return buffer_.substr(0, result.length_value);
  }

 private:
  struct Close {
    void operator()(MYSQL* connection) const { mysql_close(connection); }
    void operator()(MYSQL_RES* rows) const { mysql_free_result(rows); }
    void operator()(MYSQL_STMT* statement) const { mysql_stmt_close(statement); }
  };

  static MYSQL_BIND BytesIn(std::string& bytes) {
    MYSQL_BIND bound{};
    bound.buffer_type = MYSQL_TYPE_BLOB;
    bound.buffer = bytes.data();
    bound.buffer_length = bytes.size();
    return bound;
  }

  void Require(bool holds) const {
    if (!holds)
      throw std::runtime_error(Cat("MariaDB has failed: ", mysql_error(connection_.get())));
  }

  std::unique_ptr<MYSQL, Close> connection_;
  std::map<std::string, std::unique_ptr<MYSQL_STMT, Close>> statements_;
  std::string buffer_ = std::string(4096, '\0');
};

std::string SqlBytes(const std::string& bytes) {
  return Cat("x'", absl::BytesToHexString(bytes), "'");
}

class KeptInMariaDb : public Keeper {
 public:
  KeptInMariaDb(const Workload& workload, const std::filesystem::path& directory)
      : workload_(workload),
        server_(directory,
                {"mariadbd", "--no-defaults", Cat("--datadir=", directory.string()),
                 "--socket=socket", "--user=root", "--bind-address=127.0.0.1",
                 Cat("--port=", port_.port()), "--skip-grant-tables", "--skip-name-resolve",
                 "--default-time-zone=+00:00", "--innodb-buffer-pool-size=4G",
                 "--innodb-log-file-size=1G", "--innodb-io-capacity=4000"},
                {.environment = {"PATH=/usr/sbin:/usr/bin"}, .program = "/usr/bin/env"}) {
    writer_.Run(
        "CREATE TABLE device (name VARBINARY(32) PRIMARY KEY, value VARBINARY(4000), author "
        "VARBINARY(32)) WITH SYSTEM VERSIONING PARTITION BY SYSTEM_TIME (PARTITION past HISTORY, "
        "PARTITION present CURRENT)");
  }

  // It takes two round trips. Each commit is dated a second after the one before.
  uint64_t Commit(Writes writes) override {
    std::string names;
    for (const Write& write : writes)
      names += Cat(names.empty() ? "" : ",", SqlBytes(workload_.keys[write.resource]));
    std::map<std::string, std::string> stored;
    writer_.Run(
        Cat("SET timestamp = ", ++time_, "; BEGIN; SELECT name, value FROM device WHERE name IN (",
            names, ") FOR UPDATE"),
        [&](std::string_view name, std::string_view value) { stored.emplace(name, value); });
    std::string rows;
    for (const Write& write : writes) {
      const std::string& key = workload_.keys[write.resource];
      rows += Cat(rows.empty() ? "(" : ",(", SqlBytes(key), ",",
                  SqlBytes(Patched(stored[key], write.value)), ",'", kAuthor, "')");
    }
    writer_.Run(
        Cat("INSERT INTO device VALUES ", rows,
            " ON DUPLICATE KEY UPDATE value = VALUES(value), author = VALUES(author); COMMIT"));
    return time_;
  }

  std::string ReadLatest(const std::string& key) override {
    return reader_.Get("SELECT value FROM device WHERE name = ?", {key});
  }

  std::string ReadAt(const std::string& key, uint64_t time) override {
    return reader_.Get(
        "SELECT value FROM device FOR SYSTEM_TIME AS OF TIMESTAMP FROM_UNIXTIME(?) WHERE name = ?",
        {Cat(time), key});
  }

  size_t ScanPresent() override {
    size_t count = 0;
    reader_.Run("SELECT value FROM device",
                [&](std::string_view /*first*/, std::string_view /*last*/) { ++count; });
    return count;
  }

 private:
  const Workload& workload_;
  const test::ReservedPort port_;
  const test::Process server_;
  MariaDbConnection writer_{port_.port()};
  MariaDbConnection reader_{port_.port()};
  uint64_t time_ = 1'600'000'000;
};

}  // namespace

OpenKeeper MariaDbKeeper() {
  return [](const Workload& workload, const std::filesystem::path& directory) {
    return std::make_unique<KeptInMariaDb>(workload, directory);
  };
}

}  // namespace asof::bench
