// The options that say how to read a file of rows, which import, sync, backfill and infer share.
#ifndef ASOF_TOOLS_ASOF_FILE_FLAGS_H_
#define ASOF_TOOLS_ASOF_FILE_FLAGS_H_

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/plans.h"
#include "core/rows/read_resources.h"
#include "tools/asof/command.h"

namespace asof::tools {

inline constexpr const char* kRowsHelp =
    "CSV, TSV, YAML, JSON Lines or a JSON array; - is standard input";

class FileFlags {
 public:
  void Declare(Arguments& arguments);

  // Checks the flags. Call it before the methods below.
  absl::Status Parse();
  const core::FileOptions& options() const { return options_; }

  // As core::ReadResources, with advice in its errors.
  absl::Status Read(const core::Model& model, core::Input& input,
                    const core::TakeResource& take) const;
  absl::Status ReadRows(const core::Model& model, core::Input& input, const AddRow& add) const;
  static absl::Status WithAdvice(const absl::Status& status);

  // Call it once all files are read. A rename that found no column may be misspelt.
  void WarnOfUnusedRenames() const;

 private:
  absl::Status ParseFormat();
  absl::Status ParseMarks();

  std::optional<std::string> format_;
  std::optional<std::string> encoding_;
  std::optional<std::string> delimiter_;
  std::vector<std::string> renames_;
  std::optional<std::string> decimal_mark_;
  std::optional<std::string> date_format_;
  std::optional<std::string> time_zone_;

  core::FileOptions options_;
  std::set<std::string> used_renames_;
  std::set<std::string> warnings_;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_FILE_FLAGS_H_
