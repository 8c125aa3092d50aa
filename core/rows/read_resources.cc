#include "core/rows/read_resources.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "absl/strings/ascii.h"
#include "core/catalog/target.h"
#include "core/json/read.h"
#include "core/rows/fitter.h"
#include "core/rows/row_sink.h"
#include "core/text/utf8.h"

namespace asof::core {
namespace {

class ResourceSink : public RowSink {
 public:
  ResourceSink(const Model& model, const FileOptions& options, const TakeResource& take)
      : model_(model), options_(options), take_(take), finder_(*model.plan, options) {}

  bool Expects(const std::string& column) override { return finder_.Knows(column); }

  absl::Status TakeHeader(Cells names, char delimiter) override {
    fitter_.emplace(finder_, options_, delimiter == ';');
    for (size_t i = 0; i < names.size(); ++i) {
      if (names[i].empty()) continue;
      ASOF_ASSIGN_OR_RETURN(const ColumnPath* path, finder_.Find(*model_.plan, names[i], true));
      if (path != nullptr) columns_.push_back({names[i], i, *path});
    }
    std::ranges::stable_sort(columns_, {}, [](const Column& each) { return each.path.order(); });
    for (size_t i = 1; i < columns_.size(); ++i) {
      const Column& outer = columns_[i - 1];
      if (std::ranges::mismatch(outer.path.names, columns_[i].path.names).in1 ==
          outer.path.names.end()) {
        return Invalid("the columns ", Quoted(outer.name), " and ", Quoted(columns_[i].name),
                       " are both for ", outer.path.field->name);
      }
    }
    return FindKeyColumns();
  }

  void Preview(Cells cells) override {
    for (const Column& column : columns_) {
      if (column.place < cells.size()) fitter_->Preview(*column.path.field, cells[column.place]);
    }
  }

  absl::Status TakeRow(Cells cells, size_t line) override {
    members_.clear();
    for (const Column& column : columns_) {
      const std::string_view text =
          column.place < cells.size() ? cells[column.place] : std::string_view();
      if (column.is_required && absl::StripAsciiWhitespace(ToAbsl(text)).empty())
        return AtLine(line, Invalid("the key's column ", Quoted(column.name), " is empty"));
      if (!text.empty())
        members_.push_back({&column.path, {Json::Kind::kString, line, column.name, text}});
    }
    ASOF_ASSIGN_OR_RETURN(const Json json, fitter_->FitCells(members_, line));
    return Take(json);
  }

  absl::Status TakeObject(const Json& object, FileFormat format) override {
    absl::StatusOr<std::optional<Json>> listed = ResourceInOutput(object);
    if ((!listed.ok() || *listed) && IsResourceAsItIs(object)) listed = std::nullopt;
    ASOF_RETURN_IF_ERROR(listed.status());
    const Json& resource = *listed ? **listed : object;
    const bool is_json = format == FileFormat::kJson;
    if (is_json && options_.renames.empty() && !options_.ignore_unknown) return Take(resource);
    if (!fitter_) fitter_.emplace(finder_, options_, false);
    ASOF_ASSIGN_OR_RETURN(const Json json, fitter_->FitObject(*model_.plan, resource,
                                                              is_json ? Fitter::Source::kJson
                                                                      : Fitter::Source::kYaml));
    return Take(json);
  }

 private:
  struct Column {
    std::string name;
    size_t place;
    ColumnPath path;
    bool is_required = false;
  };

  // Without these checks, a key that is missing would be taken for zero.
  absl::Status FindKeyColumns() {
    for (const KeyColumn& key : model_.key.columns()) {
      if (key.optional) continue;
      const auto leads_to_key = [&](const Column& column) {
        const std::vector<std::string>& names = column.path.names;
        return names.size() <= key.path.size() &&
               std::ranges::equal(names, std::span(key.path).first(names.size()), {}, {},
                                  &FieldPlan::name);
      };
      const auto found = std::ranges::find_if(columns_, leads_to_key);
      if (found == columns_.end()) {
        return Invalid("no column of the header is for the key's part ", key.PartName(),
                       ": name one with --rename COLUMN=", key.PartName());
      }
      found->is_required |= key.path.back()->wire_type != WireType::kSized;
    }
    return absl::OkStatus();
  }

  // A model may itself have fields called "value" and "time".
  bool IsResourceAsItIs(const Json& object) const {
    if (!model_.plan->FindByName("value").ok()) return false;
    const absl::StatusOr<std::string> value = JsonToWire(*model_.plan, object);
    return value.ok() && Target::KeyOf(model_, *value).ok();
  }

  absl::Status Take(const Json& json) const {
    ASOF_ASSIGN_OR_RETURN(const std::string value, JsonToWire(*model_.plan, json));
    return take_(value, json);
  }

  const Model& model_;
  const FileOptions& options_;
  const TakeResource& take_;
  ColumnFinder finder_;
  std::optional<Fitter> fitter_;
  std::vector<Column> columns_;  // In the order of their paths.
  std::vector<Fitter::Member> members_;
};

}  // namespace

absl::Status ReadResources(const Model& model, Input& input, const FileOptions& options,
                           const TakeResource& take) {
  ResourceSink sink(model, options, take);
  return ReadInto(sink, input, options);
}

}  // namespace asof::core
