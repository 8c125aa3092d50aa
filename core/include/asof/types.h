// The options of a store and of its schema, and what reads and writes share. Later releases add
// members at the end of all these structs, so name the ones that you set: `{.at = time}`.
#ifndef ASOF_TYPES_H_
#define ASOF_TYPES_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "asof/time.h"
#include "google/protobuf/descriptor.pb.h"

namespace asof {

struct OpenOptions {
  // Any number of read-only handles, in any process, work beside the one writer.
  bool read_only = false;
  // Whether a writer makes the store, and its directory, if there is none.
  bool create_if_missing = true;
  // The most that the store's journal can hold. It takes twice this much address space. Zero means
  // 256 GiB, or less where the process may not have that much.
  size_t map_bytes_max = 0;
  // Roughly the most memory for commits that are not in the index's files yet. When it is full,
  // writers wait.
  size_t tail_bytes_max = size_t{128} << 20;
  // The wall clock, called from many threads. If it is empty, the system's is used.
  std::function<Time()> clock = {};
  // Called, at open or later, when the store's commits are dated ahead of that clock. It can be
  // called from any thread, must be quick, and must not use the store.
  std::function<void(const std::string&)> on_warning = {};
  // How long a retry is known by its request id: from a minute to ten years.
  std::chrono::nanoseconds request_id_life = std::chrono::hours(24);
};

// How to register a model. An option that is left out is inferred from the message, or keeps its
// stored value.
struct ModelOptions {
  // The top-level fields that make up the key, in order.
  std::vector<std::string> key = {};
  // The parts of the key that may be absent, such as "key.device_id". An absent part equals an
  // empty one. "*" means any part of a key that has several, but not all of them at once.
  std::vector<std::string> optional_key = {};
  // Whether the model has one resource, and no key.
  bool singleton = false;
  // Whether an Update with no mask is refused, rather than replacing the resource.
  std::optional<bool> require_mask = {};
  // Whether a server holds its clients to Google's AIPs and to protobuf's JSON. See docs/aip.md.
  std::optional<bool> strict = {};
};

struct SchemaOptions {
  // The messages to register, by full name or unique suffix. If this is empty, it means the
  // messages that are marked as models and those that are models already.
  std::vector<std::string> models = {};
  ModelOptions model_options = {};
  // Whether these files' names for fields and enum values replace the stored ones.
  bool rename = false;
  // The author and the comment of the commit that changes the schema, if there is one.
  std::string author = {};
  std::string comment = {};
  // Whether to only check the change and return the models. A read-only handle can do that too.
  bool dry_run = false;
};

struct ModelInfo {
  std::string name;
  // The parts of the key, in order, such as "key.site". A singleton has none.
  std::vector<std::string> key;
  std::vector<std::string> optional_key;
  bool require_mask = false;
  bool strict = false;

  bool operator==(const ModelInfo&) const = default;
};

// A secondary index. In a cluster, all but the first two members are of the node that answers.
struct IndexInfo {
  std::string model;
  std::string path;
  // Whether it has been built over the history. Until then queries do without it.
  bool is_ready = false;
  uint64_t bytes = 0;
  // Why it is not ready, if its build has failed. Only a handle that can write knows.
  std::string problem = {};
};

struct SchemaInfo {
  google::protobuf::FileDescriptorSet files;
  std::vector<ModelInfo> models;
  // Rises by one with each change.
  uint32_t version = 0;
  // This schema covers all that was written up to this time.
  Time read_time;
};

struct UpdateOptions {
  // Paths with commas between them, in camelCase or snake_case: "hostName,labels.rack". With no
  // mask, or with "*", the value replaces the resource.
  std::optional<std::string> mask = {};
  // Whether lists and maps are replaced, rather than appended to and overwritten entry by entry.
  bool replace_repeated = false;
  // Whether the messages that paths end on are replaced, rather than merged.
  bool replace_messages = false;
  // Whether a resource that does not exist is created, from the whole value.
  bool allow_missing = false;
};

// A resource, and when it last changed.
template <typename Value>
struct Versioned {
  Value value;
  Time time;
  // A read at this time will always give the same answer, in any process.
  Time read_time;
};

}  // namespace asof

#endif  // ASOF_TYPES_H_
