// Writing a first .proto for the rows of some files.
#ifndef ASOF_CORE_ROWS_INFER_H_
#define ASOF_CORE_ROWS_INFER_H_

#include <cstddef>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "core/rows/guess.h"
#include "core/rows/row_sink.h"

namespace asof::core {

class SchemaInferrer : private RowSink {
 public:
  // `key` names columns. `options` must outlive it.
  SchemaInferrer(std::vector<std::string> key, const FileOptions& options)
      : key_(std::move(key)), options_(options) {}

  // An error names its line.
  absl::Status Read(Input& input);

  // Returns a .proto whose model `full_name` can hold every row that was read.
  absl::StatusOr<std::string> ToProto(const std::string& full_name);

 private:
  bool Expects(const std::string& column) override;
  absl::Status TakeHeader(Cells names, char delimiter) override;
  absl::Status TakeRow(Cells cells, size_t line) override;
  absl::Status TakeObject(const Json& object, FileFormat format) override;

  std::string NameFor(std::string_view column);
  bool IsKey(std::string_view name) const;
  void NoteKey(const std::string& key, size_t line);

  const std::vector<std::string> key_;
  const FileOptions& options_;
  Guess model_;
  std::vector<std::string> names_;  // Of the model's own members.
  bool is_json_ = false;

  // Of the file that is being read.
  std::vector<Guess*> columns_;
  std::vector<bool> is_key_;
  bool has_decimal_comma_ = false;
  absl::flat_hash_map<size_t, size_t> lines_by_key_hash_;
  bool has_warned_ = false;
};

}  // namespace asof::core

#endif  // ASOF_CORE_ROWS_INFER_H_
