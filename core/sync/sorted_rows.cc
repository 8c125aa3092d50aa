#include "core/sync/sorted_rows.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "core/schema/parent.h"
#include "core/text/utf8.h"
#include "core/write/prepare.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

bool ComesBefore(const SpooledRow& a, const SpooledRow& b) {
  return std::tie(a.key, a.line) < std::tie(b.key, b.line);
}

}  // namespace

class SortedRows::Sorter {
 public:
  explicit Sorter(SortedRows& rows) : rows_(rows) { bytes_.reserve(kRunBytes); }

  absl::Status Add(const Target& target, size_t line) {
    const size_t key_bytes = target.key.bytes().size();
    const size_t size = key_bytes + target.value.size();
    if (bytes_.size() + size + run_.size() * sizeof(SpooledRow) > kRunBytes)
      ASOF_RETURN_IF_ERROR(EndRun());
    bytes_.append(target.key.bytes()).append(target.value);
    const std::string_view both = std::string_view(bytes_).substr(bytes_.size() - size);
    run_.push_back({line, both.substr(0, key_bytes), both.substr(key_bytes)});
    return absl::OkStatus();
  }

  absl::Status EndRun() {
    if (!std::ranges::is_sorted(run_, ComesBefore)) std::ranges::sort(run_, ComesBefore);
    for (const SpooledRow& row : run_) ASOF_RETURN_IF_ERROR(rows_.spool_.Add(row));
    rows_.run_ends_.push_back(rows_.spool_.end());
    run_.clear();
    bytes_.clear();
    return absl::OkStatus();
  }

 private:
  // It is more than the largest row, so `bytes_` never moves, and the views of it stay valid.
  static constexpr size_t kRunBytes = 16 << 20;

  SortedRows& rows_;
  std::string bytes_;
  std::vector<SpooledRow> run_;
};

absl::StatusOr<std::unique_ptr<SortedRows>> SortedRows::Read(const Model& model, const Rows& rows,
                                                             const SyncOptions& options) {
  ASOF_ASSIGN_OR_RETURN(const Parent parent, Parent::Parse(model, options.parent));
  std::unique_ptr<SortedRows> sorted(new SortedRows(model));
  Sorter sorter(*sorted);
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
    refusal.Update(write.ok() ? sorter.Add(write->target, line)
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
  ASOF_RETURN_IF_ERROR(sorter.EndRun());
  return sorted;
}

std::string SortedRows::NameOf(size_t line) const {
  return has_lines_ ? Cat("line ", line) : Cat("values[", line, "]");
}

SortedRows::Cursor::Cursor(const SortedRows& rows) : rows_(rows) {
  runs_.reserve(rows.run_ends_.size());
  uint64_t begin = 0;
  for (const uint64_t end : rows.run_ends_)
    due_.push_back(&runs_.emplace_back(rows.spool_, std::exchange(begin, end), end));
}

bool SortedRows::Cursor::IsLater(const Head& a, const Head& b) {
  return ComesBefore(*b.row, *a.row);
}

absl::StatusOr<const SpooledRow*> SortedRows::Cursor::Next() {
  for (; !due_.empty(); due_.pop_back()) {
    ASOF_ASSIGN_OR_RETURN(const SpooledRow* row, due_.back()->Next());
    if (row == nullptr) continue;
    heap_.push_back({row, due_.back()});
    std::ranges::push_heap(heap_, IsLater);
  }
  if (heap_.empty()) return nullptr;
  std::ranges::pop_heap(heap_, IsLater);
  const SpooledRow& row = *heap_.back().row;
  due_.push_back(heap_.back().run);
  heap_.pop_back();
  if (row.key == last_key_) {
    return Invalid(rows_.NameOf(row.line), ": ", rows_.model_.Describe(row.value),
                   " is a duplicate of ", rows_.NameOf(last_line_));
  }
  last_key_ = row.key;
  last_line_ = row.line;
  return &row;
}

}  // namespace asof::core
