#include "log/commit.h"

#include "log/checksum.h"

namespace asof::log {

void Commit::AppendBody(std::string& out) const {
  AppendVarint(schema_version, out);
  AppendSized(author, out);
  AppendSized(comment, out);
  for (const Entry& entry : entries) {
    AppendVarint(WithKind(entry.manner, entry.kind), out);
    AppendSized(entry.key.bytes, out);
    AppendSized(entry.payload, out);
  }
}

bool Commit::ReadBody(std::string_view body) {
  ByteReader reader(body);
  schema_version = static_cast<uint32_t>(reader.Varint());
  author = reader.Sized();
  comment = reader.Sized();
  entries.clear();
  while (!reader.done()) {
    const uint64_t manner_and_kind = reader.Varint();
    entries.push_back({{reader.Sized()},
                       KindOf(manner_and_kind),
                       reader.Sized(),
                       static_cast<uint8_t>(manner_and_kind >> kUpdateKindBits)});
  }
  return reader.ok();
}

uint64_t Commit::Hash() const {
  std::string bytes;
  AppendMark(mark, bytes);
  AppendBody(bytes);
  return Checksum("", bytes);
}

}  // namespace asof::log
