// Keys, of models and of subresources: what they consist of, and how they are encoded.
#ifndef ASOF_CORE_SCHEMA_KEY_H_
#define ASOF_CORE_SCHEMA_KEY_H_

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "core/schema/plan.h"

namespace asof::core {

// A scalar or a list of strings within a key. A *part* is what users see: a column with the wrapper
// around it, or the two columns of a timestamp.
struct KeyColumn {
  std::vector<const FieldPlan*> path;  // From the top of the message.
  size_t part_depth = 0;               // How much of the path names the part.
  bool optional = false;
  // A oneof member, a map, another kind of list, or a message within itself. A subresource is told
  // apart by the bytes of such a field. A model cannot have one in its key.
  bool opaque = false;

  static KeyColumn At(std::vector<const FieldPlan*> path);

  std::string PartName() const;
  std::vector<uint32_t> Numbers() const;
};

enum class BytesAs { kThemselves, kBase64 };

// A `message` is canonical bytes.
class KeyPlan {
 public:
  static constexpr size_t kColumnsMax = 100;

  // The columns within these top-level fields, or more than kColumnsMax of them if there are more.
  static std::vector<KeyColumn> ColumnsOf(const std::vector<const FieldPlan*>& fields);

  // The fields that are marked `(asof.key)`.
  static std::vector<const FieldPlan*> MarkedFields(const MessagePlan& plan);

  // Null, unless the elements of a list of this type are subresources.
  static std::shared_ptr<const KeyPlan> ForElement(const MessagePlan& plan);

  KeyPlan() = default;
  explicit KeyPlan(std::vector<KeyColumn> columns);

  const std::vector<KeyColumn>& columns() const { return columns_; }
  std::vector<std::string> PartNames(bool only_optional = false) const;

  // Whether equal keys always have equal bytes, so that merging the key's fields changes nothing.
  bool has_one_form() const { return has_one_form_; }

  // Whether this top-level field holds some of the key.
  bool Covers(uint32_t number) const {
    return number <= last_field_ && (number == last_field_ || CoversEarlier(number));
  }

  // Checks that the key is fully specified and within the limit.
  absl::Status Check(std::string_view message) const;

  // Appends bytes that sort in key order and are no prefix of another key's. What is absent counts
  // as zero, and a column at zero adds nothing, so appending one leaves existing keys as they were.
  template <typename Bytes>
  void Encode(std::string_view message, Bytes& out) const;

  // What Encode appends for one column.
  std::string EncodeColumn(size_t position, std::string_view message) const;

  // Whether a partial message says what a column is: it has the column, or a leaf around it.
  bool Populates(size_t position, std::string_view message) const;

  // The message with its key fields alone.
  std::string Extract(std::string_view message) const { return Select(message, true); }

  // The same, in a small message's own memory if that is where its key already lies.
  void CutDownToKey(std::string& message) const {
    constexpr size_t kKeptBytesMax = 256;
    if (Record first; message.capacity() <= kKeptBytesMax && WireReader(message).NextRun(first) &&
                      first.number == last_field_) {
      message.erase(first.raw.size());
    } else {
      Extract(message).swap(message);
    }
  }

  // The message with all but its key fields.
  std::string Without(std::string_view message) const { return Select(message, false); }

  // What follows the key fields that it starts with.
  std::string_view AfterKey(std::string_view message) const;

  // The value of each part, as printable text.
  std::vector<std::string> PartValues(std::string_view message) const;

  // For errors: `key.site="a", key.id="b"`.
  std::string Describe(std::string_view message) const;

  // A message that has a key of one part, from that part's plain text.
  absl::StatusOr<std::string> FromText(std::string_view text, BytesAs bytes) const;

 private:
  bool CoversEarlier(uint32_t number) const;
  std::string Select(std::string_view message, bool key_fields) const;

  std::vector<KeyColumn> columns_;
  uint32_t last_field_ = 0;  // The highest number that it covers.
  bool has_one_form_ = true;
};

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_KEY_H_
