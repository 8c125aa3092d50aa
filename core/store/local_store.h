// The Store that works on a directory of this machine.
#ifndef ASOF_CORE_STORE_LOCAL_STORE_H_
#define ASOF_CORE_STORE_LOCAL_STORE_H_

#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/merge/mask.h"
#include "core/read/commit_walk.h"
#include "core/store/engine.h"
#include "core/store/served_store.h"

namespace asof::core {

class PageScan;

// The writes are in local_writes.cc, the reads in local_reads.cc, changes to the schema in
// local_schema.cc, tags in local_tags.cc, proofs in local_proofs.cc, and the rest in
// local_upkeep.cc.
class LocalStore final : public ServedStore {
 public:
  using Resource = Versioned<std::string>;
  using Changes = Stream<Change<std::string>>;

  explicit LocalStore(std::shared_ptr<Engine> engine)
      : owned_engine_(std::move(engine)), engine_(owned_engine_), context_(CallContext::None()) {}
  // See ViewFor.
  LocalStore(const LocalStore& store, CallContext& context)
      : engine_(store.engine_), context_(context) {}

  // For a cluster, for the operator's tools, and for tests and benchmarks, which steer the
  // materializer.
  Engine& engine() const { return *engine_; }
  const std::shared_ptr<Engine>& shared_engine() const { return engine_; }

  std::unique_ptr<ServedStore> ViewFor(CallContext& context) const override {
    return std::make_unique<LocalStore>(*this, context);
  }
  const CallContext& context() const override { return context_; }
  const Schema& schema() const override { return engine_->schema(); }
  std::shared_ptr<const FullSchema> full_schema() const override {
    return engine_->catalog().full();
  }
  bool is_read_only() const override { return engine_->read_only(); }
  log::MonotonicClock& clock() const override { return engine_->clock(); }
  std::optional<std::string> ClockWarning() const override { return engine_->guard().Warning(); }
  absl::StatusOr<std::chrono::nanoseconds> MaterializerLag() const override;
  Replicator* replicator() const override { return engine_->replicator(); }

  absl::Status CheckFresh(const std::optional<Time>& at) const override;
  absl::Status CatchUp() override { return engine_->CatchUp(); }
  absl::StatusOr<Time> Settle(const std::optional<Time>& at) const override;
  std::optional<Time> oldest() const override;
  absl::StatusOr<std::optional<Time>> LastPruned() const override;

  absl::StatusOr<std::shared_ptr<LongCall<Counted>>> StartCount(
      std::string_view model, const CountOptions& options) const override;
  absl::StatusOr<std::shared_ptr<LongCall<Blamed<std::string>>>> StartBlame(
      std::string_view model, std::string_view key, const ReadOptions& options) const override;
  absl::StatusOr<std::shared_ptr<LongCall<std::vector<Period>>>> StartActivity(
      const ActivityOptions& options) const override;
  absl::StatusOr<std::shared_ptr<LongCall<Proof>>> StartProve(
      std::string_view model, std::string_view key, const ProveOptions& options) const override;
  absl::StatusOr<std::shared_ptr<LongCall<Outcomes<std::string>>>> StartDeleteAll(
      std::string_view model, const DeleteAllOptions& which, const WriteOptions& options) override;
  absl::StatusOr<std::shared_ptr<LongCall<Applied>>> StartSync(
      std::string_view model, const Rows& rows, const SyncOptions& sync,
      const WriteOptions& options) override;
  absl::StatusOr<std::shared_ptr<LongCall<Applied>>> StartUndo(
      const UndoOptions& undo, const WriteOptions& options) override;
  absl::StatusOr<Stream<PruneProgress>> StartPrune(Time before,
                                                   const PruneOptions& options) override;
  absl::StatusOr<std::unique_ptr<PageReader>> StartPage(const Model& model,
                                                        PageRequest request) const override;
  absl::StatusOr<std::string> PositionBefore(const Model& model, Time time) const override;
  absl::StatusOr<std::optional<std::string>> StateBefore(log::KeyView key,
                                                         Time time) const override;
  absl::StatusOr<std::optional<std::vector<std::string>>> KeysInCommit(const Model& model,
                                                                       Time time,
                                                                       bool deleted) const override;
  void CommitPrepared(const Schema& schema, PreparedWrites writes, std::string_view items,
                      const WriteOptions& options, Callback<Committed<std::string>> done) override;
  absl::StatusOr<Committed<std::string>> DryRunPrepared(const Schema& schema, PreparedWrites writes,
                                                        std::string_view items,
                                                        size_t result_bytes_max) override;

#include "core/store/store_overrides.inc"

 private:
  // What every read starts from.
  struct ReadPoint {
    const Model& model;
    Time at;
  };

  // Null, unless a commit has exactly this time. It lasts until `journal` is used again.
  absl::StatusOr<const log::Commit*> FindCommit(log::JournalReader& journal, Time time) const;
  absl::Status CheckKept(const std::optional<Time>& at) const;
  absl::StatusOr<ReadPoint> BeginRead(std::string_view model, const std::optional<Time>& at) const;
  absl::StatusOr<Resource> Read(const ReadPoint& point, std::string_view key,
                                const Mask& mask) const;
  absl::StatusOr<std::unique_ptr<PageScan>> ScanPage(const Model& model, PageRequest request) const;
  absl::StatusOr<CommitQuery> QueryOf(const LogOptions& options) const;
  void WriteEach(std::string_view model, log::UpdateKind kind,
                 const std::vector<std::string>& items, const WriteOptions& options,
                 const Callback<Outcomes<std::string>>& done);

  // A view owns no engine, so that a call which lingers does not keep the store open.
  const std::shared_ptr<Engine> owned_engine_;
  const std::shared_ptr<Engine>& engine_;
  CallContext& context_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_LOCAL_STORE_H_
