// JSON objects, built a member at a time, on one line.
#ifndef ASOF_CORE_JSON_LINE_H_
#define ASOF_CORE_JSON_LINE_H_

#include <string>
#include <string_view>
#include <vector>

#include "asof/types.h"
#include "core/schema/plan.h"

namespace asof::core {

class JsonArray;

class JsonLine {
 public:
  JsonLine& Add(std::string_view name, std::string_view text);
  JsonLine& Add(std::string_view name, Time time) { return Add(name, FormatTime(time)); }
  JsonLine& Add(std::string_view name, std::optional<Time> time) {
    return time ? Add(name, *time) : *this;
  }
  JsonLine& Add(std::string_view name, const std::vector<std::string>& texts);
  JsonLine& Add(std::string_view name, const MessagePlan& plan, std::string_view message);
  JsonLine& Add(std::string_view name, const JsonLine& object) {
    return AddJson(name, object.Text());
  }
  JsonLine& Add(std::string_view name, const JsonArray& objects);
  // Adds those of "updateMask", "replaceRepeated" and "replaceMessages" that are set.
  JsonLine& Add(const UpdateOptions& update);
  JsonLine& AddNumber(std::string_view name, uint64_t number) {
    return AddJson(name, std::to_string(number));
  }
  JsonLine& AddUnlessEmpty(std::string_view name, std::string_view text);
  JsonLine& AddIfTrue(std::string_view name, bool flag) {
    return flag ? AddJson(name, "true") : *this;
  }
  // Adds a field's value from the run of its records, unless there are none.
  JsonLine& AddField(std::string_view name, const FieldPlan& field, std::string_view run);
  // Adds a value that is already JSON.
  JsonLine& AddJson(std::string_view name, std::string_view json);

  std::string Text() const { return text_ + '}'; }
  absl::Status To(absl::Status (*print)(std::string_view)) const { return print(Text()); }

 private:
  std::string& Member(std::string_view name);

  std::string text_ = "{";
};

class JsonArray {
 public:
  void Add(const JsonLine& object) { text_.append(empty() ? "" : ",").append(object.Text()); }
  bool empty() const { return text_.size() == 1; }
  std::string Text() const { return text_ + ']'; }

 private:
  std::string text_ = "[";
};

}  // namespace asof::core

#endif  // ASOF_CORE_JSON_LINE_H_
