// The calls that are not atomic: SetSome, DeleteSome and DeleteAll.
#ifndef ASOF_CORE_STORE_SOME_H_
#define ASOF_CORE_STORE_SOME_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/writes.h"
#include "core/store/engine.h"

namespace asof::core {

// `kind` is kSet or kDelete. `schema` is the one that has `model`. If this fails, `done` is not
// used.
absl::Status WriteSome(Engine& engine, const Schema& schema, const Model& model,
                       log::UpdateKind kind, const std::vector<std::string>& items,
                       const WriteOptions& options, const Callback<Outcomes<std::string>>& done);

// A DeleteAll that is under way. If it is dropped, the parts that it has submitted are still made.
class Deleter {
 public:
  // `engine` must outlive it.
  static absl::StatusOr<std::shared_ptr<Deleter>> Start(Engine& engine, const Schema& schema,
                                                        const Model& model,
                                                        const DeleteAllOptions& which,
                                                        const WriteOptions& options);

  virtual ~Deleter() = default;

  // If a TimeSlice pauses it, call it again.
  virtual absl::StatusOr<Outcomes<std::string>> Finish() = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_STORE_SOME_H_
