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
#include "core/query/despite_prunes.h"
#include "core/read/blame.h"
#include "core/read/range.h"
#include "core/store/engine.h"
#include "core/store/some.h"
#include "core/write/prepare.h"

namespace asof::core {

// The writes are in local_writes.cc, the reads in local_reads.cc, and the rest in local_upkeep.cc.
class LocalStore final : public Store {
 public:
  using Resource = Versioned<std::string>;
  using Changes = Stream<Change<std::string>>;

  explicit LocalStore(std::shared_ptr<Engine> engine) : engine_(std::move(engine)) {}

  // For the server, and for tests and benchmarks, which steer the materializer.
  Engine& engine() const { return *engine_; }
  const std::shared_ptr<Engine>& shared_engine() const { return engine_; }

  // For the server, which makes several reads at one instant: the time that repeats one at `at`.
  absl::StatusOr<Time> Settle(const std::optional<Time>& at) const;

  // For the server, where it reads the journal itself. See Freshness.
  absl::Status CheckFresh(const std::optional<Time>& at) const;

  // For the server, which does these in turns. The store must outlive them.
  absl::StatusOr<LongRead<Counter>> StartCount(std::string_view model,
                                               const CountOptions& options) const;
  absl::StatusOr<LongRead<Blamer>> StartBlame(std::string_view model, std::string_view key,
                                              const ReadOptions& options) const;
  absl::StatusOr<std::shared_ptr<Deleter>> StartDeleteAll(std::string_view model,
                                                          const DeleteAllOptions& which,
                                                          const WriteOptions& options);

  // For the server, which prepares some batches itself, under `schema`. `items` is what errors call
  // the writes.
  void CommitPrepared(const Schema& schema, PreparedWrites writes, std::string_view items,
                      const WriteOptions& options, Callback<Committed<std::string>> done);

#include "core/store/store_overrides.inc"

 private:
  // What every read starts from.
  struct View {
    const Model& model;
    Time at;
  };

  absl::Status CheckKept(const std::optional<Time>& at) const;
  absl::StatusOr<View> BeginRead(std::string_view model, const std::optional<Time>& at) const;
  absl::StatusOr<Resource> Read(const View& view, std::string_view key, const Mask& mask) const;
  void WriteEach(std::string_view model, log::UpdateKind kind,
                 const std::vector<std::string>& items, const WriteOptions& options,
                 const Callback<Outcomes<std::string>>& done);

  const std::shared_ptr<Engine> engine_;
  std::mutex schema_mutex_;  // Each schema version must grow from the one before.
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_LOCAL_STORE_H_
