// Showing fields, and changes to them, to a person.
#ifndef ASOF_TOOLS_ASOF_VIEW_FIELDS_H_
#define ASOF_TOOLS_ASOF_VIEW_FIELDS_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "asof/reads.h"
#include "core/merge/diff.h"
#include "core/schema/schema.h"

namespace asof::tools {

// Returns a field's value as JSON has it, but with quotes only around strings. The result is
// printable.
std::string ValueText(const core::FieldPlan& field, std::string_view run);

// Prints a heading, and a table of every path in the resource with its whole value.
absl::Status PrintResource(const core::Model& model, std::string_view heading,
                           std::string_view resource);

struct FieldGroup {
  std::string heading;
  std::vector<core::FieldDifference> fields;  // As core::Flatten returns them.
  bool whole_lists = false;                   // Whether a list of subresources is one line.
};

// Prints such tables one after another, with their values aligned.
absl::Status PrintFieldGroups(const std::vector<FieldGroup>& groups);

// Returns a heading with a commit's time, `what` happened, and the commit's author and comment.
std::string CommitHeading(Time time, std::string_view what, std::string_view author,
                          std::string_view comment);

// Prints a line for each path outside the key that differs, marked +, - or ~ and coloured. For a
// list, it shows the elements that differ.
absl::Status PrintDifferences(const core::Model& model, std::string_view before,
                              std::string_view after);

// Prints a heading with the change's time, author and comment, and then its differences from
// `before`, which is the resource just before the change, if it existed. With `name_resource`, the
// heading gives the key too.
absl::Status PrintChange(const core::Model& model, const std::optional<std::string>& before,
                         const Change<std::string>& change, bool name_resource);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_FIELDS_H_
