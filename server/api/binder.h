// Finding the model and the meaning of a declared method.
#ifndef ASOF_SERVER_API_BINDER_H_
#define ASOF_SERVER_API_BINDER_H_

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/schema/schema.h"
#include "server/api/aip/model_finder.h"
#include "server/api/aip/result.h"
#include "server/service/method.h"

namespace asof::server::api {

class Binder {
 public:
  // `types` has the schema's files, and maybe more, and `declarations` are theirs. All the
  // arguments must outlive the methods.
  Binder(const core::Schema& schema, const core::Types& types, const Declarations& declarations,
         Operations& operations);

  // One that cannot be honoured refuses its calls, and says why. With `generated_for`, the method
  // is of a service that was generated for that model.
  Method Bind(const pb::MethodDescriptor& rpc, const core::Model* generated_for = nullptr);

  // The models that methods so far are about, under the usual names and with the usual requests.
  // Any other model gets a generated service, even if some methods are bound to it by its type.
  const std::set<const core::Model*>& served() const { return served_; }

 private:
  absl::Status BindAny(const pb::MethodDescriptor& rpc, const core::Model* generated_for,
                       Method& method);
  absl::Status BindByName(const pb::MethodDescriptor& rpc, const core::Model* generated_for,
                          Method& method);
  // Returns why the likeliest does not fit, if none does, and nothing if there are no candidates.
  std::optional<absl::Status> BindFirst(const pb::MethodDescriptor& rpc,
                                        const std::vector<Candidate>& candidates, Method& method);
  absl::Status BindAip(const pb::MethodDescriptor& rpc, const Candidate& candidate,
                       bool is_declared, Method& method);
  const core::Model* FindExactly(const std::string& full_name) const;
  const core::Model* ModelOf(const pb::ServiceDescriptor& service) const;

  const core::Schema& schema_;
  const core::Types& types_;
  const Declarations& declarations_;
  Operations& operations_;
  const ModelFinder finder_;
  std::map<std::string, const core::Model*> by_full_name_;
  std::set<const core::Model*> served_;
  std::set<const core::Model*> declared_;  // Those with AIP methods of the user's own, so far.
  std::map<std::pair<const core::Model*, bool>, std::shared_ptr<const AipResource>> resources_;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_BINDER_H_
