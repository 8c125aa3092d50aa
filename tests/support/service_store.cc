#include "tests/support/service_store.h"

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>

#include "core/query/query.h"
#include "core/steady.h"
#include "core/write/await.h"
#include "core/write/prepare.h"
#include "server/client/service_calls.h"
#include "server/protocol/v1_convert_history.h"
#include "server/protocol/v1_convert_proofs.h"
#include "server/protocol/v1_convert_upkeep.h"

namespace asof::test {
namespace {

using server::FromV1;
using server::ToV1;

// Runs tasks in order on one thread, and finishes them before it goes.
class SerialQueue {
 public:
  ~SerialQueue() {
    Post(nullptr);
    thread_.join();
  }

  void Post(std::function<void()> task) {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
    posted_.notify_one();
  }

 private:
  std::function<void()> Take() {
    std::unique_lock lock(mutex_);
    posted_.wait(lock, [&] { return !tasks_.empty(); });
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    return task;
  }

  std::mutex mutex_;
  std::condition_variable posted_;
  std::deque<std::function<void()>> tasks_;
  std::thread thread_{[this] {
    while (const std::function<void()> task = Take()) task();
  }};
};

// Next must tell a subscription that has caught up from one that is merely behind. The service says
// so with progress marks, so this asks for frequent ones and passes on only those that are due.
class MarkedFeed final : public internal::Feed<Change<std::string>> {
 public:
  static constexpr std::chrono::nanoseconds kMarkInterval = std::chrono::milliseconds(2);

  MarkedFeed(std::shared_ptr<ServiceClient> client, Stream<Change<std::string>> changes,
             std::chrono::nanoseconds progress_interval)
      : client_(std::move(client)),
        changes_(std::move(changes)),
        progress_interval_(progress_interval) {}

  absl::StatusOr<std::optional<Change<std::string>>> Next(std::chrono::nanoseconds wait) override {
    const Steady::time_point deadline = After(Steady::now(), wait);
    std::optional<Time> last_commit;  // As it was once the wait was over.
    while (!cancelled_) {
      ASOF_ASSIGN_OR_RETURN(std::optional<Change<std::string>> change, changes_.Next());
      if (!change) return DataLoss("the subscription ended with no error");
      const Steady::time_point now = Steady::now();
      if (change->type != ChangeType::kProgress || now >= After(last_given_, progress_interval_)) {
        last_given_ = now;
        return change;
      }
      if (now < deadline) continue;
      if (!last_commit) {
        ASOF_ASSIGN_OR_RETURN(const auto schema,
                              client_->Ask<v1::SchemaInfo>(v1::GetSchemaRequest()));
        last_commit = FromV1(schema.read_time());
      }
      if (change->time >= *last_commit) return std::nullopt;
    }
    return absl::CancelledError("the subscription was cancelled");
  }

  void Cancel() override { cancelled_ = true; }

 private:
  const std::shared_ptr<ServiceClient> client_;
  Stream<Change<std::string>> changes_;
  const std::chrono::nanoseconds progress_interval_;
  Steady::time_point last_given_ = Steady::now();
  std::atomic<bool> cancelled_ = false;
};

template <typename Request>
Request About(std::string_view model) {
  Request request;
  request.mutable_model()->assign(model);
  return request;
}

template <typename Request>
Request About(std::string_view model, std::string_view key) {
  auto request = About<Request>(model);
  request.mutable_key()->mutable_value()->assign(key);
  return request;
}

template <typename Request, typename Options>
Request With(Request request, const Options& options) {
  ToV1(options, request);
  return request;
}

void PackAll(const std::vector<std::string>& values, server::Anys& out) {
  for (const std::string& value : values) out.Add()->set_value(value);
}

// The service has no order between calls, so asynchronous writes are made one after another.
class ServiceStore final : public Store {
 public:
  using Resource = Versioned<std::string>;
  using Changes = Stream<Change<std::string>>;

  explicit ServiceStore(std::shared_ptr<ServiceClient> client) : client_(std::move(client)) {
    callbacks_.Post(core::ForbidWaitingOnThisThread);
  }

#include "core/store/store_overrides.inc"

 private:
  template <typename Response>
  auto Ask(const google::protobuf::Message& request) const {
    absl::StatusOr<Response> response = client_->Ask<Response>(request);
    using Result = decltype(FromV1(*response));
    return response.ok() ? absl::StatusOr<Result>(FromV1(*response)) : response.status();
  }

  template <typename Value, typename Response>
  absl::StatusOr<Stream<Value>> Open(const google::protobuf::Message& request) const {
    return server::Decoded<Value, Response>(client_->Open(request), FromV1);
  }

  template <typename Response, typename Request, typename Result>
  void Submit(Request request, const WriteOptions& options, Callback<Result> done) {
    ToV1(options, request);
    const std::lock_guard lock(mutex_);
    open_batch_.reset();
    writes_.Post([this, request = std::move(request), done = std::move(done)] {
      absl::StatusOr<Result> result = Ask<Response>(request);
      if (done) callbacks_.Post([done, result = std::move(result)] { done(result); });
    });
  }

  const std::shared_ptr<ServiceClient> client_;
  std::mutex mutex_;
  std::shared_ptr<v1::SetSomeRequest> open_batch_;  // The last task, while it waits.
  SerialQueue callbacks_;
  SerialQueue writes_;
};

void ServiceStore::SetAsync(std::string_view model, std::string_view value,
                            const WriteOptions& options, Callback<Resource> done) {
  if (done || With(v1::SetRequest(), options).ByteSizeLong() > 0) {
    auto request = About<v1::SetRequest>(model);
    request.mutable_value()->mutable_value()->assign(value);
    return Submit<v1::Versioned>(std::move(request), options, std::move(done));
  }
  // Tests load a store with Sets whose results nobody wants. One sync for each would take minutes,
  // and a SetSome makes the same commits.
  constexpr int kBatchItemsMax = 1000;
  const std::lock_guard lock(mutex_);
  if (!open_batch_ || open_batch_->model() != model ||
      open_batch_->values_size() == kBatchItemsMax || value.size() > kBatchItemsMax) {
    open_batch_ = std::make_shared<v1::SetSomeRequest>(About<v1::SetSomeRequest>(model));
    writes_.Post([this, batch = open_batch_] {
      if (const std::lock_guard relock(mutex_); open_batch_ == batch) open_batch_.reset();
      Ask<v1::Outcomes>(*batch).IgnoreError();
    });
  }
  open_batch_->add_values()->mutable_value()->assign(value);
}

void ServiceStore::UpdateAsync(std::string_view model, std::string_view value,
                               const UpdateOptions& update, const WriteOptions& options,
                               Callback<Resource> done) {
  auto request = With(About<v1::UpdateRequest>(model), update);
  request.mutable_value()->mutable_value()->assign(value);
  Submit<v1::Versioned>(std::move(request), options, std::move(done));
}

void ServiceStore::DeleteAsync(std::string_view model, std::string_view key,
                               const WriteOptions& options, Callback<Resource> done) {
  Submit<v1::Versioned>(About<v1::DeleteRequest>(model, key), options, std::move(done));
}

void ServiceStore::RevertAsync(std::string_view model, std::string_view key, Time to,
                               const WriteOptions& options, Callback<Resource> done) {
  auto request = About<v1::RevertRequest>(model, key);
  ToV1(to, *request.mutable_to());
  Submit<v1::Versioned>(std::move(request), options, std::move(done));
}

void ServiceStore::BatchUpdateAsync(std::string_view model,
                                    const BatchUpdateRequest<std::string>& batch,
                                    const WriteOptions& options,
                                    Callback<Committed<std::string>> done) {
  Submit<v1::Committed>(With(About<v1::BatchUpdateRequest>(model), batch), options,
                        std::move(done));
}

void ServiceStore::CommitAsync(const std::vector<Write>& writes, const WriteOptions& options,
                               Callback<Committed<std::string>> done) {
  Submit<v1::Committed>(With(v1::CommitRequest(), writes), options, std::move(done));
}

void ServiceStore::SetSomeAsync(std::string_view model, const std::vector<std::string>& values,
                                const WriteOptions& options, Callback<Outcomes<std::string>> done) {
  auto request = About<v1::SetSomeRequest>(model);
  PackAll(values, *request.mutable_values());
  Submit<v1::Outcomes>(std::move(request), options, std::move(done));
}

void ServiceStore::DeleteSomeAsync(std::string_view model, const std::vector<std::string>& keys,
                                   const WriteOptions& options,
                                   Callback<Outcomes<std::string>> done) {
  auto request = About<v1::DeleteSomeRequest>(model);
  PackAll(keys, *request.mutable_keys());
  Submit<v1::Outcomes>(std::move(request), options, std::move(done));
}

absl::StatusOr<Outcomes<std::string>> ServiceStore::DeleteAll(std::string_view model,
                                                              const DeleteAllOptions& which,
                                                              const WriteOptions& options) {
  return core::Await<Outcomes<std::string>>([&](Callback<Outcomes<std::string>> done) {
    Submit<v1::Outcomes>(With(About<v1::DeleteAllRequest>(model), which), options, std::move(done));
  });
}

absl::StatusOr<std::vector<ModelInfo>> ServiceStore::AddSchema(
    const google::protobuf::FileDescriptorSet& files, const SchemaOptions& options) {
  auto request = With(v1::AddSchemaRequest(), options);
  request.set_files(files.SerializeAsString());
  ASOF_ASSIGN_OR_RETURN(const auto added, client_->Ask<v1::AddedSchema>(request));
  return FromV1(added.models());
}

absl::StatusOr<SchemaInfo> ServiceStore::GetSchema() const {
  ASOF_ASSIGN_OR_RETURN(const auto schema, client_->Ask<v1::SchemaInfo>(v1::GetSchemaRequest()));
  return FromV1(schema);
}

absl::StatusOr<std::string> ServiceStore::ParseKey(std::string_view model,
                                                   std::string_view text) const {
  auto request = About<v1::ParseKeyRequest>(model);
  request.mutable_text()->assign(text);
  ASOF_ASSIGN_OR_RETURN(const auto parsed, client_->Ask<v1::ParsedKey>(request));
  return parsed.key().value();
}

absl::StatusOr<ServiceStore::Resource> ServiceStore::GetOne(std::string_view model,
                                                            std::string_view key,
                                                            const ReadOptions& options) const {
  return Ask<v1::Versioned>(With(About<v1::GetOneRequest>(model, key), options));
}

absl::StatusOr<Lookups<std::string>> ServiceStore::GetSome(std::string_view model,
                                                           const std::vector<std::string>& keys,
                                                           const ReadOptions& options) const {
  auto request = With(About<v1::GetSomeRequest>(model), options);
  PackAll(keys, *request.mutable_keys());
  return Ask<v1::Lookups>(request);
}

absl::StatusOr<ServiceStore::Changes> ServiceStore::GetAll(std::string_view model,
                                                           const GetAllOptions& options) const {
  return Open<Change<std::string>, v1::Change>(With(About<v1::GetAllRequest>(model), options));
}

absl::StatusOr<Counted> ServiceStore::Count(std::string_view model,
                                            const CountOptions& options) const {
  return Ask<v1::Counted>(With(About<v1::CountRequest>(model), options));
}

absl::StatusOr<Subscription<Change<std::string>>> ServiceStore::Subscribe(
    std::string_view model, const SubscribeOptions& options) const {
  const auto interval = options.progress_interval.value_or(std::chrono::nanoseconds::max());
  SubscribeOptions marked = options;
  marked.progress_interval = std::min(interval, MarkedFeed::kMarkInterval);
  ASOF_ASSIGN_OR_RETURN(
      Changes changes,
      (Open<Change<std::string>, v1::Change>(With(About<v1::SubscribeRequest>(model), marked))));
  return Subscription<Change<std::string>>(
      std::make_unique<MarkedFeed>(client_, std::move(changes), interval));
}

absl::StatusOr<ServiceStore::Changes> ServiceStore::History(std::string_view model,
                                                            std::string_view key,
                                                            const HistoryOptions& options) const {
  return Open<Change<std::string>, v1::Change>(
      With(About<v1::HistoryRequest>(model, key), options));
}

absl::StatusOr<Difference<std::string>> ServiceStore::Diff(std::string_view model,
                                                           std::string_view key,
                                                           const DiffOptions& options) const {
  ASOF_RETURN_IF_ERROR(core::CheckIsOfOneResource(options));
  return Ask<v1::Difference>(With(About<v1::DiffRequest>(model, key), options));
}

absl::StatusOr<Stream<Difference<std::string>>> ServiceStore::DiffAll(
    std::string_view model, const DiffOptions& options) const {
  return Open<Difference<std::string>, v1::Difference>(
      With(About<v1::DiffAllRequest>(model), options));
}

absl::StatusOr<Blamed<std::string>> ServiceStore::Blame(std::string_view model,
                                                        std::string_view key,
                                                        const ReadOptions& options) const {
  return Ask<v1::Blamed>(With(About<v1::BlameRequest>(model, key), options));
}

absl::StatusOr<Pruned> ServiceStore::Prune(Time before, const PruneOptions& options) {
  ASOF_RETURN_IF_ERROR(core::CheckMayWait());
  v1::PruneRequest request;
  ToV1(before, *request.mutable_before());
  ToV1(options, request);
  ASOF_ASSIGN_OR_RETURN(Stream<std::string> steps, client_->Open(request));
  v1::Pruned step;
  ASOF_RETURN_IF_ERROR(steps.ForEach([&](const std::string& bytes) {
    ASOF_RETURN_IF_ERROR(server::ParseResponse(bytes, step));
    if (options.on_progress && !options.dry_run) options.on_progress(step.commits(), step.total());
    return absl::OkStatus();
  }));
  return FromV1(step);
}

absl::Status ServiceStore::RemoveModel(std::string_view model, const WriteOptions& options) {
  return client_->Ask<v1::RemovedModel>(With(About<v1::RemoveModelRequest>(model), options))
      .status();
}

absl::StatusOr<IndexInfo> ServiceStore::AddIndex(std::string_view model, std::string_view path,
                                                 const WriteOptions& options) {
  auto request = About<v1::AddIndexRequest>(model);
  request.mutable_path()->assign(path);
  return Ask<v1::IndexInfo>(With(request, options));
}

absl::Status ServiceStore::RemoveIndex(std::string_view model, std::string_view path,
                                       const WriteOptions& options) {
  auto request = About<v1::RemoveIndexRequest>(model);
  request.mutable_path()->assign(path);
  return client_->Ask<v1::RemovedIndex>(With(request, options)).status();
}

absl::StatusOr<std::vector<IndexInfo>> ServiceStore::ListIndexes(std::string_view model) const {
  return Ask<v1::Indexes>(About<v1::ListIndexesRequest>(model));
}

absl::StatusOr<Explanation> ServiceStore::Explain(std::string_view model,
                                                  const GetAllOptions& options) const {
  return Ask<v1::Explanation>(With(About<v1::ExplainRequest>(model), options));
}

absl::StatusOr<std::vector<Period>> ServiceStore::GetActivity(
    const ActivityOptions& options) const {
  return Ask<v1::Activity>(With(v1::GetActivityRequest(), options));
}

absl::StatusOr<Checkpointed> ServiceStore::GetCheckpoint(const CheckpointOptions& options) const {
  return Ask<v1::Checkpointed>(With(v1::GetCheckpointRequest(), options));
}

absl::StatusOr<Proof> ServiceStore::Prove(std::string_view model, std::string_view key,
                                          const ProveOptions& options) const {
  return Ask<v1::Proof>(With(About<v1::ProveRequest>(model, key), options));
}

absl::StatusOr<Applied> ServiceStore::Undo(const UndoOptions& undo, const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(core::CheckRequestWithNoResource(options));
  return Ask<v1::Applied>(With(With(v1::UndoRequest(), undo), options));
}

absl::StatusOr<Applied> ServiceStore::CommitPlan(const std::vector<PlannedWrite>& plan,
                                                 const WriteOptions& options) {
  ASOF_RETURN_IF_ERROR(core::CheckRequestWithNoResource(options));
  return Ask<v1::Applied>(With(With(v1::CommitPlanRequest(), plan), options));
}

absl::StatusOr<Stream<LoggedCommit>> ServiceStore::Log(const LogOptions& options) const {
  return Open<LoggedCommit, v1::LoggedCommit>(With(v1::LogRequest(), options));
}

absl::StatusOr<Tag> ServiceStore::AddTag(std::string_view name, std::optional<Time> at,
                                         const WriteOptions& options) {
  v1::AddTagRequest request;
  request.mutable_name()->assign(name);
  if (at) ToV1(*at, *request.mutable_at());
  return Ask<v1::Tag>(With(request, options));
}

absl::Status ServiceStore::RemoveTag(std::string_view name, const WriteOptions& options) {
  v1::RemoveTagRequest request;
  request.mutable_name()->assign(name);
  return client_->Ask<v1::RemovedTag>(With(request, options)).status();
}

absl::StatusOr<std::vector<Tag>> ServiceStore::ListTags(std::string_view name) const {
  v1::ListTagsRequest request;
  request.mutable_name()->assign(name);
  return Ask<v1::Tags>(request);
}

absl::StatusOr<Stats> ServiceStore::GetStats() const {
  return Ask<v1::Stats>(v1::GetStatsRequest());
}

}  // namespace

std::shared_ptr<Store> StoreOver(std::shared_ptr<ServiceClient> client) {
  return std::make_shared<ServiceStore>(std::move(client));
}

}  // namespace asof::test
