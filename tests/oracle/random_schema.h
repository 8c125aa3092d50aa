// Random .proto files, with every kind of field.
#ifndef ASOF_TESTS_ORACLE_RANDOM_SCHEMA_H_
#define ASOF_TESTS_ORACLE_RANDOM_SCHEMA_H_

#include <string>

#include "tests/oracle/random.h"

namespace asof::test {

struct RandomSchema {
  std::string syntax;
  std::string body;  // For Protos. Its model is `M`.
};

RandomSchema MakeRandomSchema(Random& random);

}  // namespace asof::test

#endif  // ASOF_TESTS_ORACLE_RANDOM_SCHEMA_H_
