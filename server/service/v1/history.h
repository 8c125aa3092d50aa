// The handlers of asof.v1.Store's plans and tags.
#ifndef ASOF_SERVER_SERVICE_V1_HISTORY_H_
#define ASOF_SERVER_SERVICE_V1_HISTORY_H_

#include "server/service/v1/binding.h"

namespace asof::server::service {

Result Sync(const Context& context, const core::Model& model, v1::SyncRequest& request);
Result Undo(const Context& context, const core::Model* model, v1::UndoRequest& request);
Result CommitPlan(const Context& context, v1::CommitPlanRequest& request);
Result AddTag(const Context& context, v1::AddTagRequest& request);
Result RemoveTag(const Context& context, v1::RemoveTagRequest& request);

}  // namespace asof::server::service

#endif  // ASOF_SERVER_SERVICE_V1_HISTORY_H_
