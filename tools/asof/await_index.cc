#include "tools/asof/await_index.h"

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

#include "log/util/status.h"
#include "tools/asof/view/progress.h"

namespace asof::tools {

absl::StatusOr<IndexInfo> AwaitIndex(const Store& store, IndexInfo index) {
  using std::chrono::milliseconds;
  Progress progress("Building the index", "seconds");
  for (milliseconds waited{0}; !index.is_ready;) {
    if (!index.problem.empty())
      return FailedPrecondition("the index of ", index.path,
                                " is added, but not built: ", index.problem);
    const milliseconds pause = std::clamp(waited / 8, milliseconds(2), milliseconds(250));
    std::this_thread::sleep_for(pause);
    progress.Show(static_cast<size_t>((waited += pause) / std::chrono::seconds(1)));

    ASOF_ASSIGN_OR_RETURN(std::vector<IndexInfo> all, store.ListIndexes(index.model));
    const auto found = std::ranges::find(all, index.path, &IndexInfo::path);
    if (found == all.end())
      return absl::AbortedError("the index has been removed or renamed meanwhile");
    index = std::move(*found);
  }
  return index;
}

}  // namespace asof::tools
