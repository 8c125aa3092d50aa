#include "server/service/v1/history.h"

#include <utility>

#include "core/write/batch.h"
#include "server/service/results.h"

namespace asof::server::service {
namespace {

template <typename Request>
absl::StatusOr<WriteOptions> SlowWriteOptions(const Context& context, const Request& request) {
  ASOF_ASSIGN_OR_RETURN(WriteOptions options, context.Options(WriteOptionsIn(request)));
  return WithRetriesById(std::move(options));
}

Replies WhenApplied(const Context& context, const std::shared_ptr<core::LongCall<Applied>>& call) {
  return WhenFinished(call, [bytes_max = context.bounds.PlanFrameBytesMax()](Applied applied) {
    const Time time = applied.time;
    return OneReplyWithin(bytes_max, time, Serialized<v1::Applied>(std::move(applied)));
  });
}

}  // namespace

Result Sync(const Context& context, const core::Model& model, v1::SyncRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const WriteOptions options, SlowWriteOptions(context, request));
  const auto rows = [&](const AddRow& add) -> absl::Status {
    for (const pb::Any& value : request.values()) ASOF_RETURN_IF_ERROR(add(value.value(), 0));
    return absl::OkStatus();
  };
  ASOF_ASSIGN_OR_RETURN(const auto syncer,
                        context.store.StartSync(model.name(), rows, OptionsIn(request), options));
  return WhenApplied(context, syncer);
}

Result Undo(const Context& context, const core::Model* model, v1::UndoRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const WriteOptions options, SlowWriteOptions(context, request));
  if (model != nullptr) request.set_model(model->name());
  ASOF_ASSIGN_OR_RETURN(const auto undoer, context.store.StartUndo(OptionsIn(request), options));
  return WhenApplied(context, undoer);
}

Result CommitPlan(const Context& context, v1::CommitPlanRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const WriteOptions options, SlowWriteOptions(context, request));
  ASOF_RETURN_IF_ERROR(context.store.CatchUp());
  size_t item = 0;
  for (v1::PlannedWrite& write : *request.mutable_plan()) {
    const absl::StatusOr<const core::Model*> model = ReachModelOf(context, write);
    ASOF_RETURN_IF_ERROR(core::WithinItem(core::kCommitItems, item++, model.status()));
    write.set_model((*model)->name());
  }
  const std::vector<PlannedWrite> plan = FromV1(*request.mutable_plan());
  PlanInV1().Swap(request.mutable_plan());  // Its memory is wanted for the commit.
  ASOF_ASSIGN_OR_RETURN(const Applied applied, context.store.CommitPlan(plan, options));
  return OneReply(applied.time, Serialized<v1::Applied>(applied));
}

Result AddTag(const Context& context, v1::AddTagRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const WriteOptions options, SlowWriteOptions(context, request));
  ASOF_ASSIGN_OR_RETURN(
      const Tag tag,
      context.store.AddTag(request.name(), ASOF_OPTIONAL_TIME(request, at), options));
  return OneReply(std::nullopt, Serialized<v1::Tag>(tag));
}

Result RemoveTag(const Context& context, v1::RemoveTagRequest& request) {
  ASOF_ASSIGN_OR_RETURN(const WriteOptions options, SlowWriteOptions(context, request));
  ASOF_RETURN_IF_ERROR(context.store.RemoveTag(request.name(), options));
  return OneReply(std::nullopt, "");
}

}  // namespace asof::server::service
