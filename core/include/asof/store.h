// A store, and its calls on serialized messages. For generated classes, see collection.h.
#ifndef ASOF_STORE_H_
#define ASOF_STORE_H_

#include <cstdint>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/log.h"
#include "asof/plans.h"
#include "asof/proofs.h"
#include "asof/reads.h"
#include "asof/stream.h"
#include "asof/time.h"
#include "asof/types.h"
#include "asof/upkeep.h"
#include "asof/writes.h"

namespace asof {

template <typename Model>
class Collection;

// Every call is safe from any thread. A `model` is a full message name, or a suffix that is unique.
// A `value` is a serialized message of that model, and a `key` is such a message with its key
// fields set.
//
// A write is acknowledged once it is on stable storage. A write that is refused changes nothing.
// The store closes when the last pointer, collection and stream that refer to it are gone, after it
// has finished the writes that were started.
//
// Do not derive from this class: later releases add methods.
class Store : public std::enable_shared_from_this<Store> {
 public:
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  virtual ~Store() = default;

  // Registers the generated class `Model`, and returns the same calls on its messages.
  template <typename Model>
  absl::StatusOr<asof::Collection<Model>> Collection(const ModelOptions& options = {});

  // Adds `files`, which must include their imports, to the stored schema. Returns the models that
  // were registered, with the keys that were chosen. It makes a commit only if something is new.
  virtual absl::StatusOr<std::vector<ModelInfo>> AddSchema(
      const google::protobuf::FileDescriptorSet& files, const SchemaOptions& options = {}) = 0;

  // Removes a model that has no history, so that it can be registered afresh, with another key.
  // Of `options`, it takes only the author and the comment.
  virtual absl::Status RemoveModel(std::string_view model, const WriteOptions& options = {}) = 0;

  virtual absl::StatusOr<SchemaInfo> GetSchema() const = 0;

  // Gives the model an index of a path, such as "site" or "labels.rack", unless it has that one.
  // The index is built in the background, and ListIndexes says when it is ready. Of `options`,
  // these two take only the author and the comment.
  virtual absl::StatusOr<IndexInfo> AddIndex(std::string_view model, std::string_view path,
                                             const WriteOptions& options = {}) = 0;
  virtual absl::Status RemoveIndex(std::string_view model, std::string_view path,
                                   const WriteOptions& options = {}) = 0;

  // Returns the indexes of one model or, with no `model`, of all.
  virtual absl::StatusOr<std::vector<IndexInfo>> ListIndexes(std::string_view model = {}) const = 0;

  // Makes a `key` from plain text, for a model whose key has one part. For a part of type `bytes`,
  // the text is the bytes themselves, and not base64.
  virtual absl::StatusOr<std::string> ParseKey(std::string_view model,
                                               std::string_view text) const = 0;

  // Creates or updates a resource from the fields that `value` populates. Returns the commit's time
  // and `value` itself. GetOne at that time gives the whole resource.
  absl::StatusOr<Versioned<std::string>> Set(std::string_view model, std::string_view value,
                                             const WriteOptions& options = {});

  // Changes what the mask names, and ignores the rest of `value`. Returns the whole resource, or
  // NOT_FOUND if it does not exist and may not be created.
  absl::StatusOr<Versioned<std::string>> Update(std::string_view model, std::string_view value,
                                                const UpdateOptions& update = {},
                                                const WriteOptions& options = {});

  // Deletes a resource, and keeps its history. Returns its key, or NOT_FOUND if it does not exist.
  absl::StatusOr<Versioned<std::string>> Delete(std::string_view model, std::string_view key,
                                                const WriteOptions& options = {});

  // Writes the resource's state at `to` as a new version, and returns it. NOT_FOUND if it did not
  // exist then.
  absl::StatusOr<Versioned<std::string>> Revert(std::string_view model, std::string_view key,
                                                Time to, const WriteOptions& options = {});

  // Makes 1 to 1,000 Updates atomically, with one time. An error names the item at fault, as
  // `requests[i]`.
  absl::StatusOr<Committed<std::string>> BatchUpdate(std::string_view model,
                                                     const BatchUpdateRequest<std::string>& batch,
                                                     const WriteOptions& options = {});

  // Makes 1 to 1,000 writes atomically, with one time. Each must be to a different resource, of any
  // model. An error names the item at fault, as `writes[i]`.
  absl::StatusOr<Committed<std::string>> Commit(const std::vector<Write>& writes,
                                                const WriteOptions& options = {});

  // These two are not atomic: the items are written in order, and each succeeds or fails alone and
  // has its own time. An error of the whole call, as opposed to an item's failure, means that
  // nothing was written.
  absl::StatusOr<Outcomes<std::string>> SetSome(std::string_view model,
                                                const std::vector<std::string>& values,
                                                const WriteOptions& options = {});
  absl::StatusOr<Outcomes<std::string>> DeleteSome(std::string_view model,
                                                   const std::vector<std::string>& keys,
                                                   const WriteOptions& options = {});

  // Deletes the resources that `which` selects now, and still selects when their turn comes. Like
  // DeleteSome, it is not atomic. It scans on the caller's thread, and so has no asynchronous form.
  // If the scan fails, some resources may have been deleted.
  virtual absl::StatusOr<Outcomes<std::string>> DeleteAll(std::string_view model,
                                                          const DeleteAllOptions& which = {},
                                                          const WriteOptions& options = {}) = 0;

  // Makes the model equal to a full snapshot, in one commit of only what differs, or in none. If a
  // resource that it would write is changed meanwhile, it is ABORTED. A large snapshot is sorted in
  // $TMPDIR.
  absl::StatusOr<Applied> Sync(std::string_view model, const Rows& rows,
                               const SyncOptions& sync = {}, const WriteOptions& options = {});

  // Takes back the changes of some commits, field by field, in one new commit. If a field has been
  // changed again since, it is FAILED_PRECONDITION, with a message that names the field.
  virtual absl::StatusOr<Applied> Undo(const UndoOptions& undo,
                                       const WriteOptions& options = {}) = 0;

  // Makes the writes that a dry run of Sync or Undo has returned, atomically. If one of their
  // resources has changed since, it is ABORTED. A plan has up to 1,000,000 writes and 256 MiB.
  virtual absl::StatusOr<Applied> CommitPlan(const std::vector<PlannedWrite>& plan,
                                             const WriteOptions& options = {}) = 0;

  // The asynchronous forms. One thread's writes commit in the order of its calls, and writes in
  // flight share syncs. A call waits only while 32 MiB of earlier writes are queued.
  virtual void SetAsync(std::string_view model, std::string_view value, const WriteOptions& options,
                        Callback<Versioned<std::string>> done) = 0;
  virtual void UpdateAsync(std::string_view model, std::string_view value,
                           const UpdateOptions& update, const WriteOptions& options,
                           Callback<Versioned<std::string>> done) = 0;
  virtual void DeleteAsync(std::string_view model, std::string_view key,
                           const WriteOptions& options, Callback<Versioned<std::string>> done) = 0;
  virtual void RevertAsync(std::string_view model, std::string_view key, Time to,
                           const WriteOptions& options, Callback<Versioned<std::string>> done) = 0;
  virtual void BatchUpdateAsync(std::string_view model,
                                const BatchUpdateRequest<std::string>& batch,
                                const WriteOptions& options,
                                Callback<Committed<std::string>> done) = 0;
  virtual void CommitAsync(const std::vector<Write>& writes, const WriteOptions& options,
                           Callback<Committed<std::string>> done) = 0;
  virtual void SetSomeAsync(std::string_view model, const std::vector<std::string>& values,
                            const WriteOptions& options, Callback<Outcomes<std::string>> done) = 0;
  virtual void DeleteSomeAsync(std::string_view model, const std::vector<std::string>& keys,
                               const WriteOptions& options,
                               Callback<Outcomes<std::string>> done) = 0;

  // Returns the resource as it stood at `options.at`, or NOT_FOUND if it did not exist then.
  // Never waits for the materializer.
  virtual absl::StatusOr<Versioned<std::string>> GetOne(std::string_view model,
                                                        std::string_view key,
                                                        const ReadOptions& options = {}) const = 0;

  // Returns what GetOne would for each key, all as of one instant.
  virtual absl::StatusOr<Lookups<std::string>> GetSome(std::string_view model,
                                                       const std::vector<std::string>& keys,
                                                       const ReadOptions& options = {}) const = 0;

  // The asynchronous forms, with which one thread can have many reads under way to a server. A
  // local store reads at once, on the caller's thread. Neither waits for asynchronous writes.
  virtual void GetOneAsync(std::string_view model, std::string_view key, const ReadOptions& options,
                           Callback<Versioned<std::string>> done) const;
  virtual void GetSomeAsync(std::string_view model, const std::vector<std::string>& keys,
                            const ReadOptions& options, Callback<Lookups<std::string>> done) const;

  // Streams the model's resources, by default in key order, and with a `start`, the changes that
  // follow.
  virtual absl::StatusOr<Stream<Change<std::string>>> GetAll(
      std::string_view model, const GetAllOptions& options = {}) const = 0;

  virtual absl::StatusOr<Counted> Count(std::string_view model,
                                        const CountOptions& options = {}) const = 0;

  // Says how GetAll would find the resources that it starts with, and reads none of them.
  virtual absl::StatusOr<Explanation> Explain(std::string_view model,
                                              const GetAllOptions& options = {}) const = 0;

  // Streams the resources as they are now, then one kInitialSyncComplete, and then every change.
  // Changes come in order, exactly once and with no gap, however slowly they are read.
  virtual absl::StatusOr<Subscription<Change<std::string>>> Subscribe(
      std::string_view model, const SubscribeOptions& options = {}) const = 0;

  // Streams a resource's versions, or returns NOT_FOUND if it has never existed.
  virtual absl::StatusOr<Stream<Change<std::string>>> History(
      std::string_view model, std::string_view key, const HistoryOptions& options = {}) const = 0;

  // Compares a resource at two times. NOT_FOUND if it has never existed.
  virtual absl::StatusOr<Difference<std::string>> Diff(std::string_view model, std::string_view key,
                                                       const DiffOptions& options) const = 0;

  // Streams the model's resources that differ between two times, in key order.
  virtual absl::StatusOr<Stream<Difference<std::string>>> DiffAll(
      std::string_view model, const DiffOptions& options) const = 0;

  // Returns what GetOne does, with the last change to each of its fields.
  virtual absl::StatusOr<Blamed<std::string>> Blame(std::string_view model, std::string_view key,
                                                    const ReadOptions& options = {}) const = 0;

  // Streams the commits that wrote resources, of any model, by default newest first.
  virtual absl::StatusOr<Stream<LoggedCommit>> Log(const LogOptions& options = {}) const = 0;

  // Says how much was written in each of some equal periods, oldest first. Of a long history it
  // reads only a sample, and marks the figures that are estimates. What is pruned counts as
  // nothing.
  virtual absl::StatusOr<std::vector<Period>> GetActivity(const ActivityOptions& options) const = 0;

  // Returns the checkpoint of all commits so far. It is OUT_OF_RANGE if a prune has forgotten what
  // a proof from `from_size` needs.
  virtual absl::StatusOr<Checkpointed> GetCheckpoint(
      const CheckpointOptions& options = {}) const = 0;

  // Proves that 1 to 1,000 updates of a resource are in the history of a checkpoint. NOT_FOUND if
  // it has none in that span.
  virtual absl::StatusOr<Proof> Prove(std::string_view model, std::string_view key,
                                      const ProveOptions& options = {}) const = 0;

  // Gives a name to the time `at` or, with none, to the time of the last commit. ALREADY_EXISTS if
  // the name is taken. Of `options`, these two take the author, the comment and the request id.
  virtual absl::StatusOr<Tag> AddTag(std::string_view name, std::optional<Time> at = {},
                                     const WriteOptions& options = {}) = 0;
  virtual absl::Status RemoveTag(std::string_view name, const WriteOptions& options = {}) = 0;

  // Returns the tags in the order of their names. Given a `name`, it returns only that tag, or
  // NOT_FOUND.
  virtual absl::StatusOr<std::vector<Tag>> ListTags(std::string_view name = {}) const = 0;

  // Returns the time of a tag, given `tag:NAME`, and otherwise what asof::ParseTime does.
  absl::StatusOr<Time> ParseTime(std::string_view text) const;

  // Drops the history before `before`, or before the last commit if that is earlier. Reads at that
  // time or later answer as they did, and reads at earlier times are OUT_OF_RANGE. Writes and reads
  // go on meanwhile. Unless it is forced, a prune that would pass a tag is FAILED_PRECONDITION.
  virtual absl::StatusOr<Pruned> Prune(Time before, const PruneOptions& options = {}) = 0;

  virtual absl::StatusOr<Stats> GetStats() const = 0;

 protected:
  Store() = default;

 private:
  absl::Status Register(const google::protobuf::Descriptor& model, const ModelOptions& options);
};

// Opens the store in `directory`, and recovers it if its last writer crashed. While another writer
// has the store open, opening it for writing is UNAVAILABLE, with a message that names that
// process.
absl::StatusOr<std::shared_ptr<Store>> Open(const std::filesystem::path& directory,
                                            const OpenOptions& options = {});

}  // namespace asof

#endif  // ASOF_STORE_H_
