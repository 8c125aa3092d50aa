// A habit that a file keeps to throughout, such as putting the day before the month.
#ifndef ASOF_CORE_ROWS_CONVENTION_H_
#define ASOF_CORE_ROWS_CONVENTION_H_

#include <optional>

namespace asof::core {

// Some values can be read in only one of two ways, and so show which one the file means. Others are
// then read in that way too.
class Convention {
 public:
  // Notes a value that can be read in only this way. Returns false if an earlier value has been
  // read in the other way, on the assumption that the file keeps to that.
  bool Show(bool way) {
    (way ? shows_true_ : shows_false_) = true;
    return assumed_ != !way;
  }

  // The one way that the file has shown, if there is exactly one.
  std::optional<bool> shown() const {
    return shows_true_ != shows_false_ ? std::optional(shows_true_) : std::nullopt;
  }
  bool has_shown(bool way) const { return way ? shows_true_ : shows_false_; }

  void Assume(bool way) { assumed_ = way; }

 private:
  bool shows_true_ = false;
  bool shows_false_ = false;
  std::optional<bool> assumed_;
};

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_CONVENTION_H_
