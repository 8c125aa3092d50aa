#include "core/sync/sorted_rows.h"

#include <utility>

#include "core/schema/parent.h"
#include "core/text/utf8.h"
#include "core/write/prepare.h"
#include "log/util/status.h"

namespace asof::core {

absl::StatusOr<std::unique_ptr<SortedRows>> SortedRows::Read(const Model& model, const Rows& rows,
                                                             const SyncOptions& options) {
  ASOF_ASSIGN_OR_RETURN(const Parent parent, Parent::Parse(model, options.parent));
  std::unique_ptr<SortedRows> sorted(new SortedRows(model));
  size_t count = 0;
  // It is kept, since a source that goes on after an error would otherwise lose a row unnoticed.
  absl::Status refusal;
  const auto add = [&](std::string_view value, size_t line) {
    if (count == 0) sorted->has_lines_ = line != 0;
    if (!sorted->has_lines_) line = count;
    ++count;
    absl::StatusOr<PreparedWrite> write = Prepare(model, log::UpdateKind::kReplace, value);
    if (write.ok() && !parent.Has(write->target.value))
      write = Invalid(Quoted(options.parent), " is not the parent of ", write->target.Describe());
    refusal.Update(write.ok()
                       ? sorted->sorter_.Add({line, write->target.key.bytes(), write->target.value})
                       : Within(sorted->NameOf(line), write.status()));
    return refusal;
  };
  if (rows) ASOF_RETURN_IF_ERROR(rows(add));
  ASOF_RETURN_IF_ERROR(refusal);
  if (count == 0 && !options.allow_empty) {
    return Invalid(
        "the snapshot has no rows; if there really are no resources, allow that "
        "(--allow-empty)");
  }
  ASOF_RETURN_IF_ERROR(sorted->sorter_.Finish());
  return sorted;
}

std::string SortedRows::NameOf(size_t line) const {
  return has_lines_ ? Cat("line ", line) : Cat("values[", line, "]");
}

absl::StatusOr<const SpooledRow*> SortedRows::Cursor::Next() {
  ASOF_ASSIGN_OR_RETURN(const SpooledRow* next, sorted_.Next());
  if (next == nullptr) return nullptr;
  const SpooledRow& row = *next;
  if (row.key == last_key_) {
    return Invalid(rows_.NameOf(row.line), ": ", rows_.model_.Describe(row.value),
                   " is a duplicate of ", rows_.NameOf(last_line_));
  }
  last_key_ = row.key;
  last_line_ = row.line;
  return &row;
}

}  // namespace asof::core
