#include <utility>

#include "core/write/await.h"
#include "server/client/remote_store.h"

namespace asof::server {
namespace {

Versioned<std::string> OneOf(Items& items) {
  return {std::move(*items.first().mutable_value()), items.time, items.time};
}

Committed<std::string> AllOf(Items& items) {
  Committed<std::string> committed{{}, items.time};
  for (wire::Item& item : items.all) committed.values.push_back(std::move(*item.mutable_value()));
  return committed;
}

Outcomes<std::string> EachOf(Items& items) {
  Outcomes<std::string> outcomes;
  for (wire::Item& item : items.all) {
    item.has_error() ? outcomes.failures.push_back(FailureOf(item))
                     : outcomes.times.push_back(TimeOf(item.time()));
  }
  return outcomes;
}

}  // namespace

template <typename Result>
void RemoteStore::Submit(wire::ClientFrame& frame, const WriteOptions& options,
                         Callback<Result> done, Result (*decode)(Items&)) {
  wire::WriteOptions on_wire;
  ToWire(options, on_wire);
  if (on_wire.ByteSizeLong() > 0) *frame.mutable_call()->mutable_options() = std::move(on_wire);
  AskAndGoOn(*channel_, frame, Exchange::Kind::kWrite,
             [done = std::move(done), decode](absl::StatusOr<Items> items) {
               if (done) items.ok() ? done(decode(*items)) : done(items.status());
             });
}

void RemoteStore::SetAsync(std::string_view model, std::string_view value,
                           const WriteOptions& options, Callback<Resource> done) {
  wire::ClientFrame frame;
  NewCall(model, frame).mutable_set()->assign(value);
  Submit(frame, options, std::move(done), OneOf);
}

void RemoteStore::UpdateAsync(std::string_view model, std::string_view value,
                              const UpdateOptions& update, const WriteOptions& options,
                              Callback<Resource> done) {
  wire::ClientFrame frame;
  wire::Update& request = *NewCall(model, frame).mutable_update();
  request.mutable_value()->assign(value);
  ToWire(update, *request.mutable_update());
  Submit(frame, options, std::move(done), OneOf);
}

void RemoteStore::DeleteAsync(std::string_view model, std::string_view key,
                              const WriteOptions& options, Callback<Resource> done) {
  wire::ClientFrame frame;
  NewCall(model, frame).mutable_delete_()->assign(key);
  Submit(frame, options, std::move(done), OneOf);
}

void RemoteStore::RevertAsync(std::string_view model, std::string_view key, Time to,
                              const WriteOptions& options, Callback<Resource> done) {
  wire::ClientFrame frame;
  wire::Revert& request = *NewCall(model, frame).mutable_revert();
  request.mutable_key()->assign(key);
  request.set_to(ToWire(to));
  Submit(frame, options, std::move(done), OneOf);
}

void RemoteStore::BatchUpdateAsync(std::string_view model,
                                   const BatchUpdateRequest<std::string>& batch,
                                   const WriteOptions& options,
                                   Callback<Committed<std::string>> done) {
  wire::ClientFrame frame;
  ToWire(batch, *NewCall(model, frame).mutable_batch_update());
  Submit(frame, options, std::move(done), AllOf);
}

void RemoteStore::CommitAsync(const std::vector<Write>& writes, const WriteOptions& options,
                              Callback<Committed<std::string>> done) {
  wire::ClientFrame frame;
  ToWire(writes, *frame.mutable_call()->mutable_commit());
  Submit(frame, options, std::move(done), AllOf);
}

void RemoteStore::SetSomeAsync(std::string_view model, const std::vector<std::string>& values,
                               const WriteOptions& options, Callback<Outcomes<std::string>> done) {
  wire::ClientFrame frame;
  Assign(values, NewCall(model, frame).mutable_set_some()->mutable_values());
  Submit(frame, options, std::move(done), EachOf);
}

void RemoteStore::DeleteSomeAsync(std::string_view model, const std::vector<std::string>& keys,
                                  const WriteOptions& options,
                                  Callback<Outcomes<std::string>> done) {
  wire::ClientFrame frame;
  Assign(keys, NewCall(model, frame).mutable_delete_some()->mutable_values());
  Submit(frame, options, std::move(done), EachOf);
}

absl::StatusOr<Outcomes<std::string>> RemoteStore::DeleteAll(std::string_view model,
                                                             const DeleteAllOptions& which,
                                                             const WriteOptions& options) {
  wire::ClientFrame frame;
  ToWire(core::Query::Of(which), *NewCall(model, frame).mutable_delete_all());
  ToWire(options, *frame.mutable_call()->mutable_options());
  // It can take long, and callbacks come in order, so as one it would hold up other threads'
  // writes.
  ASOF_RETURN_IF_ERROR(core::CheckMayWait());
  ASOF_ASSIGN_OR_RETURN(Items items, Ask(frame, Exchange::Kind::kWrite));
  return EachOf(items);
}

absl::StatusOr<std::vector<ModelInfo>> RemoteStore::AddSchema(
    const google::protobuf::FileDescriptorSet& files, const SchemaOptions& options) {
  wire::ClientFrame frame;
  wire::AddSchema& request = *frame.mutable_call()->mutable_add_schema();
  request.set_files(files.SerializeAsString());
  ToWire(options, request);
  ToWire(WriteOptions{.author = options.author, .comment = options.comment},
         *frame.mutable_call()->mutable_options());
  ASOF_ASSIGN_OR_RETURN(const Items items, Ask(frame, Exchange::Kind::kWrite));
  std::vector<ModelInfo> models;
  models.reserve(items.all.size());
  for (const wire::Item& item : items.all) models.push_back(ModelOf(item));
  const MutexLock lock(schema_mutex_);
  schema_.reset();
  return models;
}

}  // namespace asof::server
