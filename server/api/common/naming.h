// What the methods and fields that are about a model are called.
#ifndef ASOF_SERVER_API_COMMON_NAMING_H_
#define ASOF_SERVER_API_COMMON_NAMING_H_

#include <string>
#include <string_view>
#include <vector>

#include "core/schema/plan.h"

namespace asof::server::api {

// What a message's google.api.resource option says. All is empty if it has none.
struct ResourceOption {
  static ResourceOption Of(const google::protobuf::Descriptor& message);

  bool is_given = false;
  std::vector<std::string> patterns;  // Such as "shelves/{shelf}/books/{book}".
  std::string plural;
};

// "BookShelves": the option's, or else by the rules of English.
std::string PluralOf(const google::protobuf::Descriptor& message);
// That, and the other plurals that a method's name may have.
std::vector<std::string> AllPluralsOf(const google::protobuf::Descriptor& message);

// "book_shelf", from "BookShelf".
std::string SnakeCase(std::string_view name);

// Visits the records of the messages that are `option`'s value, as core::ForeignOption gives it.
template <typename Visit>
void ForEachOptionField(std::string_view option, const Visit& visit) {
  core::WireReader parts(option);
  for (core::Record part; parts.Next(part);) {
    core::WireReader fields(part.payload);
    for (core::Record field; fields.Next(field);) visit(field);
  }
}

}  // namespace asof::server::api

#endif  // ASOF_SERVER_API_COMMON_NAMING_H_
