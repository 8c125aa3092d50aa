// The union of two definitions of one message, enum, extension or service.
#ifndef ASOF_CORE_SCHEMA_UNION_TYPES_H_
#define ASOF_CORE_SCHEMA_UNION_TYPES_H_

#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "absl/status/status.h"
#include "core/wire/scalar.h"
#include "core/wire/wire.h"
#include "google/protobuf/descriptor.pb.h"

namespace asof::core {

// The stored and the incoming definition of one thing. One of them may be null.
template <typename Descriptor>
struct Both {
  const Descriptor* stored = nullptr;
  const Descriptor* incoming = nullptr;

  // The definition whose names and options win.
  const Descriptor& Preferred(bool rename) const {
    return stored == nullptr || (rename && incoming != nullptr) ? *incoming : *stored;
  }
};

// Gives `out` every option that either definition has.
template <typename Descriptor, typename Proto>
void UniteOptions(Both<Descriptor> both, bool rename, Proto& out) {
  std::map<uint32_t, std::string> by_number;
  for (const Descriptor* from : {&both.Preferred(rename), both.stored, both.incoming}) {
    if (from == nullptr) continue;
    const std::string bytes = from->options().SerializePartialAsString();
    std::map<uint32_t, std::string> own;
    WireReader reader(bytes);
    for (Record record; reader.Next(record);) own[record.number].append(record.raw);
    by_number.merge(own);
  }
  std::string bytes;
  for (const auto& [number, records] : by_number) bytes += records;
  out.clear_options();
  if (!bytes.empty()) std::ignore = out.mutable_options()->ParsePartialFromString(bytes);
}

// Each of these fails with FAILED_PRECONDITION if stored data would not mean the same under the
// result. Uniting a result with either of its sources again changes nothing.
absl::Status Unite(Both<pb::Descriptor> both, bool rename, pb::DescriptorProto& out);
absl::Status Unite(Both<pb::EnumDescriptor> both, bool rename, pb::EnumDescriptorProto& out);
absl::Status Unite(Both<pb::FieldDescriptor> both, bool rename, pb::FieldDescriptorProto& out);
absl::Status Unite(Both<pb::ServiceDescriptor> both, bool rename, pb::ServiceDescriptorProto& out);

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_UNION_TYPES_H_
