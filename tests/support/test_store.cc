#include "tests/support/test_store.h"

#include <map>

#include "core/store/local_store.h"
#include "log/layer_names.h"
#include "tests/support/service_store.h"
#include "tests/support/test_server.h"

namespace asof::test {
namespace {

// The server runs for as long as the store that is returned is open.
std::shared_ptr<Store> ThroughService(const std::shared_ptr<Store>& store) {
  const std::shared_ptr<server::Server> server = Serve(store, {.grpc = "127.0.0.1:0"});
  return StoreOver(GrpcClient(server->urls().at(1), {}, server));
}

absl::StatusOr<Time> TimeOf(const absl::StatusOr<Versioned<std::string>>& result) {
  if (!result.ok()) return result.status();
  return result->time;
}

}  // namespace

TestStore::TestStore(const std::string& proto, const OpenOptions& options,
                     const ModelOptions& model, const std::string& syntax)
    : options_(options) {
  if (options_.map_bytes_max == 0) options_.map_bytes_max = kTestMapBytes;
  Must(TryOpen());
  if (!proto.empty()) Must(Register(proto, {.models = {"M"}, .model_options = model}, syntax));
}

absl::Status TestStore::TryOpen() {
  ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> local, Open(path(), options_));
  engine_ = &static_cast<core::LocalStore&>(*local).engine();
  store_ = via == Via::kTcp       ? ThroughServer(local)
           : via == Via::kService ? ThroughService(local)
                                  : local;
  return absl::OkStatus();
}

void TestStore::Reopen() {
  Close();
  Must(TryOpen());
}

std::shared_ptr<Store> TestStore::OpenReader() const {
  OpenOptions options = options_;
  options.read_only = true;
  return Must(Open(path(), options));
}

absl::StatusOr<std::vector<ModelInfo>> TestStore::Register(const std::string& proto,
                                                           const SchemaOptions& options,
                                                           const std::string& syntax) {
  auto protos = std::make_unique<Protos>(proto, syntax);
  absl::StatusOr<std::vector<ModelInfo>> models = store_->AddSchema(protos->files(), options);
  if (models.ok()) protos_.push_back(std::move(protos));
  return models;
}

std::vector<std::filesystem::path> LayerPathsIn(const std::filesystem::path& store) {
  std::vector<std::filesystem::path> paths = log::ListLayerPaths(store / "index.mdb");
  std::ranges::sort(paths, std::greater<>(),
                    [](const auto& path) { return std::filesystem::file_size(path); });
  return paths;
}

void TestStore::Materialize() const { Must(engine_->index().materializer().Settle()); }

size_t TestStore::CountLayers() const { return engine_->index().files().log()->MostLayers(); }

void TestStore::PauseMaterializer(bool paused) const {
  engine_->index().materializer().SetPaused(paused);
}

absl::StatusOr<Time> TestStore::Set(const std::string& value, const WriteOptions& options) const {
  return TimeOf(store_->Set("M", Bytes(value), options));
}

absl::StatusOr<Time> TestStore::Update(const std::string& value, const UpdateOptions& update,
                                       const WriteOptions& options) const {
  return TimeOf(store_->Update("M", Bytes(value), update, options));
}

std::vector<std::string> TestStore::AllBytes(const std::vector<std::string>& texts) const {
  std::vector<std::string> all;
  all.reserve(texts.size());
  for (const std::string& text : texts) all.push_back(Bytes(text));
  return all;
}

std::string TestStore::Describe(const Change<std::string>& change) const {
  static const std::map<ChangeType, std::string> kNames = {
      {ChangeType::kInitial, "INITIAL "},
      {ChangeType::kInitialSyncComplete, "SYNCED"},
      {ChangeType::kUpdated, "UPDATED "},
      {ChangeType::kDeleted, "DELETED "},
      {ChangeType::kProgress, "PROGRESS"}};
  return (change.left_filter ? "LEFT " : kNames.at(change.type)) + Text(change.value);
}

std::vector<std::string> TestStore::Changes(const GetAllOptions& options) const {
  std::vector<std::string> changes;
  Must(Must(store_->GetAll("M", options)).ForEach([&](const auto& change) {
    changes.push_back(Describe(change));
  }));
  return changes;
}

absl::StatusOr<Time> TestStore::Delete(const std::string& key, const WriteOptions& options) const {
  return TimeOf(store_->Delete("M", Bytes(key), options));
}

std::string TestStore::Get(const std::string& key, std::optional<Time> at) const {
  const absl::StatusOr<Versioned<std::string>> found = store_->GetOne("M", Bytes(key), {.at = at});
  return found.ok() ? Text(found->value) : absl::StatusCodeToString(found.status().code());
}

std::vector<std::string> TestStore::Values(
    absl::StatusOr<Stream<Change<std::string>>> stream) const {
  std::vector<std::string> values;
  Must(Must(std::move(stream)).ForEach([&](const Change<std::string>& change) {
    values.push_back(Text(change.value));
  }));
  return values;
}

}  // namespace asof::test
