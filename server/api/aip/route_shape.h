// What a method's google.api.http rules say of the resource that it is about.
#ifndef ASOF_SERVER_API_AIP_ROUTE_SHAPE_H_
#define ASOF_SERVER_API_AIP_ROUTE_SHAPE_H_

#include <string>
#include <vector>

#include "core/schema/google_options.h"
#include "server/api/aip/name_pattern.h"

namespace asof::server::api {

// For example, GET /v1/{parent=shelves/*}/books has the field "parent", the variable shelves/* and
// the rest "books". A route with several variables has none of the three.
struct RouteShape {
  static std::vector<RouteShape> AllOf(const google::protobuf::MethodDescriptor& rpc);

  // Whether the route is that of a collection, and not of one resource.
  bool is_collection() const { return !rest.empty(); }
  // The shape of the names that it reaches: "shelves/*/books/*".
  std::string NameShape() const;

  std::string verb;
  bool has_custom_verb = false;  // Such as ":move".
  std::string field = {};
  NamePattern variable{};
  std::string rest = {};
};

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_AIP_ROUTE_SHAPE_H_
