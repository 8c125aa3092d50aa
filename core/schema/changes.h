// What differs between two versions of a schema, for a person to check.
#ifndef ASOF_CORE_SCHEMA_CHANGES_H_
#define ASOF_CORE_SCHEMA_CHANGES_H_

#include <string>
#include <vector>

#include "core/schema/schema.h"

namespace asof::core {

struct SchemaChanges {
  // `after` has grown from `before`.
  static SchemaChanges Between(const Schema& before, const Schema& after);

  // A field or an enum value whose number has another name now, in all of history.
  struct Renamed {
    std::string kind;  // "field" or "value".
    std::string within;
    int number = 0;
    std::string from;
    std::string to;
  };

  // Such as "model fleet.Device" or "field fleet.Device.rack = 7". The parts of a new type are not
  // listed, and nor are protobuf's own types.
  std::vector<std::string> added;
  std::vector<Renamed> renamed;
};

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_CHANGES_H_
