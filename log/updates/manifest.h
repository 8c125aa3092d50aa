// The manifest: the one row of `index.mdb`, which says what the update log consists of. Replacing
// it is what makes new layers count. See docs/format.md.
#ifndef ASOF_LOG_UPDATES_MANIFEST_H_
#define ASOF_LOG_UPDATES_MANIFEST_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "log/lmdb/lmdb.h"
#include "log/updates/update_log.h"

namespace asof::log {

class Manifest {
 public:
  // Returns nothing for a file with no rows.
  static absl::StatusOr<std::optional<Manifest>> Read(LmdbFile& file);
  static absl::Status Put(Transaction& transaction, const UpdateLog& log);

  // An index of format 1 kept its chunks in the same file. Only the next two are read of it.
  bool is_of_format_1() const { return is_of_format_1_; }
  const std::string& store_id() const { return store_id_; }
  Mark materialized() const { return materialized_; }
  // It rises whenever the manifest is replaced.
  uint64_t version() const { return version_; }

  using OpenLayer =
      absl::FunctionRef<absl::StatusOr<std::shared_ptr<const LayerFile>>(const LayerShape&)>;
  using OpenTerms =
      absl::FunctionRef<absl::StatusOr<std::shared_ptr<const TermFile>>(const TermShape&)>;

  // Calls one of the two once for each file.
  absl::StatusOr<UpdateLog> Load(OpenLayer open, OpenTerms open_terms) const;

 private:
  explicit Manifest(const LmdbFile& file) : file_(&file) {}

  const LmdbFile* file_;
  bool is_of_format_1_ = false;
  std::string store_id_;
  Mark materialized_;
  uint64_t version_ = 0;
  std::string rest_;
};

}  // namespace asof::log

#endif  // ASOF_LOG_UPDATES_MANIFEST_H_
