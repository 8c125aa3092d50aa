// asofd --read-only: keeping up with the process that writes the store.
#ifndef ASOF_SERVER_ASOFD_JOURNAL_POLLER_H_
#define ASOF_SERVER_ASOFD_JOURNAL_POLLER_H_

#include <sys/types.h>

#include <array>
#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "asof/types.h"
#include "core/steady.h"
#include "core/store/engine.h"
#include "server/host/periodic_task.h"

namespace asof::server {

// Every read takes in the writer's new commits by itself. But subscribers sleep until someone has
// done that, and the network's threads, which find a request's route in the schema, never touch the
// store's files. So a thread looks for new commits many times a second.
//
// It also notices when this handle is of no further use, though a new one would be: another store
// has been moved into the directory, or the writer has pruned a store that had no index when it was
// opened here.
class JournalPoller {
 public:
  struct Listeners {
    // Told of each failure that differs from the one before.
    std::function<void(const std::string&)> warn;
    // Called once, with the reason, when the store should be opened again.
    std::function<void(const std::string&)> reopen;
  };

  // `engine` has just been opened, with these options.
  JournalPoller(std::shared_ptr<core::Engine> engine, OpenOptions options, Listeners listeners);

 private:
  // The devices and inodes of the journal and the manifest. A file that is missing has zeros.
  using FileIds = std::array<std::pair<dev_t, ino_t>, 2>;

  FileIds IdentifyFiles() const;
  void Round();

  const std::shared_ptr<core::Engine> engine_;
  const OpenOptions options_;
  const Listeners listeners_;
  const FileIds opened_files_;
  std::string last_warning_;
  Steady::time_point next_check_;  // When to see whether the store should be opened again.
  PeriodicTask task_;
};

}  // namespace asof::server

#endif  // ASOF_SERVER_ASOFD_JOURNAL_POLLER_H_
