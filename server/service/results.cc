#include "server/service/results.h"

#include "absl/strings/escaping.h"
#include "core/schema/grow.h"
#include "core/write/origin.h"
#include "core/write/pending_commit.h"
#include "server/auth/access.h"

namespace asof::server {

ReadBack& ReadBack::Add(std::string_view model, bool is_update) {
  values_.push_back({std::string(model), is_wanted_ && is_update});
  return *this;
}

ReadBack& ReadBack::Add(const std::vector<Write>& writes) {
  for (const Write& write : writes) Add(write.model, write.kind == Write::Kind::kUpdate);
  return *this;
}

absl::StatusOr<std::string> ReadBack::Resolve(size_t i, std::string value, Time time) const {
  if (!At(i).is_read) return value;
  absl::StatusOr<Versioned<std::string>> read = store_->GetOne(model(i), value, {.at = time});
  if (!read.ok()) return core::CannotReadBack(time, read.status());
  return std::move(read->value);
}

WriteOptions WithRetriesById(WriteOptions options) {
  const core::Origin* const origin = std::exchange(options.origin, nullptr);
  if (origin != nullptr && options.request_id.empty())
    options.request_id = Cat(absl::BytesToHexString(origin->client), "/", origin->call);
  return options;
}

absl::StatusOr<std::vector<ModelInfo>> AddSchemaFor(const Context& context,
                                                    const std::string& files,
                                                    const SchemaOptions& options) {
  google::protobuf::FileDescriptorSet parsed;
  if (!parsed.ParseFromString(files)) return Invalid("the files are not a FileDescriptorSet");
  const bool is_read_only = context.store.is_read_only();
  if (!context.caller.token && !is_read_only) return context.store.AddSchema(parsed, options);

  const std::shared_ptr<const core::FullSchema> current = context.store.full_schema();
  ASOF_ASSIGN_OR_RETURN(core::Growth growth, core::Grow(*current, parsed, options));
  if (!growth.schema) return std::move(growth.registered);
  absl::Status allowed = is_read_only
                             ? ReadOnlyRefusal()
                             : CheckSchemaChange(*context.caller.token, *current, *growth.schema);
  if (allowed.ok()) return context.store.AddSchema(parsed, options);
  // A program with newer files can still work with the models as they are stored.
  if (options.rename || !core::CheckUsableAsStored(*current, growth).ok()) return allowed;
  context.warnings.Add(Cat("the stored schema was left as it is: ", allowed.message()));
  return std::move(growth.registered);
}

}  // namespace asof::server
