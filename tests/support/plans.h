// Snapshots, plans and logs, in tests.
#ifndef ASOF_TESTS_SUPPORT_PLANS_H_
#define ASOF_TESTS_SUPPORT_PLANS_H_

#include <string>
#include <utility>
#include <vector>

#include "asof/store.h"
#include "log/util/status.h"
#include "tests/support/must.h"

namespace asof::test {

// The first value is on line 1.
inline Rows RowsOf(std::vector<std::string> values) {
  return [values = std::move(values)](const AddRow& add) -> absl::Status {
    for (size_t i = 0; i < values.size(); ++i) ASOF_RETURN_IF_ERROR(add(values[i], i + 1));
    return absl::OkStatus();
  };
}

// "+1 ~2 -3" for one resource created, two updated and three deleted.
inline std::string Counts(const ChangeCounts& counts) {
  return Cat("+", counts.created, " ~", counts.updated, " -", counts.deleted);
}

// Each commit as its author and its counts.
inline std::vector<std::string> LogOf(const Store& store, const LogOptions& options = {}) {
  std::vector<std::string> lines;
  for (const LoggedCommit& commit : Must(Must(store.Log(options)).ToVector()))
    lines.push_back(Cat(commit.author, " ", Counts(commit)));
  return lines;
}

// The serialized resources of the model M.
inline std::vector<std::string> StateOf(const Store& store, std::optional<Time> at = std::nullopt) {
  std::vector<std::string> values;
  for (auto& change : Must(Must(store.GetAll("M", {.end = at})).ToVector()))
    values.push_back(std::move(change.value));
  return values;
}

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_PLANS_H_
