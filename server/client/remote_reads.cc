#include <utility>

#include "core/query/despite_prunes.h"
#include "core/schema/key.h"
#include "server/client/remote_store.h"

namespace asof::server {
namespace {

void Fill(std::string_view key, const ReadOptions& options, wire::Get& get) {
  get.mutable_key()->assign(key);
  ToWire(options, get);
}

wire::ClientFrame GetOneFrame(std::string_view model, std::string_view key,
                              const ReadOptions& options) {
  wire::ClientFrame frame;
  Fill(key, options, *NewCall(model, frame).mutable_get_one());
  return frame;
}

absl::StatusOr<Versioned<std::string>> OneIn(absl::StatusOr<Items> items) {
  ASOF_RETURN_IF_ERROR(items.status());
  return ResourceOf(items->first(), items->time);
}

wire::ClientFrame GetSomeFrame(std::string_view model, const std::vector<std::string>& keys,
                               const ReadOptions& options) {
  wire::ClientFrame frame;
  wire::GetSome& request = *NewCall(model, frame).mutable_get_some();
  Assign(keys, request.mutable_keys());
  ToWire(options, request);
  return frame;
}

absl::StatusOr<Lookups<std::string>> SomeIn(absl::StatusOr<Items> items) {
  ASOF_RETURN_IF_ERROR(items.status());
  Lookups<std::string> found;
  found.reserve(items->all.size());
  for (wire::Item& item : items->all) {
    item.has_error() ? found.emplace_back(FromWire(item.error()))
                     : found.emplace_back(ResourceOf(item, items->time));
    if (absl::IsOutOfRange(found.back().status())) return found.back().status();
  }
  return found;
}

absl::StatusOr<Lookups<std::string>> AskForSome(Channel& channel, const wire::ClientFrame& frame) {
  return core::DespitePrunes(
      [&] { return SomeIn(AskAndWait(channel, frame, Exchange::Kind::kRead)); });
}

}  // namespace

absl::Status RemoteStore::Check() const {
  wire::ClientFrame frame;
  frame.mutable_call()->mutable_last_commit();
  return Ask(frame).status();
}

absl::StatusOr<SchemaInfo> RemoteStore::GetSchema() const {
  wire::ClientFrame frame;
  frame.mutable_call()->mutable_get_schema();
  ASOF_ASSIGN_OR_RETURN(Items items, Ask(frame));
  SchemaInfo schema;
  if (!schema.files.ParseFromString(items.first().value()))
    return DataLoss("the server's schema cannot be decoded");
  for (size_t i = 1; i < items.all.size(); ++i) schema.models.push_back(ModelOf(items.all[i]));
  schema.version = static_cast<uint32_t>(items.first().number());
  schema.read_time = items.time;
  return schema;
}

absl::StatusOr<std::string> RemoteStore::ParseKey(std::string_view model,
                                                  std::string_view text) const {
  const auto parse = [&](const core::SchemaCopy& schema) -> absl::StatusOr<std::string> {
    ASOF_ASSIGN_OR_RETURN(const core::Model* found, schema.FindModel(model));
    return found->key.FromText(text, core::BytesAs::kThemselves);
  };
  MutexLock lock(schema_mutex_);
  std::shared_ptr<const core::SchemaCopy> schema = schema_;
  lock.unlock();
  // What fails may be new in the schema.
  if (absl::StatusOr<std::string> key = schema ? parse(*schema) : absl::UnknownError(""); key.ok())
    return key;
  ASOF_ASSIGN_OR_RETURN(const SchemaInfo info, GetSchema());
  ASOF_ASSIGN_OR_RETURN(schema, core::SchemaCopy::Build(info));
  lock.lock();
  schema_ = schema;
  return parse(*schema);
}

absl::StatusOr<RemoteStore::Resource> RemoteStore::GetOne(std::string_view model,
                                                          std::string_view key,
                                                          const ReadOptions& options) const {
  return OneIn(Ask(GetOneFrame(model, key, options)));
}

void RemoteStore::GetOneAsync(std::string_view model, std::string_view key,
                              const ReadOptions& options, Callback<Resource> done) const {
  if (!done) return;
  AskAndGoOn(
      *channel_, GetOneFrame(model, key, options), Exchange::Kind::kRead,
      [done = std::move(done)](absl::StatusOr<Items> items) { done(OneIn(std::move(items))); });
}

absl::StatusOr<Lookups<std::string>> RemoteStore::GetSome(std::string_view model,
                                                          const std::vector<std::string>& keys,
                                                          const ReadOptions& options) const {
  return AskForSome(*channel_, GetSomeFrame(model, keys, options));
}

void RemoteStore::GetSomeAsync(std::string_view model, const std::vector<std::string>& keys,
                               const ReadOptions& options,
                               Callback<Lookups<std::string>> done) const {
  if (!done) return;
  const wire::ClientFrame frame = GetSomeFrame(model, keys, options);
  // A channel outlasts its callbacks. A read that a prune has overtaken is made again within its
  // callback, so that the callbacks stay in order.
  AskAndGoOn(
      *channel_, frame, Exchange::Kind::kRead,
      [&channel = *channel_, frame, done = std::move(done)](absl::StatusOr<Items> items) {
        absl::StatusOr<Lookups<std::string>> found = SomeIn(std::move(items));
        done(absl::IsOutOfRange(found.status()) ? AskForSome(channel, frame) : std::move(found));
      });
}

absl::StatusOr<RemoteStore::Changes> RemoteStore::GetAll(std::string_view model,
                                                         const GetAllOptions& options) const {
  wire::ClientFrame frame;
  ToWire(options, *NewCall(model, frame).mutable_get_all());
  return OpenStream(channel_, frame, ChangeOf);
}

absl::StatusOr<Counted> RemoteStore::Count(std::string_view model,
                                           const CountOptions& options) const {
  wire::ClientFrame frame;
  wire::Count& request = *NewCall(model, frame).mutable_count();
  if (options.at) request.set_at(ToWire(*options.at));
  ToWire(core::Query::Of(options), *request.mutable_query());
  ASOF_ASSIGN_OR_RETURN(Items items, Ask(frame));
  return Counted{items.first().number(), items.time};
}

absl::StatusOr<Subscription<Change<std::string>>> RemoteStore::Subscribe(
    std::string_view model, const SubscribeOptions& options) const {
  wire::ClientFrame frame;
  ToWire(options, *NewCall(model, frame).mutable_subscribe());
  ASOF_ASSIGN_OR_RETURN(auto items, RemoteItems<Change<std::string>>::Open(
                                        channel_, Exchange::Kind::kSubscription, frame, ChangeOf));
  return Subscription<Change<std::string>>(std::move(items));
}

absl::StatusOr<RemoteStore::Changes> RemoteStore::History(std::string_view model,
                                                          std::string_view key,
                                                          const HistoryOptions& options) const {
  wire::ClientFrame frame;
  wire::History& request = *NewCall(model, frame).mutable_history();
  request.mutable_key()->assign(key);
  ToWire(options, request);
  return OpenStream(channel_, frame, ChangeOf);
}

absl::StatusOr<Difference<std::string>> RemoteStore::Diff(std::string_view model,
                                                          std::string_view key,
                                                          const DiffOptions& options) const {
  ASOF_RETURN_IF_ERROR(core::CheckIsOfOneResource(options));
  wire::ClientFrame frame;
  wire::Diff& request = *NewCall(model, frame).mutable_diff();
  request.mutable_key()->assign(key);
  ToWire(options, request);
  ASOF_ASSIGN_OR_RETURN(Items items, Ask(frame));
  return DifferenceOf(items.first());
}

absl::StatusOr<Stream<Difference<std::string>>> RemoteStore::DiffAll(
    std::string_view model, const DiffOptions& options) const {
  wire::ClientFrame frame;
  ToWire(options, *NewCall(model, frame).mutable_diff_all());
  return OpenStream(channel_, frame, DifferenceOf);
}

absl::StatusOr<Blamed<std::string>> RemoteStore::Blame(std::string_view model, std::string_view key,
                                                       const ReadOptions& options) const {
  wire::ClientFrame frame;
  Fill(key, options, *NewCall(model, frame).mutable_blame());
  ASOF_ASSIGN_OR_RETURN(Items items, Ask(frame));
  Blamed<std::string> blamed{ResourceOf(items.first(), items.time), {}};
  for (size_t i = 1; i < items.all.size(); ++i) blamed.fields.push_back(BlameOf(items.all[i]));
  return blamed;
}

}  // namespace asof::server
