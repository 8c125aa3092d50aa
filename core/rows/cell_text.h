// The text of a cell, such that a spreadsheet never takes it for a formula.
#ifndef ASOF_CORE_ROWS_CELL_TEXT_H_
#define ASOF_CORE_ROWS_CELL_TEXT_H_

#include <string>
#include <string_view>

namespace asof::core {

// Whether text starts as a formula can, after any apostrophes and spaces. Such text is written with
// one more apostrophe before it, which is dropped when it is read, so any text reads back the same.
inline bool LooksLikeFormula(std::string_view text) {
  const size_t first = text.find_first_not_of(' ', text.find_first_not_of('\''));
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos;
}

// In a field that tells empty text from none, empty text is written as one apostrophe.
inline bool NeedsApostrophe(std::string_view text, bool may_be_empty) {
  return LooksLikeFormula(text) ||
         (may_be_empty && text.find_first_not_of('\'') == std::string_view::npos);
}

inline std::string_view WithoutApostrophe(std::string_view cell, bool may_be_empty) {
  const bool has_one = cell.starts_with('\'') && NeedsApostrophe(cell.substr(1), may_be_empty);
  return cell.substr(has_one ? 1 : 0);
}

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_CELL_TEXT_H_
