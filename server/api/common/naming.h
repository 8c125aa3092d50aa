// What the methods and fields that are about a model are called.
#ifndef ASOF_SERVER_API_COMMON_NAMING_H_
#define ASOF_SERVER_API_COMMON_NAMING_H_

#include <string>
#include <string_view>
#include <vector>

#include "core/schema/plan.h"

namespace asof::server::api {

// "BookShelves": that of google.api.resource, or else by the rules of English.
std::string PluralOf(const google::protobuf::Descriptor& message);
// That, and the other plurals that a method's name may have.
std::vector<std::string> AllPluralsOf(const google::protobuf::Descriptor& message);

// "book_shelf", from "BookShelf".
std::string SnakeCase(std::string_view name);

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_COMMON_NAMING_H_
