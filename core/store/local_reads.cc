#include <utility>

#include "core/store/local_store.h"
#include "core/store/streams.h"
#include "log/status.h"

namespace asof::core {

absl::StatusOr<LocalStore::View> LocalStore::BeginRead(std::string_view model,
                                                       std::optional<Time> at) const {
  ASOF_RETURN_IF_ERROR(engine_->Refresh());
  // The time comes first, so that the schema is at least as new as all that can be read.
  const Time settled = engine_->clock().Settle(at);
  ASOF_ASSIGN_OR_RETURN(const Model* found, engine_->schema().FindModel(model));
  return View{*found, settled};
}

absl::StatusOr<SchemaInfo> LocalStore::GetSchema() const {
  ASOF_RETURN_IF_ERROR(engine_->Refresh());
  const Time read_time = engine_->clock().last_commit();
  const Schema& schema = engine_->schema();
  SchemaInfo info{schema.stored().files(), {}, schema.version(), read_time};
  for (const Model& model : schema.models()) info.models.push_back(model.Info());
  return info;
}

absl::StatusOr<std::string> LocalStore::ParseKey(std::string_view model,
                                                 std::string_view text) const {
  ASOF_ASSIGN_OR_RETURN(const View view, BeginRead(model, std::nullopt));
  return view.model.key.FromText(text);
}

absl::StatusOr<LocalStore::Resource> LocalStore::GetOne(std::string_view model,
                                                        std::string_view key,
                                                        const ReadOptions& options) const {
  ASOF_ASSIGN_OR_RETURN(const View view, BeginRead(model, options.at));
  ASOF_ASSIGN_OR_RETURN(const Target target, Target::FromValue(view.model, key));
  ASOF_ASSIGN_OR_RETURN(std::optional<index::State> state,
                        engine_->index().ReadAt(target.key, view.at));
  if (!state) return target.NotFound(view.at);
  return Resource{std::move(state->bytes), state->time, view.at};
}

absl::StatusOr<LocalStore::Changes> LocalStore::GetAll(std::string_view model) const {
  ASOF_ASSIGN_OR_RETURN(const View view, BeginRead(model, std::nullopt));
  return StreamState(engine_, view.model, view.at);
}

absl::StatusOr<LocalStore::Changes> LocalStore::History(std::string_view model,
                                                        std::string_view key,
                                                        const HistoryOptions& options) const {
  ASOF_ASSIGN_OR_RETURN(const View view, BeginRead(model, std::nullopt));
  ASOF_ASSIGN_OR_RETURN(const Target target, Target::FromValue(view.model, key));
  return StreamHistory(engine_, target, view.at, options);
}

}  // namespace asof::core
