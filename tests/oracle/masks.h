// Field masks: random ones, and their rules, a path at a time, on reflection.
#ifndef ASOF_TESTS_ORACLE_MASKS_H_
#define ASOF_TESTS_ORACLE_MASKS_H_

#include <memory>
#include <string>
#include <vector>

#include "asof/types.h"
#include "tests/oracle/random.h"
#include "tests/oracle/shapes.h"

namespace asof::test {

struct PathStep {
  Field field = nullptr;
  std::shared_ptr<pb::Message> entry;  // For one key of a map: an entry with that key.
};

using Path = std::vector<PathStep>;

// Most of them lead to what `guide` has. They may overlap, but leave out the key.
std::vector<Path> RandomPaths(Random& random, const pb::Message& guide);

// In either spelling.
std::string MaskText(Random& random, const std::vector<Path>& paths);

// A map entry's key, as a segment of a path.
std::string KeySegment(const pb::Message& entry);

void ApplyMask(const pb::Message& value, const std::vector<Path>& paths,
               const UpdateOptions& options, pb::Message& state);

// What a read mask leaves, which has no key.
MessagePtr Project(const pb::Message& state, const std::vector<Path>& paths);

}  // namespace asof::test

#endif  // ASOF_TESTS_ORACLE_MASKS_H_
