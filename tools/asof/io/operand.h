// A VALUE or a KEY from the command line: text, @FILE or -.
#ifndef ASOF_TOOLS_ASOF_IO_OPERAND_H_
#define ASOF_TOOLS_ASOF_IO_OPERAND_H_

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "core/json/json.h"

namespace asof::tools {

// It is read before the store is opened, so that slow input holds no lock.
class Operand {
 public:
  static absl::StatusOr<Operand> Read(const std::string& argument);

  // Whether it is neither a file nor a JSON object.
  bool is_plain_text() const;
  const std::string& text() const { return text_; }

  // Errors, those from `use` too, gain the file's name.
  absl::Status WithJson(const std::function<absl::Status(const core::Json&)>& use) const;
  // Only once WithJson has succeeded.
  const core::Json& json() const { return *json_; }

 private:
  Operand() = default;

  std::string text_;  // Of an argument that is no file.
  std::string file_;
  absl::StatusOr<core::Json> json_;  // An error, for an argument that may yet be a plain key.
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IO_OPERAND_H_
