// `asof_commits`.

#include <algorithm>
#include <array>
#include <utility>

#include "core/text/utf8.h"
#include "log/types.h"
#include "log/util/status.h"
#include "tools/common/proof_json.h"
#include "tools/sql/tables.h"
#include "tools/sql/times.h"

namespace asof::sql {
namespace {

enum CommitColumn : size_t {
  kCommitModel,
  kCommitWhere,
  kCommitIdentity,
  kCommitTime,
  kCommitAuthor,
  kCommitComment,
  kFirstCount,
  kCommitRewrite = kFirstCount + 3
};

class CommitRows final : public Rows {
 public:
  explicit CommitRows(Stream<LoggedCommit> commits) : commits_(std::move(commits)) {}

  absl::StatusOr<bool> Next() override {
    ASOF_ASSIGN_OR_RETURN(commit_, commits_.Next());
    return commit_.has_value();
  }

  absl::Status Put(size_t column, sqlite3_context* cell) override {
    const LoggedCommit& commit = *commit_;
    if (column == kCommitIdentity || column == kCommitTime) SetText(FormatTime(commit.time), cell);
    if (column == kCommitAuthor) SetText(commit.author, cell);
    if (column == kCommitComment) SetText(commit.comment, cell);
    const std::array counts = {commit.created, commit.updated, commit.deleted};
    if (column == kCommitRewrite && commit.rewrite)
      SetText(tools::RewriteJson(*commit.rewrite).Text(), cell);
    if (column >= kFirstCount && column < kCommitRewrite)
      sqlite3_result_int64(cell, static_cast<int64_t>(counts.at(column - kFirstCount)));
    return absl::OkStatus();
  }

 private:
  Stream<LoggedCommit> commits_;
  std::optional<LoggedCommit> commit_;
};

class CommitTable final : public Table {
 public:
  const std::vector<Column>& columns() const override { return columns_; }

  absl::StatusOr<std::unique_ptr<Rows>> Open(Instant& instant, const Request& request) override {
    ASOF_ASSIGN_OR_RETURN(const Time oldest, instant.Oldest());
    const Request::Times times = request.TimesIn(kCommitTime);
    LogOptions options{.model = request.Argument(kCommitModel).value_or(""),
                       .until = std::min(times.last, instant.time()),
                       .where = request.Argument(kCommitWhere).value_or("")};
    if (std::max(times.first, oldest) > *options.until) return nullptr;
    if (times.first > oldest) options.since = times.first - log::kTick;
    for (const Constraint& each : request.constraints) {
      if (each.column == kCommitAuthor && each.bounds_below && each.bounds_above &&
          core::IsUtf8(TextOf(each.value)) && sqlite3_value_type(each.value) == SQLITE_TEXT)
        options.author = TextOf(each.value);
    }
    ASOF_ASSIGN_OR_RETURN(Stream<LoggedCommit> commits, instant.store().Log(options));
    return std::make_unique<CommitRows>(std::move(commits));
  }

 private:
  const std::vector<Column> columns_ = {
      {"asof_model", "TEXT", Column::Use::kArgument},
      {"asof_where", "TEXT", Column::Use::kArgument},
      {"asof_row", "TEXT", Column::Use::kIdentity},
      {.name = "time", .use = Column::Use::kKey, .collation = kTimeCollation, .sorts_down = true},
      {"author", "TEXT", Column::Use::kTested},
      {"comment"},
      {"created", "INTEGER"},
      {"updated", "INTEGER"},
      {"deleted", "INTEGER"},
      {"rewrite"}};
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> NewCommitTable(Instant& /*instant*/) {
  return std::make_unique<CommitTable>();
}

}  // namespace asof::sql
