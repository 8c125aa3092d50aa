// The Store that an asofd serves.
#ifndef ASOF_SERVER_CLIENT_REMOTE_STORE_H_
#define ASOF_SERVER_CLIENT_REMOTE_STORE_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "asof/store.h"
#include "core/schema/schema_copy.h"
#include "log/util/mutex.h"
#include "server/client/channel.h"
#include "server/client/items.h"

namespace asof::server {

// The writes are in remote_writes.cc, the reads in remote_reads.cc, plans, the log, proofs and tags
// in remote_history.cc, and the rest in remote_upkeep.cc.
class RemoteStore final : public Store {
 public:
  using Resource = Versioned<std::string>;
  using Changes = Stream<Change<std::string>>;

  explicit RemoteStore(std::shared_ptr<Channel> channel) : channel_(std::move(channel)) {}

  // Whether the server answers.
  absl::Status Check() const;

  // For `asof dump`. The text comes in pieces, with the commits so far and their total.
  using TakeDump =
      std::function<absl::Status(std::string_view text, uint64_t done, uint64_t total)>;
  absl::Status Dump(std::optional<Time> since, std::optional<Time> until,
                    const TakeDump& take) const;

  // For `asof cluster remove`.
  absl::Status RemoveNode(const std::string& address);

  void GetOneAsync(std::string_view model, std::string_view key, const ReadOptions& options,
                   Callback<Resource> done) const override;
  void GetSomeAsync(std::string_view model, const std::vector<std::string>& keys,
                    const ReadOptions& options, Callback<Lookups<std::string>> done) const override;

#include "core/store/store_overrides.inc"

 private:
  absl::StatusOr<Items> Ask(const wire::ClientFrame& frame,
                            Exchange::Kind kind = Exchange::Kind::kRead) const {
    return AskAndWait(*channel_, frame, kind);
  }

  template <typename Result>
  void Submit(wire::ClientFrame& frame, const WriteOptions& options, Callback<Result> done,
              Result (*decode)(Items&));

  absl::Status ForEachItem(const wire::ClientFrame& frame,
                           const std::function<absl::Status(wire::Item)>& visit) const;

  const std::shared_ptr<Channel> channel_;

  // The schema as ParseKey last fetched it, so that a key given as text costs no round trip.
  mutable Mutex schema_mutex_;
  mutable std::shared_ptr<const core::SchemaCopy> schema_ ABSL_GUARDED_BY(schema_mutex_);
};

}  // namespace asof::server

#endif  // ASOF_SERVER_CLIENT_REMOTE_STORE_H_
