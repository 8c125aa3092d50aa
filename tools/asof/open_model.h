// What the subcommands share: opening STORE and MODEL, reading VALUE and KEY, printing results.
#ifndef ASOF_TOOLS_ASOF_OPEN_MODEL_H_
#define ASOF_TOOLS_ASOF_OPEN_MODEL_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/store.h"
#include "core/json/json.h"
#include "core/schema/schema.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"

namespace asof::tools {

enum class Access { kRead, kWrite, kCreate };

// A writer waits a moment for another to finish, so that commands in a script can overlap.
absl::StatusOr<std::shared_ptr<Store>> OpenStore(const std::string& location, Access access);

// Reads a VALUE argument: JSON, @FILE or -. Errors from `use` gain the file's name.
absl::Status WithJson(const std::string& argument,
                      const std::function<absl::Status(const core::Json&)>& use);

// One model of an open store.
class OpenModel {
 public:
  static absl::StatusOr<OpenModel> Open(const ModelArguments& arguments, Access access);

  Store& store() const { return *store_; }
  const core::Model& model() const { return model_; }
  const std::string& name() const { return model_.name(); }
  bool json() const { return json_; }

  absl::StatusOr<std::string> ReadValue(const std::string& argument) const;
  absl::StatusOr<std::string> ReadKey(const std::string& argument) const;

  // Call it with the time of each result before showing that result: the writer's process may
  // have grown the schema.
  absl::Status KeepUpWith(Time time);

  // `verb` is for a terminal: "set at".
  absl::Status Print(std::string_view verb, const Versioned<std::string>& resource);

  // {"value", "time", "type"}, with the author and the comment if there are any.
  JsonLine LineOf(const Change<std::string>& change) const;

  // Prints a whole stream in such lines.
  absl::Status PrintJsonLines(Stream<Change<std::string>>& stream) const;

 private:
  OpenModel() = default;

  absl::Status LoadSchema(const std::string& model_name);

  std::shared_ptr<Store> store_;
  std::vector<std::unique_ptr<const core::Types>> types_;  // Earlier ones may still be in use.
  core::Model model_;
  uint32_t schema_version_ = 0;
  Time schema_time_;
  bool json_ = false;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_OPEN_MODEL_H_
