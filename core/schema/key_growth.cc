#include "core/schema/key_growth.h"

#include <algorithm>
#include <set>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "core/schema/marks.h"
#include "core/text/names.h"
#include "core/text/utf8.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using Fields = std::vector<const FieldPlan*>;
using Columns = std::vector<KeyColumn>;

// Returns the one field that is the key when nothing else is said, or null. A model that is
// registered already, as `before`, keeps the choice that was made for it.
const FieldPlan* UsualKeyField(const MessagePlan& plan, const Model* before) {
  const auto named = [&](std::string_view name) -> const FieldPlan* {
    const auto found = std::ranges::find(plan.fields, name, &FieldPlan::name);
    return found == plan.fields.end() ? nullptr : &*found;
  };
  const ResourceOption resource = ResourceOption::Of(*plan.descriptor);
  if (const FieldPlan* name = resource.is_given ? named(resource.name_field) : nullptr;
      name != nullptr && name->IsOneString() &&
      (before == nullptr || before->key.Covers(name->number)))
    return name;
  if (const FieldPlan* key = named("key"); key != nullptr && key->kind == FieldKind::kMessage)
    return key;
  const FieldPlan* const name = named("name");
  return name != nullptr && name->IsOneString() ? name : nullptr;
}

// Returns the fields of the incoming message that a registration asks for as its key. An empty
// result means a singleton, and NOT_FOUND means that no key can be found.
absl::StatusOr<Fields> RequestedFields(const MessagePlan& plan, const ModelOptions& options,
                                       const Model* before) {
  if (options.singleton && !options.key.empty()) return Invalid("a singleton cannot have a key");
  Fields fields;
  for (const std::string& name : options.key) {
    ASOF_ASSIGN_OR_RETURN(const FieldPlan* field, plan.FindByName(name));
    if (std::find(fields.begin(), fields.end(), field) != fields.end()) {
      return Invalid("the key names ", field->name, " twice");
    }
    fields.push_back(field);
  }
  if (!fields.empty() || options.singleton || IsMarkedSingleton(*plan.descriptor)) return fields;
  if (fields = KeyPlan::MarkedFields(plan); !fields.empty()) return fields;
  if (const FieldPlan* usual = UsualKeyField(plan, before)) return Fields{usual};
  return absl::NotFoundError("");
}

std::string KeyText(const MessagePlan& plan, const std::vector<int>& numbers) {
  if (numbers.empty()) return "none (a singleton)";
  return absl::StrJoin(numbers, ", ", [&](std::string* out, int number) {
    out->append(plan.Find(static_cast<uint32_t>(number))->name);
  });
}

absl::Status ChooseFields(const KeyChange& change, stored::Model& model) {
  const bool given = !change.options.key.empty() || change.options.singleton;
  if (change.incoming == nullptr || (model.key_given() && !given)) return absl::OkStatus();
  const absl::StatusOr<Fields> fields =
      RequestedFields(*change.incoming, change.options, change.before);
  if (absl::IsNotFound(fields.status())) {
    // The stored key stays, under another name here.
    if (change.before != nullptr) return absl::OkStatus();
    return Invalid("it has no key: it needs a message field `key`, a string field `name`, ",
                   "or fields given with --key or (asof.key); or else --singleton");
  }
  ASOF_RETURN_IF_ERROR(fields.status());
  std::vector<int> wanted;
  for (const FieldPlan* field : *fields) wanted.push_back(static_cast<int>(field->number));
  const std::vector<int> held(model.key_fields().begin(), model.key_fields().end());
  if (change.before != nullptr) {
    // A program that was built before a part was appended cannot ask for that part, so only the
    // parts that it knows are compared. Fields that are marked in the .proto come in no set order,
    // so they are put in the stored one.
    std::vector<int> known = held;
    std::erase_if(known, [&](int number) {
      return change.incoming->Find(static_cast<uint32_t>(number)) == nullptr;
    });
    if (!given) {
      std::stable_sort(wanted.begin(), wanted.end(), [&](int a, int b) {
        return std::find(held.begin(), held.end(), a) < std::find(held.begin(), held.end(), b);
      });
    }
    const auto [lost, added] =
        std::mismatch(known.begin(), known.end(), wanted.begin(), wanted.end());
    if (lost != known.end() || held.empty() != wanted.empty() || known.empty() != held.empty()) {
      return FailedPrecondition("its key is stored as ", KeyText(change.after, held),
                                " and cannot become ", KeyText(change.after, wanted),
                                given ? "" : ": give it with --key to keep it");
    }
    wanted.erase(wanted.begin(), added);
  }
  model.mutable_key_fields()->Add(wanted.begin(), wanted.end());
  model.set_key_given(given);
  return absl::OkStatus();
}

// A part can be named in full or by its last name, in either spelling: "key.device_id", "deviceId".
bool IsNamed(const KeyColumn& column, const std::string& name) {
  const std::vector<std::string> steps = absl::StrSplit(name, '.');
  if (steps.size() > column.part_depth) return false;
  const auto first = column.path.begin() + static_cast<ptrdiff_t>(column.part_depth - steps.size());
  return std::equal(steps.begin(), steps.end(), first,
                    [](const auto& step, const FieldPlan* field) {
                      return step == field->name || step == field->json_name;
                    });
}

Columns::iterator FindColumn(Columns& columns, const KeyColumn& like) {
  return std::find_if(columns.begin(), columns.end(),
                      [&](const KeyColumn& column) { return column.Numbers() == like.Numbers(); });
}

// A key that is left out altogether stays a mistake, unless the model has taken such keys before.
void MarkAllOptional(stored::Model& model, Columns& columns) {
  if (KeyPlan(columns).PartNames().size() < 2) return;
  const bool took_no_key = !model.key_columns().empty() &&
                           std::ranges::all_of(model.key_columns(), &stored::KeyColumn::optional);
  const auto is_needed = [](const KeyColumn& each) {
    return !each.optional && each.path.front()->has_presence;
  };
  if (!took_no_key && std::ranges::any_of(columns, is_needed)) model.set_needs_key_part(true);
  for (KeyColumn& column : columns) column.optional = true;
}

// Marks the columns that `optional_key` names. The names are those of the incoming message, which
// may differ from the names in the union.
absl::Status MarkOptional(const KeyChange& change, stored::Model& model, Columns& columns) {
  if (change.options.optional_key.empty()) return absl::OkStatus();
  Fields fields;
  for (const int number : model.key_fields()) {
    const FieldPlan* field = change.incoming->Find(static_cast<uint32_t>(number));
    if (field != nullptr) fields.push_back(field);
  }
  const KeyPlan incoming(KeyPlan::ColumnsOf(fields));
  for (const std::string& name : change.options.optional_key) {
    if (name == "*") {
      MarkAllOptional(model, columns);
      continue;
    }
    std::set<std::string> parts;
    for (const KeyColumn& column : incoming.columns()) {
      const auto united = FindColumn(columns, column);
      if (!IsNamed(column, name) || united == columns.end()) continue;
      parts.insert(column.PartName());
      united->optional = true;
    }
    if (parts.size() > 1) return Invalid(Quoted(name), " could be ", absl::StrJoin(parts, " or "));
    if (parts.empty()) {
      return Invalid("its key has no part ", Quoted(name),
                     SuggestNearest(name, incoming.PartNames()));
    }
  }
  return absl::OkStatus();
}

// Checks that the existing keys, which were written without this column, stay complete and
// unchanged with it.
absl::Status CheckAppended(const MessagePlan& before, const KeyPlan& old_key,
                           const KeyColumn& column) {
  const MessagePlan* plan = &before;
  size_t known = 0;
  for (; known < column.path.size(); ++known) {
    const FieldPlan* field = plan->Find(column.path[known]->number);
    if (field == nullptr) break;
    plan = field->message;
  }
  if (known == column.path.size()) {
    return FailedPrecondition("its key cannot gain ", column.PartName(),
                              ", because stored resources may have values in that field");
  }
  const size_t first_unset = old_key.Covers(column.path[0]->number) ? known : 0;
  const bool is_name = column.path.size() == 1 && column.path[0]->name == "name";
  if (!column.optional && (column.path[first_unset]->has_presence || is_name)) {
    return FailedPrecondition("its key cannot gain ", column.PartName(),
                              ", which existing keys lack: mark that part (asof.optional_key), ",
                              "or in a model's own key give it with --optional-key");
  }
  return absl::OkStatus();
}

// Puts the stored columns first, in their order, and checks that the others can be appended.
absl::Status ExtendColumns(const MessagePlan& before, const KeyPlan& old_key, Columns& columns) {
  Columns ordered;
  for (const KeyColumn& old : old_key.columns()) {
    const auto found = FindColumn(columns, old);
    if (found == columns.end() || found->opaque != old.opaque) {
      return FailedPrecondition("its key cannot lose or change its part ", old.PartName());
    }
    found->optional = found->optional || old.optional;
    if (!found->optional && found->path.back()->has_presence && !old.path.back()->has_presence) {
      return FailedPrecondition("its key's part ", old.PartName(),
                                " cannot start to track presence: existing keys may lack it");
    }
    ordered.push_back(*found);
    columns.erase(found);
  }
  for (const KeyColumn& column : columns) {
    ASOF_RETURN_IF_ERROR(CheckAppended(before, old_key, column));
  }
  columns.insert(columns.begin(), ordered.begin(), ordered.end());
  return absl::OkStatus();
}

absl::Status CheckUsable(const Fields& fields, const Columns& columns) {
  if (columns.size() > KeyPlan::kColumnsMax) {
    return Invalid("its key has more than the limit of ", KeyPlan::kColumnsMax, " parts");
  }
  for (const KeyColumn& column : columns) {
    if (!column.opaque) continue;
    return Invalid(column.PartName(), " cannot be part of a key: parts are scalars, enums, ",
                   "wrappers, timestamps and string lists, outside any oneof");
  }
  if (columns.empty() && !fields.empty()) return Invalid("its key message has no fields");
  return absl::OkStatus();
}

}  // namespace

bool HasKey(const MessagePlan& plan, const ModelOptions& options) {
  return !absl::IsNotFound(RequestedFields(plan, options, nullptr).status());
}

absl::Status GrowKey(const KeyChange& change, stored::Model& model) {
  ASOF_RETURN_IF_ERROR(ChooseFields(change, model));
  Fields fields;
  for (const int number : model.key_fields()) {
    fields.push_back(change.after.Find(static_cast<uint32_t>(number)));
  }
  Columns columns = KeyPlan::ColumnsOf(fields);
  if (absl::Status usable = CheckUsable(fields, columns); !usable.ok()) {
    return change.before == nullptr ? usable : absl::FailedPreconditionError(usable.message());
  }
  ASOF_RETURN_IF_ERROR(MarkOptional(change, model, columns));
  if (change.before != nullptr) {
    ASOF_RETURN_IF_ERROR(ExtendColumns(*change.before->plan, change.before->key, columns));
  }
  model.clear_key_columns();
  for (const KeyColumn& column : columns) {
    stored::KeyColumn& stored = *model.add_key_columns();
    for (const uint32_t number : column.Numbers()) stored.add_path(static_cast<int>(number));
    stored.set_optional(column.optional);
  }
  return absl::OkStatus();
}

absl::Status CheckSubresourceKeys(const Types& before, const Types& after) {
  for (const auto& [name, plan] : before.plans()) {
    for (const FieldPlan& field : plan.fields) {
      if (field.kind != FieldKind::kSubresources) continue;
      const MessagePlan& element = *field.message;
      const auto& key = after.Find(element.name())->element_key;
      Columns columns = key ? key->columns() : Columns();
      ASOF_RETURN_IF_ERROR(Within(Cat("the subresource ", element.name()),
                                  ExtendColumns(element, *element.element_key, columns)));
    }
  }
  return absl::OkStatus();
}

}  // namespace asof::core
