// The Store that works on a directory of this machine.
#ifndef ASOF_CORE_STORE_LOCAL_STORE_H_
#define ASOF_CORE_STORE_LOCAL_STORE_H_

#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "asof/store.h"
#include "core/store/engine.h"
#include "core/write/prepare.h"

namespace asof::core {

// The writes are in local_writes.cc, and the reads in local_reads.cc.
class LocalStore final : public Store {
 public:
  using Resource = Versioned<std::string>;
  using Changes = Stream<Change<std::string>>;

  explicit LocalStore(std::shared_ptr<Engine> engine) : engine_(std::move(engine)) {}

  // For tests and benchmarks, which steer the materializer.
  Engine& engine() const { return *engine_; }

  absl::StatusOr<std::vector<ModelInfo>> AddSchema(const pb::FileDescriptorSet& files,
                                                   const SchemaOptions& options) override;
  absl::StatusOr<Outcomes<std::string>> DeleteAll(std::string_view model,
                                                  const DeleteAllOptions& which,
                                                  const WriteOptions& options) override;
  void SetAsync(std::string_view model, std::string_view value, const WriteOptions& options,
                Callback<Resource> done) override;
  void UpdateAsync(std::string_view model, std::string_view value, const UpdateOptions& update,
                   const WriteOptions& options, Callback<Resource> done) override;
  void DeleteAsync(std::string_view model, std::string_view key, const WriteOptions& options,
                   Callback<Resource> done) override;
  void RevertAsync(std::string_view model, std::string_view key, Time to,
                   const WriteOptions& options, Callback<Resource> done) override;
  void BatchUpdateAsync(std::string_view model, const BatchUpdateRequest<std::string>& batch,
                        const WriteOptions& options,
                        Callback<Committed<std::string>> done) override;
  void CommitAsync(const std::vector<Write>& writes, const WriteOptions& options,
                   Callback<Committed<std::string>> done) override;
  void SetSomeAsync(std::string_view model, const std::vector<std::string>& values,
                    const WriteOptions& options, Callback<Outcomes<std::string>> done) override;
  void DeleteSomeAsync(std::string_view model, const std::vector<std::string>& keys,
                       const WriteOptions& options, Callback<Outcomes<std::string>> done) override;

  absl::StatusOr<SchemaInfo> GetSchema() const override;
  absl::StatusOr<std::string> ParseKey(std::string_view model,
                                       std::string_view text) const override;
  absl::StatusOr<Resource> GetOne(std::string_view model, std::string_view key,
                                  const ReadOptions& options) const override;
  absl::StatusOr<Lookups<std::string>> GetSome(std::string_view model,
                                               const std::vector<std::string>& keys,
                                               const ReadOptions& options) const override;
  absl::StatusOr<Changes> GetAll(std::string_view model,
                                 const GetAllOptions& options) const override;
  absl::StatusOr<Counted> Count(std::string_view model, const CountOptions& options) const override;
  absl::StatusOr<Subscription<Change<std::string>>> Subscribe(
      std::string_view model, const SubscribeOptions& options) const override;
  absl::StatusOr<Changes> History(std::string_view model, std::string_view key,
                                  const HistoryOptions& options) const override;
  absl::StatusOr<Difference<std::string>> Diff(std::string_view model, std::string_view key,
                                               const DiffOptions& options) const override;
  absl::StatusOr<Stream<Difference<std::string>>> DiffAll(
      std::string_view model, const DiffOptions& options) const override;
  absl::StatusOr<Blamed<std::string>> Blame(std::string_view model, std::string_view key,
                                            const ReadOptions& options) const override;

 private:
  // What every read starts from.
  struct View {
    const Model& model;
    Time at;
  };

  absl::StatusOr<View> BeginRead(std::string_view model, std::optional<Time> at) const;
  absl::StatusOr<Resource> Read(const View& view, std::string_view key, const Mask& mask) const;
  void WriteEach(std::string_view model, log::UpdateKind kind,
                 const std::vector<std::string>& items, const WriteOptions& options,
                 const Callback<Outcomes<std::string>>& done);

  const std::shared_ptr<Engine> engine_;
  std::mutex schema_mutex_;  // Each schema version must grow from the one before.
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_LOCAL_STORE_H_
