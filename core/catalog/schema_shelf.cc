#include "core/catalog/schema_shelf.h"

#include <utility>

#include "core/schema/excerpt.h"
#include "log/util/bytes.h"

namespace asof::core {

const Schema* SchemaShelf::Find(uint32_t version) const {
  const auto found = versions_.find(version);
  return found == versions_.end() ? nullptr : &found->second;
}

std::string SchemaShelf::DefinitionOf(const FullSchema& full, const Model& model,
                                      Numbers& numbers) {
  std::string definition = KeyPrefix(model.id);
  log::AppendSized(full.stored(model.id).SerializeAsString(), definition);
  const std::vector<const MessagePlan*> messages = ReachedFrom({model.plan});
  log::AppendVarint(HasAny(messages) ? full.version() : 0, definition);
  for (const MessagePlan* message : messages) {
    const auto [number, is_new] = numbers.try_emplace(message);
    if (is_new) {
      number->second =
          message_numbers_
              .try_emplace(Excerpt({&message, 1}).SerializeAsString(), message_numbers_.size())
              .first->second;
    }
    log::AppendVarint(number->second, definition);
  }
  return definition;
}

const Types& SchemaShelf::KeepTypes(const FullSchema& full, std::vector<const MessagePlan*> roots) {
  const std::vector<const MessagePlan*> messages = ReachedFrom(std::move(roots));
  // The first version is often the only one, and is not worth compiling twice.
  if (!types_.empty() && !HasAny(messages)) {
    if (auto excerpt = Types::BuildBare(Excerpt(messages)); excerpt.ok())
      return *types_.emplace_back(*std::move(excerpt));
  }
  return *types_.emplace_back(full.shared_types());
}

const Schema& SchemaShelf::Keep(const FullSchema& full) {
  if (const Schema* kept = Find(full.version())) return *kept;
  Numbers numbers;
  Schema::Models models;
  models.reserve(full.models().size());
  std::vector<Model*> changed;
  std::vector<const MessagePlan*> roots;
  for (const Model& model : full.models()) {
    const auto [kept, is_new] = models_.try_emplace(DefinitionOf(full, model, numbers), model);
    models.emplace_back(kept->second);
    if (!is_new) continue;
    changed.push_back(&kept->second);
    roots.push_back(model.plan);
  }
  if (!changed.empty()) {
    const Types& types = KeepTypes(full, std::move(roots));
    // This cannot fail, since `full` has built them from the same definitions.
    for (Model* model : changed)
      *model = Model::FromStored(types, model->id, full.stored(model->id)).value();
  }
  return versions_.try_emplace(full.version(), full.version(), std::move(models)).first->second;
}

}  // namespace asof::core
