// What a schema's files say of their resources, beyond the resources' own fields.
#ifndef ASOF_SERVER_API_AIP_DECLARATIONS_H_
#define ASOF_SERVER_API_AIP_DECLARATIONS_H_

#include <map>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "core/schema/types.h"
#include "server/api/aip/name_pattern.h"

namespace asof::server::api {

// Calls `visit` with each method of a file's services.
template <typename Visit>
void ForEachRpc(const google::protobuf::FileDescriptor& file, const Visit& visit) {
  for (int i = 0; i < file.service_count(); ++i) {
    for (int j = 0; j < file.service(i)->method_count(); ++j) visit(*file.service(i)->method(j));
  }
}

// Whether a method returns the message, or a long-running operation of it.
bool Returns(const google::protobuf::MethodDescriptor& rpc,
             const google::protobuf::Descriptor& message);

// Immutable, and so thread-safe. A message may be that of other Types with the same files.
class Declarations {
 public:
  using Message = google::protobuf::Descriptor;

  // `types` must outlive it.
  explicit Declarations(const core::Types& types);

  const std::vector<NamePattern>& PatternsOf(const Message& message) const;
  // The patterns of the names that a reference may hold. There are none if the schema does not say.
  std::vector<NamePattern> PatternsOf(const core::ReferenceOption& reference) const;

  // The field `delete_time`, if the API deletes softly: it has an Undelete or a List with
  // `show_deleted`, or its Delete returns the resource. Otherwise this returns null.
  const core::FieldPlan* DeleteTimeOf(const core::MessagePlan& resource) const;
  bool HasRevisions(const Message& resource) const;
  bool HasCreate(const Message& resource) const { return Find("Create", resource) != nullptr; }

  // What comes before "operations/" in the name of an operation of `rpc` on the resource `name`.
  std::string OperationParent(const google::protobuf::MethodDescriptor& rpc,
                              std::string_view name) const;

 private:
  using Patterns = std::map<std::string, std::vector<NamePattern>>;

  void AddDefinition(const core::ResourceOption& definition);
  void AddRpc(const google::protobuf::MethodDescriptor& rpc);
  void AddRoutesAsPatterns(const google::protobuf::MethodDescriptor& get);
  // The method of the resource's own API with a name such as "List" + "Book" + "Revisions".
  const google::protobuf::MethodDescriptor* Find(std::string_view verb, const Message& resource,
                                                 std::string_view suffix = {}) const;

  Patterns by_message_;
  Patterns by_type_;
  Patterns operation_parents_;                                                  // By package.
  std::multimap<std::string, const google::protobuf::MethodDescriptor*> rpcs_;  // By short name.
  std::set<std::string> listed_with_deleted_;
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_DECLARATIONS_H_
