// The response of an AIP-style method, which may come within a long-running operation.
#ifndef ASOF_SERVER_API_AIP_RESULT_H_
#define ASOF_SERVER_API_AIP_RESULT_H_

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/api/aip/resource.h"
#include "server/api/common/field_binding.h"
#include "server/service/method.h"

namespace asof::server::api {

enum class Verb : uint8_t { kGet, kList, kCreate, kUpdate, kDelete };

// What a method's name says.
struct AipName {
  Verb verb = Verb::kGet;
  bool is_batch = false;
};

class AipResult {
 public:
  using Resource = Versioned<std::string>;

  // `rpc` returns the model, or a message with a field of it, or an operation of those. A Delete's
  // may return anything.
  static absl::StatusOr<std::shared_ptr<const AipResult>> Of(
      const pb::MethodDescriptor& rpc, AipName name, const core::MessagePlan& response,
      std::shared_ptr<const AipResource> resource);

  const AipResource& resource() const { return *resource_; }
  bool is_operation() const { return !operation_.empty(); }
  Field list() const { return field_; }

  // The field that Show fills with the time of the last change, or null.
  Field shown_time() const { return time_ != nullptr ? nullptr : resource_->update_time(); }

  // A resource as it is sent.
  std::string Show(Resource resource) const;
  // `read(i)` gives each of `count`, ready to send, or nothing to leave it out.
  absl::StatusOr<std::string> Make(
      size_t count, Time time, size_t bytes_max,
      const std::function<absl::StatusOr<std::optional<std::string>>(size_t)>& read) const;
  // For the commit that wrote these keys. A Delete gives what it ended, and its key is empty if it
  // found nothing.
  absl::StatusOr<std::string> OfCommit(const core::ServedStore& store,
                                       const Committed<std::string>& keys, size_t bytes_max) const;
  // For writes that were only validated, and would leave these values.
  absl::StatusOr<std::string> OfDryRun(Committed<std::string> values, size_t bytes_max) const;
  // The operation again, from the journal's commit.
  absl::StatusOr<std::optional<std::string>> Recall(const core::ServedStore& store, Time time,
                                                    size_t bytes_max) const;

 private:
  std::string InOperation(std::string response, std::optional<Time> time) const;

  std::shared_ptr<const AipResource> resource_;
  bool deletes_ = false;
  const core::MessagePlan* plan_ = nullptr;
  bool is_bare_ = false;  // The response is the resource.
  Field field_ = nullptr;
  Field time_ = nullptr;
  std::string operation_;  // The full name of a method that returns one.
  const core::MessagePlan* metadata_ = nullptr;
};

// The results of the methods that return operations, by those methods' full names.
using Operations = std::map<std::string, std::shared_ptr<const AipResult>, std::less<>>;

// For GetOperation and WaitOperation of google.longrunning.Operations. An operation is done when it
// is returned, and its name has its method and its commit's time, so nothing is stored for it.
// `operations` must outlive the method.
void BindGetOperation(const Operations& operations, Method& method);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_RESULT_H_
