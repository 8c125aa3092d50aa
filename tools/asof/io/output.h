// Standard output, and the JSON lines that scripts read from it.
#ifndef ASOF_TOOLS_ASOF_IO_OUTPUT_H_
#define ASOF_TOOLS_ASOF_IO_OUTPUT_H_

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "asof/time.h"
#include "core/schema/plan.h"

namespace asof::tools {

absl::Status PrintLine(std::string_view line);
absl::Status FlushOutput();
bool OutputIsFile();

// Whether whatever was reading it has gone.
bool OutputIsClosed();

// One JSON object, built a member at a time.
class JsonLine {
 public:
  JsonLine& Add(std::string_view name, std::string_view text);
  JsonLine& Add(std::string_view name, Time time) { return Add(name, FormatTime(time)); }
  JsonLine& Add(std::string_view name, const std::vector<std::string>& texts);
  JsonLine& Add(std::string_view name, const core::MessagePlan& plan, std::string_view message);
  JsonLine& AddUnlessEmpty(std::string_view name, std::string_view text);
  JsonLine& AddIfTrue(std::string_view name, bool flag) {
    return flag ? AddJson(name, "true") : *this;
  }

  // A field's value from the run of its records, unless there are none.
  JsonLine& AddField(std::string_view name, const core::FieldPlan& field, std::string_view run);

  // `json` is JSON already.
  JsonLine& AddJson(std::string_view name, std::string_view json);

  absl::Status Print() const { return PrintLine(text_ + '}'); }

 private:
  std::string& Member(std::string_view name);

  std::string text_ = "{";
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_IO_OUTPUT_H_
