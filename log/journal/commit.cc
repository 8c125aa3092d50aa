#include "log/journal/commit.h"

#include "log/util/checksum.h"

namespace asof::log {

std::string_view Commit::Body(std::string& storage) const {
  size_t bytes_max = 3 * kVarintBytesMax + author.size() + comment.size();
  for (const Entry& entry : entries)
    bytes_max += 3 * kVarintBytesMax + entry.key.bytes.size() + entry.payload.size();
  if (storage.size() < bytes_max) storage.resize(bytes_max);
  char* at = PutSized(comment, PutSized(author, PutVarint(schema_version, storage.data())));
  for (const Entry& entry : entries) {
    at = PutVarint(WithKind(entry.manner, entry.kind), at);
    at = PutSized(entry.payload, PutSized(entry.key.bytes, at));
  }
  return {storage.data(), at};
}

void Commit::ReadHead(ByteReader& reader) {
  schema_version = static_cast<uint32_t>(reader.Varint());
  author = reader.Sized();
  comment = reader.Sized();
}

bool Commit::ReadBody(std::string_view body) {
  ByteReader reader(body);
  ReadHead(reader);
  entries.clear();
  while (!reader.done()) entries.push_back(Entry::Read(reader));
  return reader.ok();
}

uint64_t Commit::Hash() const {
  std::string bytes;
  AppendMark(mark, bytes);
  std::string storage;
  return Checksum("", bytes.append(Body(storage)));
}

}  // namespace asof::log
