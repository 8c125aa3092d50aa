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
#include "core/store/prepare.h"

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
  void SetAsync(std::string_view model, std::string_view value, const WriteOptions& options,
                Callback<Resource> done) override;
  void DeleteAsync(std::string_view model, std::string_view key, const WriteOptions& options,
                   Callback<Resource> done) override;

  absl::StatusOr<SchemaInfo> GetSchema() const override;
  absl::StatusOr<std::string> ParseKey(std::string_view model,
                                       std::string_view text) const override;
  absl::StatusOr<Resource> GetOne(std::string_view model, std::string_view key,
                                  const ReadOptions& options) const override;
  absl::StatusOr<Changes> GetAll(std::string_view model) const override;
  absl::StatusOr<Changes> History(std::string_view model, std::string_view key,
                                  const HistoryOptions& options) const override;

 private:
  // What every read starts from.
  struct View {
    const Model& model;
    Time at;
  };

  absl::StatusOr<View> BeginRead(std::string_view model, std::optional<Time> at) const;
  void WriteOne(std::string_view model, log::UpdateKind kind, std::string_view value,
                const WriteOptions& options, Callback<Resource> done);

  const std::shared_ptr<Engine> engine_;
  std::mutex schema_mutex_;  // Each schema version must grow from the one before.
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_LOCAL_STORE_H_
