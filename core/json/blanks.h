// Finding the blanks that a user spelt out in JSON, and that have no effect. A blank is a zero (of
// a number or an enum), false, "", [], {} or null. Protobuf drops most blanks, so only the JSON
// shows that the user may have meant something by one.
#ifndef ASOF_CORE_JSON_BLANKS_H_
#define ASOF_CORE_JSON_BLANKS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/json/json.h"
#include "core/json/read.h"
#include "core/merge/mask.h"
#include "core/schema/schema.h"

namespace asof::core {

// Gathers the blanks of any number of values into one warning, in bounded memory. JsonToWire must
// already have accepted each value for the model. The rules mirror docs/writing.md.
class UnusedBlanks {
 public:
  explicit UnusedBlanks(const Model& model, IsIgnored is_ignored = {})
      : model_(model), is_ignored_(std::move(is_ignored)) {}

  // Each Add method returns whether the value has any blank with no effect.
  bool AddFilter(const Json& json) { return Add(json, Use::kFilter); }
  bool AddSet(const Json& json) { return Add(json, Use::kSet); }
  // For an Update whose mask is the fields that are populated.
  bool AddImplicitUpdate(const Json& json) { return Add(json, Use::kImplicitUpdate); }
  bool AddUpdate(const Json& json, const Mask& mask, bool replace_messages);

  // These return an empty string if no such blank was found. `mask_syntax` is what the user would
  // write before a mask, such as "updateMask=".
  std::string WarningForWrite(std::string_view mask_syntax) const;
  std::string WarningForFilter() const;

 private:
  // What the call does with the fields of a message.
  enum class Use : uint8_t {
    kFilter,
    kSet,
    kImplicitUpdate,
    kMergedByUpdate,  // A mask names the message, and it merges.
    kOutsideMask,
  };

  // One step of a path: a member's name as it was spelt, or else an index in a list.
  struct Step {
    std::string_view name;
    size_t index = SIZE_MAX;
  };

  struct Found {
    std::string path;
    bool fits_mask;
  };

  bool Add(const Json& json, Use use);
  // Calls `visit(field, member)` for each member, with `steps_` leading to that member. It skips
  // the fields that are ignored or in the `key`.
  template <typename Visit>
  void ForEachField(const MessagePlan& plan, const Json& json, const KeyPlan* key,
                    const Visit& visit);
  void InMessage(const MessagePlan& plan, const Json& json, Use use, const KeyPlan* key);
  void InField(const FieldPlan& field, const Json& json, Use use);
  void InMaskedMessage(const MessagePlan& plan, const Json& json, std::string_view nodes,
                       const KeyPlan* key);
  // `nodes` are the mask's nodes below the field. There are none if a path ends on the field.
  void InMaskedField(const FieldPlan& field, const Json& json, std::string_view nodes);
  void InMaskedMap(const FieldPlan& map, const Json& json, std::string_view nodes);
  bool PopulatesNothing(const MessagePlan& plan, const Json& json) const;
  void Note();
  std::string Names() const;

  const Model& model_;
  const IsIgnored is_ignored_;
  bool replaces_messages_ = false;
  std::vector<Step> steps_;
  size_t count_ = 0;
  std::vector<Found> found_;
  size_t found_bytes_ = 0;
  bool has_more_ = false;
};

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_BLANKS_H_
