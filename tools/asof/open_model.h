// What the subcommands share: opening MODEL, reading VALUE and KEY, and printing results.
#ifndef ASOF_TOOLS_ASOF_OPEN_MODEL_H_
#define ASOF_TOOLS_ASOF_OPEN_MODEL_H_

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/store.h"
#include "core/schema/schema.h"
#include "core/schema/schema_copy.h"
#include "log/util/status.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/operand.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"

namespace asof::tools {

// The "type" of a change in the output.
std::string_view TypeName(ChangeType type);

// One model of an open store.
class OpenModel {
 public:
  static absl::StatusOr<OpenModel> Open(const ModelArguments& arguments, Access access);

  Store& store() const { return *store_; }
  const core::Model& model() const { return model_; }
  const std::string& name() const { return model_.name(); }
  bool json() const { return json_; }
  // The time of the last commit when the schema was read.
  Time read_time() const { return schema_time_; }
  uint32_t schema_version() const { return schema_version_; }

  absl::StatusOr<std::string> ToValue(const Operand& operand) const;
  absl::StatusOr<std::string> ToKey(const Operand& operand) const;
  absl::StatusOr<std::string> ReadKey(const std::string& argument) const;

  // `options` is GetAllOptions or SubscribeOptions.
  template <typename Options>
  absl::Status ReadQuery(const QueryArguments& arguments, Options& options) const {
    ASOF_ASSIGN_OR_RETURN(options.filters, ReadFilters(arguments.filters));
    options.parent = arguments.parent.value_or("");
    options.where = arguments.where.text();
    options.mask = arguments.mask;
    options.as_written = arguments.as_written;
    return absl::OkStatus();
  }

  // Call it with the time of each result before showing that result. It reloads the schema, which
  // the writer's process may have grown by that time.
  absl::Status KeepUpWith(Time time);

  // Prints one resource. `verb` goes into the heading on a terminal, such as "set at".
  absl::Status Print(std::string_view verb, const Versioned<std::string>& resource,
                     bool is_unchanged = false);
  // Likewise for the result of a write with these options, which may have been skipped.
  absl::Status PrintWritten(std::string_view verb, const Versioned<std::string>& resource,
                            const WriteOptions& options) {
    const bool is_unchanged = options.skip_unchanged && resource.time <= schema_time_;
    return Print(is_unchanged ? "unchanged since" : verb, resource, is_unchanged);
  }

  // Returns a change as {"value", "time", "type"}, with whatever else the change has.
  JsonLine LineOf(const Change<std::string>& change) const;

  // Prints a whole stream as such lines.
  absl::Status PrintJsonLines(Stream<Change<std::string>>& stream) const;
  // Prints it as CSV. A stream that `has_changes` gets the columns time, type, author and comment.
  absl::Status PrintCsv(Stream<Change<std::string>>& stream, const std::optional<std::string>& mask,
                        bool has_changes) const;

 private:
  OpenModel() = default;

  // Reads the filters, and warns of any blanks in them that have no effect.
  absl::StatusOr<std::vector<Filter>> ReadFilters(const std::vector<std::string>& arguments) const;
  absl::Status LoadSchema(const std::string& model_name);

  std::shared_ptr<Store> store_;
  std::vector<std::shared_ptr<const core::SchemaCopy>>
      schemas_;  // Earlier versions are kept, since they may still be in use.
  core::Model model_;
  uint32_t schema_version_ = 0;
  Time schema_time_;
  bool json_ = false;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_OPEN_MODEL_H_
