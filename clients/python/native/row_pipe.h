// Passing the rows of a snapshot from a Python thread to a Sync on another, in bounded memory.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_ROW_PIPE_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_ROW_PIPE_H_

#include <condition_variable>
#include <memory>
#include <string>
#include <vector>

#include "asof/plans.h"
#include "log/util/mutex.h"

namespace asof::python {

class RowPipe {
 public:
  // These two are for the Python thread. They wait for the reader, and raise on Ctrl-C. Write
  // returns false if the pipe is broken.
  bool Write(std::string row);
  void End();

  // Calls `add` with each row, until the end. It is CANCELLED if the pipe is broken before that.
  absl::Status ReadAll(const AddRow& add);

  // Tells the other side that this one has given up.
  void Break();

 private:
  struct Rows {
    std::vector<std::string> rows;
    size_t bytes = 0;
    bool is_last = false;
  };

  bool Flush();

  Rows written_;  // Only the writer uses it.
  Mutex mutex_;
  std::condition_variable changed_;
  std::unique_ptr<Rows> handed_over_ ABSL_GUARDED_BY(mutex_);
  bool is_broken_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_ROW_PIPE_H_
