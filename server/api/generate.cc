#include "server/api/generate.h"

#include <string_view>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "google/protobuf/compiler/parser.h"
#include "google/protobuf/io/tokenizer.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "log/util/status.h"
#include "server/api/common/field_binding.h"
#include "server/api/common/naming.h"

namespace asof::server::api {
namespace {

namespace pb = google::protobuf;

constexpr std::string_view kRestPackage = "asof_rest";  // A number follows it.

// A line that starts with `?` is left out for a singleton.
constexpr std::string_view kTemplate = R"(syntax = "proto3";
$package
import "google/protobuf/field_mask.proto";
import "google/protobuf/timestamp.proto";
import "google/protobuf/wrappers.proto";
$imports
service $XService {
  rpc GetOne($XRequest) returns ($XResponse);
?  rpc GetSome($XSomeRequest) returns (stream $XSomeResponse);
  rpc GetAll($XStreamRequest) returns (stream $XStreamResponse);
  rpc Subscribe($XStreamRequest) returns (stream $XStreamResponse);
  rpc GetAllBatched($XBatchedStreamRequest) returns (stream $XBatchedStreamResponse);
  rpc SubscribeBatched($XBatchedStreamRequest) returns (stream $XBatchedStreamResponse);
  rpc GetMeta($XStreamRequest) returns ($XMetaResponse);
  rpc SubscribeMeta($XStreamRequest) returns (stream $XMetaResponse);
  rpc Set($XSetRequest) returns ($XSetResponse);
?  rpc SetSome($XSetSomeRequest) returns (stream $XSetSomeResponse);
  rpc Delete($XDeleteRequest) returns ($XDeleteResponse);
?  rpc DeleteSome($XDeleteSomeRequest) returns (stream $XDeleteSomeResponse);
?  rpc DeleteAll($XDeleteAllRequest) returns (stream $XDeleteAllResponse);
  rpc Update$X(Update$XRequest) returns ($updated);
  rpc BatchUpdate$P(BatchUpdate$PRequest) returns (BatchUpdate$PResponse);
}

message $XRequest {
?  $K key = 1;
  $T time = 2;
}

message $XResponse {
  $M value = 1;
  $T time = 2;
}
?
?message $XSomeRequest {
?  repeated $K keys = 1;
?  $T time = 2;
?}
?
?// With an error, the value has the key alone.
?message $XSomeResponse {
?  $M value = 1;
?  .google.protobuf.StringValue error = 2;
?  $T time = 3;
?}

message $XStreamRequest {
  message TimeBounds {
    $T start = 1;
    $T end = 2;
  }

  repeated $M partial_eq_filter = 1;
  TimeBounds time = 3;  // Not for a subscription.
}

// Merge each value into your copy, as a Set would.
message $XStreamResponse {
  enum Operation {
    UNSPECIFIED = 0;
    INITIAL = 10;
    INITIAL_SYNC_COMPLETE = 11;
    UPDATED = 20;
    DELETED = 30;
  }

  $M value = 1;
  $T time = 2;
  Operation type = 3;
}

message $XBatchedStreamRequest {
  repeated $M partial_eq_filter = 1;
  $XStreamRequest.TimeBounds time = 3;
  .google.protobuf.UInt32Value max_messages = 4;
}

message $XBatchedStreamResponse {
  repeated $XStreamResponse responses = 1;
}

message $XMetaResponse {
  $T time = 1;
  $XStreamResponse.Operation type = 2;
  .google.protobuf.UInt32Value count = 3;
}

message $XSetRequest {
  $M value = 1;
}

message $XSetResponse {
  $M value = 1;
  $T time = 2;
}
?
?message $XSetSomeRequest {
?  repeated $M values = 1;
?}
?
?// One for each item that failed.
?message $XSetSomeResponse {
?  $K key = 1;
?  string error = 2;
?}

message $XDeleteRequest {
?  $K key = 1;
}

message $XDeleteResponse {
?  $K key = 1;
  $T time = 2;
}
?
?message $XDeleteSomeRequest {
?  repeated $K keys = 1;
?}
?
?message $XDeleteSomeResponse {
?  $K key = 1;
?  string error = 2;
?}
?
?message $XDeleteAllRequest {
?  repeated $M partial_eq_filter = 1;
?}
?
?message $XDeleteAllResponse {
?  enum DeleteError {
?    DELETE_ERROR_UNSPECIFIED = 0;
?    DELETE_ERROR_INTERNAL = 2;
?  }
?
?  DeleteError type = 1;
?  .google.protobuf.StringValue error = 2;
?  $K key = 3;
?  $T time = 4;
?}

message Update$XRequest {
  $M $one = 1;
  .google.protobuf.FieldMask update_mask = 2;  // With none, the fields that are populated.
  bool allow_missing = 3;
  string request_id = 4;
  bool validate_only = 5;
}

message BatchUpdate$PRequest {
  string parent = 1;
  repeated Update$XRequest requests = 2;
  .google.protobuf.FieldMask update_mask = 3;
  bool allow_missing = 4;
  string request_id = 5;
  bool validate_only = 6;
}

message BatchUpdate$PResponse {
  repeated $M $many = 1;$time
}
)";

// The message that is all of the key, if it is called `key`. Otherwise the model itself serves.
const pb::Descriptor& KeyTypeOf(const core::Model& model) {
  const std::vector<core::KeyColumn>& columns = model.key.columns();
  const Field key = FieldBinding(*model.plan).One("key");
  const bool is_all =
      !columns.empty() && columns.front().path.front() == key && columns.back().path.front() == key;
  return *(is_all ? key->message : model.plan)->descriptor;
}

std::string TextFor(const core::Model& model, Flavor flavor, const std::string& package) {
  const pb::Descriptor& message = *model.plan->descriptor;
  const pb::Descriptor& key = KeyTypeOf(model);
  std::string imports;
  for (const std::string& file :
       std::set{std::string(message.file()->name()), std::string(key.file()->name())}) {
    const std::string line = Cat("import \"", absl::CEscape(file), "\";\n");
    if (kTemplate.find(line) == std::string_view::npos) imports += line;
  }
  const bool is_rest = flavor == Flavor::kRest;
  std::string one = SnakeCase(message.name());
  const std::string letters = absl::StrReplaceAll(one, {{"_", ""}});
  if (is_rest ||
      std::set<std::string>{"updatemask", "allowmissing", "requestid", "validateonly"}.contains(
          letters))
    one = "value";

  std::string lines;
  for (const absl::string_view line :
       absl::StrSplit(ToAbsl(kTemplate.substr(0, kTemplate.size() - 1)), '\n')) {
    const bool needs_key = !line.empty() && line.front() == '?';
    if (!needs_key || !model.key.columns().empty())
      lines += Cat(line.substr(needs_key ? 1 : 0), "\n");
  }
  return absl::StrReplaceAll(
      lines, {{"$package", package.empty() ? "" : Cat("\npackage ", package, ";\n")},
              {"$imports", imports},
              {"$X", message.name()},
              {"$P", PluralOf(message)},
              {"$M", Cat(".", message.full_name())},
              {"$K", Cat(".", key.full_name())},
              {"$T", Cat(".", kTimestamp)},
              {"$one", one},
              {"$many", is_rest ? "values" : SnakeCase(PluralOf(message))},
              {"$updated",
               is_rest ? std::string(message.name()) + "Response" : Cat(".", message.full_name())},
              {"$time", is_rest ? Cat("\n  .", kTimestamp, " time = 2;") : ""}});
}

absl::Status ParseProto(const std::string& text, pb::FileDescriptorProto& file) {
  absl::Status status;
  core::ParseErrors errors([&](int /*line*/, std::string_view message) {
    status.Update(absl::InternalError(Cat("a generated service cannot be parsed: ", message)));
  });
  pb::io::ArrayInputStream input(text.data(), static_cast<int>(text.size()));
  pb::io::Tokenizer tokenizer(&input, &errors);
  pb::compiler::Parser parser;
  parser.RecordErrorsTo(&errors);
  parser.Parse(&tokenizer, &file);
  file.clear_source_code_info();
  return status;
}

}  // namespace

absl::Status WithoutRestPackage(const core::MessagePlan& request, const absl::Status& error) {
  const std::string_view package = request.descriptor->file()->package();
  if (!package.starts_with(kRestPackage)) return error;
  return WithMessage(error, absl::StrReplaceAll(error.message(), {{Cat(package, "."), ""}}));
}

absl::StatusOr<GeneratedFile> Generator::Generate(const core::Model& model, Flavor flavor) {
  const pb::FileDescriptor& home = *model.plan->descriptor->file();
  const std::string folder = std::string(home.name()).substr(0, home.name().rfind('/') + 1);
  const std::string stem = SnakeCase(model.plan->descriptor->name()) + "_service";
  for (int attempt = 1;; ++attempt) {
    const std::string number = attempt <= 2 ? "" : Cat(attempt - 1);
    std::string package =
        attempt == 1 ? std::string(home.package())
                     : Cat(home.package(), home.package().empty() ? "" : ".", "generated", number);
    if (flavor == Flavor::kRest)
      package =
          Cat(kRestPackage, static_cast<int>(model.id), attempt == 1 ? "" : Cat("_", attempt));
    GeneratedFile generated{&model, TextFor(model, flavor, package), {}};
    ASOF_RETURN_IF_ERROR(ParseProto(generated.text, generated.file));

    const std::string base = flavor == Flavor::kRest ? package : folder + stem;
    std::string name = base + ".proto";
    for (int copy = 2;
         taken_.contains("/" + name) || schema_.types().pool().FindFileByName(name) != nullptr;
         ++copy)
      name = Cat(base, copy, ".proto");
    generated.file.set_name(name);
    if (Claim(generated.file)) return generated;
  }
}

bool Generator::Claim(const pb::FileDescriptorProto& file) {
  const pb::DescriptorPool& pool = schema_.types().pool();
  const std::string& package = file.package();
  const auto is_package = [&](const pb::FileDescriptor* holder) {
    return Cat(holder->package(), ".").starts_with(package + ".");
  };
  const pb::FileDescriptor* holder = pool.FindFileContainingSymbol(package);
  if (holder != nullptr && !is_package(holder)) return false;

  const std::string prefix = package.empty() ? "" : package + ".";
  std::vector<std::string> names = {prefix + file.service(0).name()};
  for (const pb::DescriptorProto& message : file.message_type())
    names.push_back(prefix + message.name());
  for (const std::string& name : names) {
    if (taken_.contains(name) || pool.FindFileContainingSymbol(name) != nullptr) return false;
  }
  taken_.insert(names.begin(), names.end());
  taken_.insert("/" + file.name());
  return true;
}

}  // namespace asof::server::api
