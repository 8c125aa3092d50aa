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

// A column is a scalar or a list of strings within a key. Users see "parts" instead. A part is a
// column together with any wrapper around it, or the two columns of a timestamp. For example, the
// key `{string site; Timestamp since}` has the parts `site` and `since`, and the columns `site`,
// `since.seconds` and `since.nanos`.
struct KeyColumn {
  std::vector<const FieldPlan*> path;  // The fields from the top of the message down to the column.
  size_t part_depth = 0;               // How many steps of the path name the part.
  bool optional = false;
  // Whether this is a oneof member, a map, a list of anything but strings, or a message within
  // itself. Subresources are told apart by the raw bytes of such a field. A model cannot have one
  // in its key.
  bool opaque = false;

  static KeyColumn At(std::vector<const FieldPlan*> path);

  std::string PartName() const;
  std::vector<uint32_t> Numbers() const;
};

enum class BytesAs { kThemselves, kBase64 };

// The columns of one key. In every method, `message` is canonical bytes.
class KeyPlan {
 public:
  static constexpr size_t kColumnsMax = 100;

  // Returns the columns within these top-level fields. It stops early once it has more than
  // kColumnsMax.
  static std::vector<KeyColumn> ColumnsOf(const std::vector<const FieldPlan*>& fields);

  // Returns the fields that are marked `(asof.key)`.
  static std::vector<const FieldPlan*> MarkedFields(const MessagePlan& plan);

  // Returns the key of this type as an element of a list, or null if such elements are not
  // subresources.
  static std::shared_ptr<const KeyPlan> ForElement(const MessagePlan& plan);

  KeyPlan() = default;
  explicit KeyPlan(std::vector<KeyColumn> columns);

  const std::vector<KeyColumn>& columns() const { return columns_; }
  std::vector<std::string> PartNames(bool only_optional = false) const;

  // Whether equal keys always have equal bytes, so that merging the key's fields changes nothing.
  bool has_one_form() const { return has_one_form_; }

  // If the whole key is one top-level string, that field's number, and otherwise zero.
  uint32_t only_text_field() const {
    if (columns_.size() != 1 || columns_[0].path.size() != 1 || columns_[0].opaque) return 0;
    const FieldPlan& field = *columns_[0].path[0];
    return field.IsOneString() ? field.number : 0;
  }

  // Whether this top-level field holds some part of the key.
  bool Covers(uint32_t number) const {
    return number <= last_field_ && (number == last_field_ || CoversEarlier(number));
  }

  // Checks that the key is fully specified and within the limit. The error says how its owner can
  // have a part that is optional.
  enum class Owner : bool { kSubresource, kModel };
  absl::Status Check(std::string_view message, Owner owner) const;

  // Appends bytes that sort in key order, and are not a prefix of any other key's bytes. An absent
  // column counts as zero, and a column at zero adds nothing. So appending a column to the key
  // leaves the existing keys' bytes as they were.
  template <typename Bytes>
  void Encode(std::string_view message, Bytes& out) const;

  // Returns what Encode appends for one column.
  std::string EncodeColumn(size_t position, std::string_view message) const;

  // Whether a partial message fixes a column's value, by having the column or a leaf around it.
  bool Populates(size_t position, std::string_view message) const;

  // Returns the message with its key fields alone.
  std::string Extract(std::string_view message) const { return Select(message, true); }

  // Like Extract, but in place. It reuses a small message's memory if the message starts with its
  // key.
  void CutDownToKey(std::string& message) const {
    constexpr size_t kKeptBytesMax = 256;
    if (Record first; message.capacity() <= kKeptBytesMax && WireReader(message).NextRun(first) &&
                      first.number == last_field_) {
      message.erase(first.raw.size());
    } else {
      Extract(message).swap(message);
    }
  }

  // Returns the message without its key fields.
  std::string Without(std::string_view message) const { return Select(message, false); }

  // Returns what follows the key fields at the start of the message.
  std::string_view AfterKey(std::string_view message) const;

  // Returns the value of each part, as printable text.
  std::vector<std::string> PartValues(std::string_view message) const;

  // Describes the key for an error message: `key.site="a", key.id="b"`.
  std::string Describe(std::string_view message) const;

  // Makes a message from the plain text of a key that has one part.
  absl::StatusOr<std::string> FromText(std::string_view text, BytesAs bytes) const;

 private:
  bool CoversEarlier(uint32_t number) const;
  std::string Select(std::string_view message, bool key_fields) const;

  std::vector<KeyColumn> columns_;
  uint32_t last_field_ = 0;  // The highest number of a top-level field in the key.
  bool has_one_form_ = true;
};

}  // namespace asof::core

#endif  // ASOF_CORE_SCHEMA_KEY_H_
