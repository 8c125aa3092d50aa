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

// A field's value as JSON has it, but with quotes only around strings. It is printable.
std::string ValueText(const core::FieldPlan& field, std::string_view run);

// A heading, and a table of every path in the resource with its whole value.
absl::Status PrintResource(const core::Model& model, std::string_view heading,
                           std::string_view resource);

struct FieldGroup {
  std::string heading;
  std::vector<core::FieldDifference> fields;  // From Flatten.
  bool whole_lists = false;                   // Whether a list of subresources is one line.
};

// Such tables one after another, with their values aligned.
absl::Status PrintFieldGroups(const std::vector<FieldGroup>& groups);

// A commit's time, `what` happened, and its author and comment.
std::string CommitHeading(Time time, std::string_view what, std::string_view author,
                          std::string_view comment);

// A line for each path that differs outside the key, marked +, - or ~ and coloured. A list shows
// the elements that differ.
absl::Status PrintDifferences(const core::Model& model, std::string_view before,
                              std::string_view after);

// A heading with the change's time, author and comment, and then its differences from `before`: the
// resource just before it, if it existed. With `name_resource` the heading gives the key too.
absl::Status PrintChange(const core::Model& model, const std::optional<std::string>& before,
                         const Change<std::string>& change, bool name_resource);

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_VIEW_FIELDS_H_
