#include "server/api/aip/route_shape.h"

#include <algorithm>

#include "log/util/status.h"

namespace asof::server::api {
namespace {

RouteShape ShapeOfRule(const core::HttpRule& rule) {
  const size_t colon = rule.path.find(':');
  const std::string path = rule.path.substr(0, colon);
  RouteShape shape{rule.verb, colon != std::string::npos};
  const size_t open = path.find('{');
  const size_t close = path.find('}');
  if (open == std::string::npos) {
    shape.rest = path.substr(path.rfind('/') + 1);
  } else if (std::ranges::count(path, '{') == 1 && close != std::string::npos && close > open) {
    const size_t equals = std::min(path.find('=', open), close);
    shape.field = path.substr(open + 1, equals - open - 1);
    shape.variable =
        NamePattern(equals == close ? "*" : path.substr(equals + 1, close - equals - 1));
    shape.rest = path.substr(std::min(close + 2, path.size()));
  }
  return shape;
}

}  // namespace

std::vector<RouteShape> RouteShape::AllOf(const google::protobuf::MethodDescriptor& rpc) {
  std::vector<RouteShape> shapes;
  std::ranges::transform(core::HttpRule::AllOf(rpc), std::back_inserter(shapes), ShapeOfRule);
  return shapes;
}

std::string RouteShape::NameShape() const {
  if (!is_collection()) return variable.Shape();
  return Cat(variable.Shape(), variable.empty() ? "" : "/", rest, "/*");
}

}  // namespace asof::server::api
