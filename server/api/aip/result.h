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
#include "server/api/aip/operation.h"
#include "server/api/aip/resource.h"
#include "server/api/aip/revisions.h"
#include "server/api/common/field_binding.h"
#include "server/service/method.h"

namespace asof::server::api {

enum class Verb : uint8_t { kGet, kList, kCreate, kUpdate, kDelete, kUndelete, kRollback };

// What a method does.
struct AipName {
  Verb verb = Verb::kGet;
  bool is_batch = false;
  bool is_of_revisions = false;  // As GetBookRevision, ListBookRevisions and RollbackBook are.
};

class AipResult {
 public:
  using Resource = Versioned<std::string>;

  // `rpc` returns the model, or a message with a field of it, or an operation of those. A Delete's
  // may return anything. `declarations` and `rpc` must outlive the result.
  static absl::StatusOr<std::shared_ptr<const AipResult>> Of(
      const pb::MethodDescriptor& rpc, AipName name, const core::MessagePlan& response,
      std::shared_ptr<const AipResource> resource, const Declarations& declarations);

  const AipResource& resource() const { return *resource_; }
  const pb::MethodDescriptor& rpc() const { return *rpc_; }
  bool is_operation() const { return is_operation_; }
  bool has_revision_messages() const { return revision_.has_value(); }
  Field list() const { return field_; }

  // The field that Show fills with the time of the last change, or null.
  Field shown_time() const { return time_ != nullptr ? nullptr : resource_->update_time(); }

  // Whether the response shows when a resource last changed, within the resource.
  bool shows_time() const { return time_ == nullptr && resource_->shows_time(); }

  // A resource as it is sent.
  std::string Show(Resource resource) const;
  // `read(i)` gives each of `count`, ready to send, or nothing to leave it out.
  absl::StatusOr<std::string> Make(
      size_t count, Time time, size_t bytes_max,
      const std::function<absl::StatusOr<std::optional<std::string>>(size_t)>& read) const;
  // The name, but for its time and key, of an operation that writes this resource first.
  OperationName OperationOn(std::string_view resource) const;
  // For the commit that wrote these keys. A Delete gives what it ended, and its key is empty if it
  // found nothing.
  absl::StatusOr<std::string> OfCommit(const core::ServedStore& store,
                                       const Committed<std::string>& keys, OperationName operation,
                                       size_t bytes_max) const;
  // For writes that were only validated, and would leave these values.
  absl::StatusOr<std::string> OfDryRun(Committed<std::string> values, size_t bytes_max) const;
  // The operation again, from the journal's commit.
  absl::StatusOr<std::optional<std::string>> Recall(const core::ServedStore& store,
                                                    const OperationName& operation,
                                                    size_t bytes_max) const;

 private:
  absl::Status BindPayload(AipName name);
  // Whether the resources that it deletes are gone from the store.
  bool removes() const { return deletes_ && resource_->delete_time() == nullptr; }
  std::string InOperation(std::string response, std::string_view name) const;

  const pb::MethodDescriptor* rpc_ = nullptr;
  const Declarations* declarations_ = nullptr;
  std::shared_ptr<const AipResource> resource_;
  bool deletes_ = false;
  const core::MessagePlan* plan_ = nullptr;
  bool is_bare_ = false;  // The response is the resource.
  Field field_ = nullptr;
  Field time_ = nullptr;
  std::optional<RevisionMessage> revision_;  // What each resource comes within, if anything.
  bool is_operation_ = false;
  const core::MessagePlan* metadata_ = nullptr;
};

// The results of the methods that return operations, by those methods' full names.
using Operations = std::map<std::string, std::shared_ptr<const AipResult>, std::less<>>;

// For GetOperation and WaitOperation. `operations` must outlive the method.
void BindGetOperation(const Operations& operations, Method& method);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_RESULT_H_
