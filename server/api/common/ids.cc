#include "server/api/common/ids.h"

#include "absl/strings/escaping.h"
#include "core/merge/canonical.h"
#include "log/util/checksum.h"
#include "log/util/status.h"
#include "server/api/common/field_binding.h"
#include "server/protocol/random.h"

namespace asof::server::api {
namespace {

constexpr size_t kIdBytes = 16;

absl::StatusOr<std::string> IdBytes(const std::string& request_id, size_t item) {
  if (request_id.empty()) return RandomBytes(kIdBytes);
  return log::Digest(Cat(item, " ", request_id)).substr(0, kIdBytes);
}

// Narrow ones would collide, and a Set would then change another resource.
bool IsWideInteger(const core::KeyColumn& column) {
  using Type = google::protobuf::FieldDescriptor;
  const core::MessagePlan* part = column.path[column.part_depth - 1]->message;
  const Type::CppType type = column.path.back()->descriptor->cpp_type();
  return (type == Type::CPPTYPE_INT64 || type == Type::CPPTYPE_UINT64) &&
         (part == nullptr || part->well_known == core::WellKnown::kWrapper);
}

}  // namespace

absl::StatusOr<std::string> MakeUpId(const std::string& request_id, size_t item) {
  ASOF_ASSIGN_OR_RETURN(std::string bytes, IdBytes(request_id, item));
  // Its version and variant. It starts with a letter, as AIP-122 asks.
  bytes[0] = static_cast<char>(bytes[0] | 0xc0);
  bytes[6] = static_cast<char>((bytes[6] & 0x0f) | 0x40);
  bytes[8] = static_cast<char>((bytes[8] & 0x3f) | 0x80);
  std::string id = absl::BytesToHexString(bytes);
  for (const size_t place : {20U, 16U, 12U, 8U}) id.insert(place, 1, '-');
  return id;
}

absl::StatusOr<std::string> MakeUpKey(const core::Model& model, std::string_view value,
                                      const std::string& request_id, size_t item) {
  absl::StatusOr<std::string> whole = core::Canonicalize(*model.plan, value);
  if (!whole.ok()) return std::string(value);  // The write says why.
  std::string made_up;
  const std::vector<core::KeyColumn>& columns = model.key.columns();
  for (size_t i = 0; i < columns.size(); ++i) {
    const core::FieldPlan& leaf = *columns[i].path.back();
    if (columns[i].optional || leaf.repeated() || model.key.Populates(i, *whole)) continue;
    const size_t part = item * core::KeyPlan::kColumnsMax + i;
    std::string record;
    if (TypeOf(leaf) == kString) {
      ASOF_ASSIGN_OR_RETURN(const std::string id, MakeUpId(request_id, part));
      core::AppendSizedField(leaf.number, id, record);
    } else if (IsWideInteger(columns[i])) {
      ASOF_ASSIGN_OR_RETURN(const std::string bytes, IdBytes(request_id, part));
      core::AppendScalar(
          {leaf.number, leaf.wire_type, log::ByteReader(bytes).LittleEndian(8) >> 1, {}, {}},
          record);
    } else {
      continue;
    }
    for (size_t depth = columns[i].path.size() - 1; depth-- > 0;)
      core::AppendSizedField(columns[i].path[depth]->number, std::exchange(record, {}), record);
    made_up += record;
  }
  return *std::move(whole) + made_up;
}

}  // namespace asof::server::api
