// A store, and its calls on serialized messages. For generated classes, see collection.h.
#ifndef ASOF_STORE_H_
#define ASOF_STORE_H_

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/stream.h"
#include "asof/time.h"
#include "asof/types.h"

namespace asof {

template <typename Model>
class Collection;

// Every call is safe from any thread. A `model` is a full message name, or a suffix that is unique.
// A `value` is a serialized message of that model, and a `key` is one with its key fields set.
// A write is acknowledged once it is on stable storage. A refused one changes nothing.
//
// The store closes when its last pointer, collection and stream are gone, after it has finished
// the writes that were started. Do not derive from it: later releases add methods.
class Store : public std::enable_shared_from_this<Store> {
 public:
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  virtual ~Store() = default;

  // Registers the generated class `Model`, and returns the same calls on its messages.
  template <typename Model>
  absl::StatusOr<asof::Collection<Model>> Collection(const ModelOptions& options = {});

  // Adds `files`, which must include their imports, to the stored schema. Returns the models that
  // were registered, with the keys that were chosen. It writes only if something is new.
  virtual absl::StatusOr<std::vector<ModelInfo>> AddSchema(
      const google::protobuf::FileDescriptorSet& files, const SchemaOptions& options = {}) = 0;

  virtual absl::StatusOr<SchemaInfo> GetSchema() const = 0;

  // Makes a `key` from plain text, for a model whose key has one part.
  virtual absl::StatusOr<std::string> ParseKey(std::string_view model,
                                               std::string_view text) const = 0;

  // Creates or updates a resource from the fields that `value` populates. Returns the commit's
  // time and an echo of `value`. GetOne at that time gives the whole resource.
  absl::StatusOr<Versioned<std::string>> Set(std::string_view model, std::string_view value,
                                             const WriteOptions& options = {});

  // Ends a resource, and keeps its history. Returns its key, or NOT_FOUND if it does not exist.
  absl::StatusOr<Versioned<std::string>> Delete(std::string_view model, std::string_view key,
                                                const WriteOptions& options = {});

  // The asynchronous forms. One thread's writes commit in the order of its calls, and writes in
  // flight share syncs. A call waits only while 32 MiB of earlier writes are queued.
  virtual void SetAsync(std::string_view model, std::string_view value, const WriteOptions& options,
                        Callback<Versioned<std::string>> done) = 0;
  virtual void DeleteAsync(std::string_view model, std::string_view key,
                           const WriteOptions& options, Callback<Versioned<std::string>> done) = 0;

  // Returns the resource as it stood at `options.at`, or NOT_FOUND if it did not exist then.
  // Never waits for the materializer.
  virtual absl::StatusOr<Versioned<std::string>> GetOne(std::string_view model,
                                                        std::string_view key,
                                                        const ReadOptions& options = {}) const = 0;

  // Streams every resource of the model as it is now, in key order.
  virtual absl::StatusOr<Stream<Change<std::string>>> GetAll(std::string_view model) const = 0;

  // Streams a resource's versions, or returns NOT_FOUND if it has never existed.
  virtual absl::StatusOr<Stream<Change<std::string>>> History(
      std::string_view model, std::string_view key, const HistoryOptions& options = {}) const = 0;

 protected:
  Store() = default;

 private:
  absl::Status Register(const google::protobuf::Descriptor& model, const ModelOptions& options);
};

// Opens the store in `directory`, and recovers it if its last writer crashed. While another writer
// holds it, a writer gets UNAVAILABLE, which names that process.
absl::StatusOr<std::shared_ptr<Store>> Open(const std::filesystem::path& directory,
                                            const OpenOptions& options = {});

}  // namespace asof

#endif  // ASOF_STORE_H_
