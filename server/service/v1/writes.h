// The handlers of asof.v1.Store's writes. The method table has their rules.
#ifndef ASOF_SERVER_SERVICE_V1_WRITES_H_
#define ASOF_SERVER_SERVICE_V1_WRITES_H_

#include "server/service/v1/binding.h"

namespace asof::server::service {

absl::Status Set(const Context& context, const core::Model& model, v1::SetRequest& request,
                 const Done& done);
absl::Status Update(const Context& context, const core::Model& model, v1::UpdateRequest& request,
                    const Done& done);
absl::Status Delete(const Context& context, const core::Model& model, v1::DeleteRequest& request,
                    const Done& done);
absl::Status Revert(const Context& context, const core::Model& model, v1::RevertRequest& request,
                    const Done& done);
absl::Status BatchUpdate(const Context& context, const core::Model& model,
                         v1::BatchUpdateRequest& request, const Done& done);
absl::Status SetSome(const Context& context, const core::Model& model, v1::SetSomeRequest& request,
                     const Done& done);
absl::Status DeleteSome(const Context& context, const core::Model& model,
                        v1::DeleteSomeRequest& request, const Done& done);
absl::Status Commit(const Context& context, v1::CommitRequest& request, const Done& done);
Result DeleteAll(const Context& context, const core::Model& model, v1::DeleteAllRequest& request);
Result AddSchema(const Context& context, v1::AddSchemaRequest& request);
Result RemoveModel(const Context& context, const core::Model& model,
                   v1::RemoveModelRequest& request);

Result AddIndex(const Context& context, const core::Model& model, v1::AddIndexRequest& request);
Result RemoveIndex(const Context& context, const core::Model& model,
                   v1::RemoveIndexRequest& request);

}  // namespace asof::server::service

#endif  // ASOF_SERVER_SERVICE_V1_WRITES_H_
