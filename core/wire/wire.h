// Reading and writing protobuf's wire format, with no schema.
#ifndef ASOF_CORE_WIRE_WIRE_H_
#define ASOF_CORE_WIRE_WIRE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "log/util/bytes.h"

namespace asof::core {

enum class WireType : uint8_t {
  kVarint = 0,
  kFixed64 = 1,
  kSized = 2,
  kGroup = 3,
  kGroupEnd = 4,
  kFixed32 = 5,
};

// One occurrence of a field.
struct Record {
  uint32_t number = 0;
  WireType type = WireType::kVarint;
  uint64_t bits = 0;         // The value of a number.
  std::string_view payload;  // The contents of a string, a message, a group or a packed list.
  std::string_view raw;      // The whole record, from its tag on.
};

// Reads a number that has no tag of its own, as in a packed list.
[[gnu::always_inline]] inline uint64_t ReadBits(log::ByteReader& reader, WireType type) {
  if (type == WireType::kVarint) return reader.Varint();
  return reader.LittleEndian(type == WireType::kFixed32 ? 4 : 8);
}

// Reads the records of a message. Safe on any bytes. The methods are forced inline so that a Record
// stays in registers: writing one to memory a member at a time, and then copying it, stalls the
// processor.
class WireReader {
 public:
  explicit WireReader(std::string_view bytes) : reader_(bytes) {}

  // Returns false at the end, or at malformed bytes. ok() tells which.
  [[gnu::always_inline]] bool Next(Record& record) {
    const std::string_view rest = reader_.rest();
    if (const size_t size = ShortRecordSize(rest)) {
      record.number = static_cast<uint8_t>(rest[0]) >> 3U;
      record.type = WireType::kSized;
      record.raw = reader_.Bytes(size);
      record.payload = {rest.data() + 2, size - 2};
      return true;
    }
    return !rest.empty() && ReadRecord(record);
  }

  // Reads a "run": the next record, along with the records of the same field that follow it. Only
  // `raw` covers them all. The other members describe the first record.
  [[gnu::always_inline]] bool NextRun(Record& run) {
    if (!Next(run)) return false;
    // The usual run is of short records, with one tag.
    if (run.type == WireType::kSized && run.number < 16) {
      const auto tag = static_cast<char>(run.number << 3 | static_cast<uint32_t>(WireType::kSized));
      const std::string_view rest = reader_.rest();
      size_t size = 0;
      while (size + 1 < rest.size() && rest[size] == tag &&
             static_cast<uint8_t>(rest[size + 1]) < 0x80)
        size += 2U + static_cast<uint8_t>(rest[size + 1]);
      if (size <= rest.size()) reader_.Bytes(size);
    }
    while (!reader_.done() && log::ByteReader(reader_).Varint() >> 3 == run.number) {
      if (Record next; !Next(next)) return false;
    }
    run.raw = {run.raw.data(), reader_.position()};
    return true;
  }

  bool ok() const { return reader_.ok(); }

 private:
  // Most records are strings or messages with one byte of tag and one of length. Returns the size
  // of such a record, and zero for any other.
  [[gnu::always_inline]] static size_t ShortRecordSize(std::string_view bytes) {
    if (bytes.size() < 2) return 0;
    const auto tag = static_cast<uint8_t>(bytes[0]);
    const auto length = static_cast<uint8_t>(bytes[1]);
    const bool is_short =
        (tag & 0x87) == static_cast<uint8_t>(WireType::kSized) && tag >= 8 && length < 0x80;
    return is_short && length + 2U <= bytes.size() ? length + 2U : 0;
  }

  [[gnu::always_inline]] bool ReadRecord(Record& record) {
    const char* const start = reader_.position();
    ReadTag(record);
    if (record.type == WireType::kGroup) {
      // This works on a copy, since passing `this` to a call would keep the reader out of
      // registers.
      WireReader copy = *this;
      record.payload = copy.ReadGroup(record.number);
      reader_ = copy.reader_;
    } else {
      ReadValue(record);
    }
    record.raw = {start, reader_.position()};
    return reader_.ok();
  }

  [[gnu::always_inline]] void ReadTag(Record& record) {
    const uint64_t tag = reader_.Varint();
    record.number = static_cast<uint32_t>(tag >> 3);
    record.type = static_cast<WireType>(tag & 7);
    if (tag < 8 || tag > UINT32_MAX) reader_.Fail();
  }

  [[gnu::always_inline]] void ReadValue(Record& record) {
    if (record.type == WireType::kSized) {
      record.payload = reader_.Sized();
    } else if (record.type == WireType::kVarint || record.type == WireType::kFixed64 ||
               record.type == WireType::kFixed32) {
      record.bits = ReadBits(reader_, record.type);
    } else {
      reader_.Fail();
    }
  }

  // Nested groups are only counted here. Their end tags are checked when they are read in their
  // turn.
  std::string_view ReadGroup(uint32_t number) {
    const char* const start = reader_.position();
    const char* end = start;
    Record inner;
    for (size_t depth = 1; depth > 0 && reader_.ok();) {
      end = reader_.position();
      ReadTag(inner);
      if (inner.type == WireType::kGroup) {
        ++depth;
      } else if (inner.type == WireType::kGroupEnd) {
        --depth;
      } else {
        ReadValue(inner);
      }
    }
    if (inner.number != number) reader_.Fail();
    return {start, end};
  }

  log::ByteReader reader_;
};

// Returns the first record of `bytes`, or an empty record.
[[gnu::always_inline]] inline Record FirstRecord(std::string_view bytes) {
  Record record;
  WireReader(bytes).Next(record);
  return record;
}

// Reads a field's run of records from a message whose fields are in order. Returns whether the
// message has the field.
[[gnu::always_inline]] inline bool ReadField(std::string_view message, uint32_t number,
                                             Record& run) {
  for (WireReader reader(message); reader.NextRun(run) && run.number <= number;) {
    if (run.number == number) return true;
  }
  return false;
}

[[gnu::always_inline]] inline std::optional<Record> FindField(std::string_view message,
                                                              uint32_t number) {
  Record run;
  return ReadField(message, number, run) ? std::optional(run) : std::nullopt;
}

// Like FindField, but an absent field reads as zero or empty.
inline Record FieldOrEmpty(std::string_view message, uint32_t number) {
  return FindField(message, number).value_or(Record());
}

inline void AppendTag(uint32_t number, WireType type, std::string& out) {
  log::AppendVarint(uint64_t{number} << 3 | static_cast<uint64_t>(type), out);
}

inline void AppendBits(WireType type, uint64_t bits, std::string& out) {
  if (type == WireType::kVarint) {
    log::AppendVarint(bits, out);
  } else {
    log::AppendLittleEndian(bits, type == WireType::kFixed32 ? 4 : 8, out);
  }
}

// Appends a record that is a number or a string.
inline void AppendScalar(const Record& record, std::string& out) {
  AppendTag(record.number, record.type, out);
  if (record.type == WireType::kSized) {
    log::AppendSized(record.payload, out);
  } else {
    AppendBits(record.type, record.bits, out);
  }
}

inline void AppendSizedField(uint32_t number, std::string_view payload, std::string& out) {
  AppendTag(number, WireType::kSized, out);
  log::AppendSized(payload, out);
}

// Returns a copy of a message, whose fields must be in order, with the field `number` set to this
// string or message. With no `payload`, the field is left out.
inline std::string WithField(std::string_view message, uint32_t number,
                             std::optional<std::string_view> payload) {
  std::string out;
  const auto place = [&] {
    if (payload) AppendSizedField(number, *std::exchange(payload, std::nullopt), out);
  };
  WireReader reader(message);
  for (Record record; reader.Next(record);) {
    if (record.number >= number) place();
    if (record.number != number) out.append(record.raw);
  }
  place();
  return out;
}

// While this object lives, what is appended to `out` becomes the payload of one record.
class NestedRecord {
 public:
  NestedRecord(uint32_t number, WireType type, std::string& out)
      : out_(out), number_(number), type_(type) {
    AppendTag(number, type, out);
    if (type == WireType::kSized) out.push_back('\0');  // Most lengths fit in one byte.
    start_ = out.size();
  }

  NestedRecord(const NestedRecord&) = delete;
  NestedRecord& operator=(const NestedRecord&) = delete;

  ~NestedRecord() {
    const size_t size = out_.size() - start_;
    if (type_ == WireType::kGroup) {
      AppendTag(number_, WireType::kGroupEnd, out_);
    } else if (size < 0x80) {
      out_[start_ - 1] = static_cast<char>(size);
    } else {
      std::string length;
      log::AppendVarint(size, length);
      out_.replace(start_ - 1, 1, length);
    }
  }

  std::string_view payload() const { return std::string_view(out_).substr(start_); }

 private:
  std::string& out_;
  const uint32_t number_;
  const WireType type_;
  size_t start_ = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_WIRE_WIRE_H_
