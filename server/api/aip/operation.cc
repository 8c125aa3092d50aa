#include "server/api/aip/operation.h"

#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "log/util/status.h"

namespace asof::server::api {
namespace {

constexpr std::string_view kOperationsCollection = "operations/";

std::string AnyOf(const core::MessagePlan& plan, std::string_view message) {
  std::string any;
  core::AppendSizedField(1, "type.googleapis.com/" + plan.name(), any);
  if (!message.empty()) core::AppendSizedField(2, message, any);
  return any;
}

}  // namespace

std::optional<OperationName> OperationName::Parse(std::string_view text) {
  const size_t start = text.rfind(kOperationsCollection);
  if (start == std::string_view::npos) return std::nullopt;
  const std::pair<std::string, std::string> id = absl::StrSplit(
      ToAbsl(text.substr(start + kOperationsCollection.size())), absl::MaxSplits('-', 1));
  const std::pair<std::string, std::string> time_and_key = absl::StrSplit(id.second, '.');
  OperationName name{std::string(text.substr(0, start == 0 ? 0 : start - 1)), id.first};
  int64_t nanos = 0;
  if (!absl::SimpleAtoi(time_and_key.first, &nanos) ||
      !absl::WebSafeBase64Unescape(time_and_key.second, &name.key))
    return std::nullopt;
  name.time = Time(std::chrono::nanoseconds(nanos));
  return name.Text() == text ? std::optional(name) : std::nullopt;
}

std::string OperationName::Text() const {
  return Cat(parent, parent.empty() ? "" : "/", kOperationsCollection, method, "-",
             time.time_since_epoch().count(), key.empty() ? "" : ".",
             absl::WebSafeBase64Escape(key));
}

std::string DoneOperation(std::string_view name, const core::MessagePlan* metadata,
                          const core::MessagePlan& plan, std::string_view response) {
  enum : uint32_t { kName = 1, kMetadata = 2, kDone = 3, kResponse = 5 };
  std::string operation;
  if (!name.empty()) core::AppendSizedField(kName, name, operation);
  if (metadata != nullptr) core::AppendSizedField(kMetadata, AnyOf(*metadata, ""), operation);
  core::AppendScalar({kDone, core::WireType::kVarint, 1, {}, {}}, operation);
  core::AppendSizedField(kResponse, AnyOf(plan, response), operation);
  return operation;
}

}  // namespace asof::server::api
