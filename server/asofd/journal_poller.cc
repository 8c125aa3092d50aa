#include "server/asofd/journal_poller.h"

#include <sys/stat.h>

#include <chrono>

#include "log/util/status.h"

namespace asof::server {
namespace {

constexpr std::chrono::milliseconds kJournalPollPause{10};
constexpr std::chrono::seconds kReopenCheckPause{1};

}  // namespace

JournalPoller::JournalPoller(std::shared_ptr<core::Engine> engine, OpenOptions options,
                             Listeners listeners)
    : engine_(std::move(engine)),
      options_(std::move(options)),
      listeners_(std::move(listeners)),
      opened_files_(IdentifyFiles()),
      task_(kJournalPollPause, [this](const std::stop_token& /*stop*/) { Round(); }) {}

JournalPoller::FileIds JournalPoller::IdentifyFiles() const {
  const auto identify = [](const std::filesystem::path& path) {
    struct stat info = {};
    return stat(path.c_str(), &info) == 0 ? FileIds::value_type(info.st_dev, info.st_ino)
                                          : FileIds::value_type();
  };
  return {identify(engine_->directory().journal_path()),
          identify(engine_->directory().index_path())};
}

void JournalPoller::Round() {
  const absl::Status followed = engine_->Refresh();
  if (Steady::now() < next_check_) return;
  next_check_ = Steady::now() + kReopenCheckPause;
  if (followed.ok() && IdentifyFiles() == opened_files_) {
    last_warning_.clear();
    return;
  }

  const std::string problem = followed.ok()
                                  ? "the store's files have been removed or replaced"
                                  : Cat("cannot follow the writer: ", CodeAndMessage(followed));
  // Until the store can be opened again, the old handle answers what it can.
  const absl::Status opened = core::Engine::Open(engine_->directory().path(), options_).status();
  if (opened.ok()) {
    next_check_ = kNever;
    return listeners_.reopen(problem);
  }
  const std::string warning =
      Cat(problem, "; the store cannot be opened again yet: ", CodeAndMessage(opened));
  if (std::exchange(last_warning_, warning) != warning) listeners_.warn(warning);
}

}  // namespace asof::server
