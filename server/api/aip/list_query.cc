#include "server/api/aip/list_query.h"

#include <vector>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "core/limits.h"
#include "core/schema/parent.h"
#include "log/util/status.h"

namespace asof::server::api {
namespace {

// Returns the parent as it is written within a filter's quotes, with a star for each `-`.
std::string FilterTextOf(const std::string& parent) {
  return absl::StrJoin(
      absl::StrSplit(parent, '/'), "/", [](std::string* out, absl::string_view segment) {
        out->append(segment == "-" ? "*"
                                   : absl::StrReplaceAll(segment, {{"\\", "\\\\"},
                                                                   {"\"", "\\\""},
                                                                   {"*", "\\*"},
                                                                   {"\n", "\\n"},
                                                                   {"\r", "\\r"}}));
      });
}

// Narrows the query to the children of a parent that is not empty. `tests` are parts of a filter.
absl::Status AddParent(const AipResource& resource, const std::string& parent, core::Query& query,
                       std::vector<std::string>& tests, Warnings& warnings) {
  ASOF_RETURN_IF_ERROR(core::kKeyLimit.Check("the parent", parent.size()));
  const ResourceNames& names = resource.names();
  const bool has_patterns = !names.patterns().empty();
  const absl::Status unfit = names.CheckParent(parent);
  if (resource.strict()) ASOF_RETURN_IF_ERROR(unfit);
  const std::string text = FilterTextOf(parent);
  if (names.IsInField(parent)) {
    tests.push_back(Cat("parent = \"", text, "\""));
  } else if (!has_patterns && names.parent_field() != nullptr) {
    // With no pattern to tell, a child may have its parent in either place.
    ASOF_RETURN_IF_ERROR(core::Parent::Parse(resource.model(), parent).status());
    const std::string& name = names.field()->name;
    tests.push_back(Cat("(parent = \"", text, "\" OR (", name, " = \"", text, "/*\" AND NOT ", name,
                        " = \"", text, "/*/*/*\"))"));
  } else {
    query.parent = names.FitParent(parent, Wildcards::kAllowed).value_or(parent);
    warnings.Add(ToStd(unfit.message()));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<core::Query> ListQuery(const AipResource& resource,
                                      const std::optional<std::string>& parent, bool show_deleted,
                                      Warnings& warnings) {
  const ResourceNames& names = resource.names();
  core::Query query{.where_name = "filter", .hides_input_only = resource.model().strict};
  std::vector<std::string> tests;
  if (parent && !parent->empty()) {
    ASOF_RETURN_IF_ERROR(AddParent(resource, *parent, query, tests, warnings));
  } else if (parent && resource.strict()) {
    const bool has_top_level =
        names.patterns().empty() || names.FitParent("", Wildcards::kRefused) == "";
    if (!has_top_level || names.parent_field() != nullptr) return Invalid("the parent is required");
    if (names.field() != nullptr) tests.push_back(Cat("NOT ", names.field()->name, " = \"*/*/*\""));
  }
  if (resource.delete_time() != nullptr && !show_deleted) tests.emplace_back("NOT delete_time:*");
  query.also = absl::StrJoin(tests, " AND ");
  return query;
}

}  // namespace asof::server::api
