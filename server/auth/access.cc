#include "server/auth/access.h"

#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_join.h"
#include "core/read/commit_walk.h"
#include "core/schema/excerpt.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

// Returns the definitions of a model's message and of every type that it can hold, extensions
// included, after the paths of its indexes.
std::string TypesOf(const core::Model& model) {
  std::string text;
  for (const core::FieldPath& index : model.indexes) text += index.Text() + "\n";
  for (const core::MessagePlan* message : core::ReachedFrom({model.plan})) {
    for (const core::FieldPlan& field : message->fields) {
      text += field.descriptor->DebugString();
      if (field.descriptor->enum_type() != nullptr)
        text += field.descriptor->enum_type()->DebugString();
    }
  }
  return text;
}

}  // namespace

std::optional<std::string> SignAs(const Token& token, std::string& author) {
  const std::string named = std::exchange(author, token.name);
  if (named.empty() || named == token.name) return std::nullopt;
  if (!token.acts_for_others) {
    return Cat("the history keeps the token's name, ", token.name, ", and not the author ",
               core::Quoted(named), ": a token made with --acts-for-others keeps both");
  }
  author = Cat(named, core::kVia, token.name);
  return std::nullopt;
}

absl::Status CheckRole(const Token& token, Role needed) {
  if (token.role >= needed) return absl::OkStatus();
  return absl::PermissionDeniedError(Cat("this needs the role ", NameOf(needed), ", and the token ",
                                         token.name, " has ", NameOf(token.role)));
}

absl::Status CheckModel(const Token& token, std::string_view full_name) {
  if (token.HasModel(full_name)) return absl::OkStatus();
  return absl::PermissionDeniedError(Cat("this is about ", full_name, ", and the token ",
                                         token.name, " is limited to the full names ",
                                         absl::StrJoin(token.models, ", ")));
}

absl::Status CheckSchemaChange(const Token& token, const core::Schema& current,
                               const core::Schema& next) {
  ASOF_RETURN_IF_ERROR(CheckRole(token, Role::kAdmin));
  for (const core::Model& model : next.models()) {
    if (token.HasModel(model.name())) continue;
    const core::Model* before = current.FindModel(model.id);
    if (before == nullptr || before->Info() != model.Info() || TypesOf(*before) != TypesOf(model)) {
      return CheckModel(token, model.name());
    }
  }
  return absl::OkStatus();
}

}  // namespace asof::server
