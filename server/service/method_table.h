// The one table of methods, with the work class, the role and the scope of each.
#ifndef ASOF_SERVER_SERVICE_METHOD_TABLE_H_
#define ASOF_SERVER_SERVICE_METHOD_TABLE_H_

#include <string_view>
#include <vector>

#include "server/service/method.h"

namespace asof::server {

// A row that has a handler is a method of asof.v1.Store.
const std::vector<Method>& MethodTable();

// Returns the method of asof.v1.Store that has this name, such as "History", or null.
const Method* FindServiceMethod(std::string_view name);

// For a method that is served in another form: a frame of the TCP protocol, a method of a user's
// API, or a route for operators. The table must have the name.
const Rule& RuleOf(std::string_view name);

}  // namespace asof::server

#endif  // ASOF_SERVER_SERVICE_METHOD_TABLE_H_
