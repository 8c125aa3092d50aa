// Checks that LMDB is a version that asof works with. asof reads LMDB's pages and shares its lock
// file, so their layouts matter. tools/cmake/FindLMDB.cmake applies the same rule when configuring.
#ifndef ASOF_LOG_LMDB_LMDB_VERSION_H_
#define ASOF_LOG_LMDB_LMDB_VERSION_H_

#include <string>

#include "absl/status/status.h"

namespace asof::log {

// FAILED_PRECONDITION unless the library that this process has loaded is a release of LMDB 0.9.
absl::Status CheckLmdbLibrary();

// FAILED_PRECONDITION if the file is LMDB's, but of another data format. Other faults are left for
// later checks to report.
absl::Status CheckLmdbFormat(const std::string& path);

}  // namespace asof::log

#endif  // ASOF_LOG_LMDB_LMDB_VERSION_H_
