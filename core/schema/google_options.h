// What Google's options say of users' messages and fields. The options are known by their numbers,
// which protobuf reserves for them, since an excerpt of a schema lacks their definitions.
#ifndef ASOF_CORE_SCHEMA_GOOGLE_OPTIONS_H_
#define ASOF_CORE_SCHEMA_GOOGLE_OPTIONS_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/wire/scalar.h"

namespace asof::core {

// The values of google.api.field_behavior that asof acts on.
struct Behaviors {
  static Behaviors Of(const pb::FieldDescriptor& field);

  bool required = false;
  bool output_only = false;
  bool input_only = false;
  bool immutable = false;
};

// A google.api.ResourceDescriptor.
struct ResourceOption {
  // All is empty if the message has no google.api.resource.
  static ResourceOption Of(const pb::Descriptor& message);
  // The resources of other APIs that a file describes with google.api.resource_definition.
  static std::vector<ResourceOption> DefinedIn(const pb::FileDescriptor& file);

  bool is_given = false;
  std::string type = {};                   // Such as "library.example.com/Book".
  std::vector<std::string> patterns = {};  // Such as "shelves/{shelf}/books/{book}".
  std::string name_field = "name";
  std::string plural = {};
};

// A field's google.api.resource_reference. At most one of the two is usually set.
struct ReferenceOption {
  static ReferenceOption Of(const pb::FieldDescriptor& field);

  std::string type;        // The field has the name of a resource of this type.
  std::string child_type;  // It has the name of the parent of one.
};

// One route of a method, from google.api.http.
struct HttpRule {
  // The method's rule, and then its additional bindings.
  static std::vector<HttpRule> AllOf(const pb::MethodDescriptor& method);

  std::string verb;
  std::string path;  // Such as "/v1/{name=shelves/*}:move".
  std::string body;
  std::string response_body;
};

// A method's google.longrunning.operation_info.
struct OperationOption {
  static OperationOption Of(const pb::MethodDescriptor& method);

  std::string response_type;
  std::string metadata_type;
};

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_GOOGLE_OPTIONS_H_
