// A VALUE or a KEY from the command line: text, @FILE or -.
#ifndef ASOF_TOOLS_ASOF_IO_OPERAND_H_
#define ASOF_TOOLS_ASOF_IO_OPERAND_H_

#include <functional>
#include <string>

#include "absl/status/statusor.h"
#include "core/json/json.h"

namespace asof::tools {

// An operand is read before the store is opened, so that slow input does not hold the store's lock.
class Operand {
 public:
  static absl::StatusOr<Operand> Read(const std::string& argument);

  // Whether the operand is neither a file nor a JSON object.
  bool is_plain_text() const;
  const std::string& text() const { return text_; }

  // Calls `use` with the parsed JSON. Every error, those from `use` included, gains the file's
  // name.
  absl::Status WithJson(const std::function<absl::Status(const core::Json&)>& use) const;
  // Call it only after WithJson has succeeded.
  const core::Json& json() const { return *json_; }

 private:
  Operand() = default;

  std::string text_;  // The argument itself, unless it names a file.
  std::string file_;
  // This can be an error for an argument that turns out to be a plain key.
  absl::StatusOr<core::Json> json_;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IO_OPERAND_H_
