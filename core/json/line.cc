#include "core/json/line.h"

#include "core/json/json.h"
#include "core/json/print.h"

namespace asof::core {

std::string& JsonLine::Member(std::string_view name) {
  if (text_.size() > 1) text_.push_back(',');
  AppendJsonString(name, text_);
  return text_ += ':';
}

JsonLine& JsonLine::Add(std::string_view name, std::string_view text) {
  AppendJsonString(text, Member(name));
  return *this;
}

JsonLine& JsonLine::Add(std::string_view name, const std::vector<std::string>& texts) {
  Member(name) += '[';
  for (const std::string& text : texts) {
    if (&text != texts.data()) text_ += ',';
    AppendJsonString(text, text_);
  }
  text_ += ']';
  return *this;
}

JsonLine& JsonLine::Add(std::string_view name, const MessagePlan& plan, std::string_view message) {
  AppendJson(plan, message, Member(name));
  return *this;
}

JsonLine& JsonLine::AddUnlessEmpty(std::string_view name, std::string_view text) {
  return text.empty() ? *this : Add(name, text);
}

JsonLine& JsonLine::AddField(std::string_view name, const FieldPlan& field, std::string_view run) {
  if (!run.empty()) AppendFieldJson(field, run, Member(name));
  return *this;
}

JsonLine& JsonLine::AddJson(std::string_view name, std::string_view json) {
  Member(name) += json;
  return *this;
}

JsonLine& JsonLine::Add(std::string_view name, const JsonArray& objects) {
  return AddJson(name, objects.Text());
}

JsonLine& JsonLine::Add(const UpdateOptions& update) {
  return AddUnlessEmpty("updateMask", update.mask.value_or(""))
      .AddIfTrue("replaceRepeated", update.replace_repeated)
      .AddIfTrue("replaceMessages", update.replace_messages);
}

}  // namespace asof::core
