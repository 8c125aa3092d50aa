// What the values of a column or a member have been, and the type that holds them all.
#ifndef ASOF_CORE_ROWS_GUESS_H_
#define ASOF_CORE_ROWS_GUESS_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/json/json.h"

namespace asof::core {

class Guess {
 public:
  using OnWarning = std::function<void(const std::string&)>;

  explicit Guess(std::string name = {}) : name_(std::move(name)) {}

  const std::string& name() const { return name_; }
  size_t member_count() const { return members_.size(); }

  // Returns the member of this name, which is added if it is new. This becomes an object.
  Guess& Member(std::string_view name);

  // Takes a cell, or a scalar of YAML, which a field of any type can be read from.
  void AddText(std::string_view text, bool has_decimal_comma = false);
  void AddValue(const Json& value, bool is_yaml);

  // Returns a .proto with this object as the model `full_name`. `key` has some of its members. In a
  // file that `is_json`, names must match exactly.
  std::string ToProto(const std::string& full_name, const std::vector<const Guess*>& key,
                      bool is_json, const OnWarning& on_warning) const;

  bool CanBeKey() const { return IsOnly(kInteger) || ((kinds_ & ~kAnyText) == 0 && !needs_json_); }

 private:
  class Printer;

  enum Kind : uint8_t {
    kBool = 1,
    kInteger = 2,
    kDecimal = 4,
    kTime = 8,
    kText = 16,
    kList = 32,
    kObject = 64,
  };
  static constexpr unsigned kAnyText = kBool | kInteger | kDecimal | kTime | kText;

  bool IsOnly(unsigned kinds) const { return kinds_ != 0 && (kinds_ & ~kinds) == 0; }

  std::string name_;
  unsigned kinds_ = 0;
  bool has_long_number_ = false;  // One with more digits than a double keeps.
  bool needs_json_ = false;       // Whether a string would refuse some value, as a JSON number.
  bool is_open_ended_ = false;    // Whether it is an object whose members' names are data.
  // The fewest digits that have followed a point, and the most that have ended in a zero.
  size_t decimals_min_ = SIZE_MAX;
  size_t padded_decimals_max_ = 0;
  std::vector<std::unique_ptr<Guess>> members_;
  std::map<std::string, Guess*, std::less<>> members_by_name_;
  std::unique_ptr<Guess> element_;
  bool has_null_element_ = false;
};

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_GUESS_H_
