#include "core/operate/verify_secondary.h"

#include <algorithm>
#include <tuple>

#include "core/filter/path_extractor.h"
#include "index/term_tracker.h"
#include "log/util/checksum.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

// The rows come in two different orders, so their checksums are added up. What they say of times
// before the floor does not count, since a sweep may have changed that on either side.
struct RowSum {
  void Add(const log::TermRow& row, Time floor) {
    if (row.until <= floor) return;
    const uint64_t start =
        log::SeededChecksum(log::ToNanos(std::max(row.from, floor)), row.term, "");
    sum += log::SeededChecksum(start + log::ToNanos(row.until), row.key, "");
  }

  uint64_t sum = 0;
};

absl::StatusOr<bool> MatchesHistory(const Catalog& catalog, const log::UpdateLog& log,
                                    const PathExtractor& extractor,
                                    const log::SecondaryIndex& secondary) {
  RowSum wanted;
  const auto add = [&](const log::TermRow& row) {
    wanted.Add(row, log.floor);
    return absl::OkStatus();
  };
  ASOF_RETURN_IF_ERROR(index::ForEachRowOfHistory(log, catalog.Rules().merge, extractor, add,
                                                  [] { return absl::OkStatus(); }));

  RowSum found;
  std::string term;
  std::string key;
  ASOF_ASSIGN_OR_RETURN(log::TermCursor cursor, log::TermCursor::Open(secondary.files));
  while (true) {
    ASOF_ASSIGN_OR_RETURN(const log::TermRow* row, cursor.Next());
    if (row == nullptr) return found.sum == wanted.sum;
    if (row->from == Time() || std::tie(row->term, row->key) < std::tie(term, key)) return false;
    term = row->term;
    key = row->key;
    found.Add(*row, log.floor);
  }
}

}  // namespace

absl::Status VerifySecondary(const Catalog& catalog, const Schema& schema,
                             const log::UpdateLog& log, const std::string& path) {
  for (const Model& model : schema.models()) {
    for (const FieldPath& indexed : model.indexes) {
      const PathExtractor extractor(model, indexed);
      const log::SecondaryIndex* const secondary = log.FindSecondary(extractor.definition());
      if (secondary == nullptr || !secondary->is_built()) continue;
      ASOF_ASSIGN_OR_RETURN(const bool matches,
                            MatchesHistory(catalog, log, extractor, *secondary));
      if (matches) continue;
      return log::DamagedFile(
          path,
          Cat("the index of ", indexed.Text(), " in ", model.name(), " differs from the history"),
          log::kIndexRemedy);
    }
  }
  return absl::OkStatus();
}

}  // namespace asof::core
