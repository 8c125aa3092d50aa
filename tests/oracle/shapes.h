// The rules' terms, from descriptors and reflection. The oracle shares no code with the store.
#ifndef ASOF_TESTS_ORACLE_SHAPES_H_
#define ASOF_TESTS_ORACLE_SHAPES_H_

#include <string>
#include <variant>
#include <vector>

#include "tests/support/protos.h"

namespace asof::test {

using Field = const pb::FieldDescriptor*;

bool IsLeaf(const pb::Descriptor& type);
bool IsCollectionWrapper(const pb::Descriptor& type);
bool IsSubresourceList(Field field);

// Of a model, a subresource or a map entry.
std::vector<Field> KeyFields(const pb::Descriptor& type);

// It compares in key order.
using SortKey = std::vector<std::variant<long double, std::string, std::vector<std::string>>>;
SortKey KeyOf(const pb::Message& message);

std::vector<Field> PopulatedFields(const pb::Message& message);

// Makes a field of `to` what it is in `from`.
void CopyField(const pb::Message& from, Field field, pb::Message& to);

// The entry or the subresource with this key, or null.
const pb::Message* FindElement(const pb::Message& message, Field field, const SortKey& key);
pb::Message* FindElement(pb::Message& message, Field field, const SortKey& key);
void RemoveElement(pb::Message& message, Field field, const SortKey& key);

}  // namespace asof::test

#endif  // ASOF_TESTS_ORACLE_SHAPES_H_
