#include "clients/python/native/handle.h"

#include <pthread.h>

#include <atomic>

#include "log/util/status.h"

namespace asof::python {
namespace {

// How many forks lie between the process that loaded the module and this one.
std::atomic<uint64_t> forks = 0;

// Returns a pointer to the same store. When its last copy is gone, it closes the store and then
// notifies `closed`.
std::shared_ptr<Store> NotifyWhenClosed(std::shared_ptr<Store> store,
                                        std::shared_ptr<absl::Notification> closed) {
  Store* const pointer = store.get();
  return {pointer, [owner = new std::shared_ptr<Store>(std::move(store)),
                    closed = std::move(closed), forks_at_open = forks.load()](Store* /*store*/) {
            // A forked child has none of the store's threads, and would wait for them for ever.
            if (forks != forks_at_open) return;
            std::optional<GilReleased> released;
            if (Py_IsInitialized() != 0 && PyGILState_Check() != 0) released.emplace();
            delete owner;
            closed->Notify();
          }};
}

}  // namespace

void StartCountingForks() {
  pthread_atfork(nullptr, nullptr, [] { ++forks; });
}

Handle::Handle(Opener open, std::shared_ptr<Notices> notices, bool is_local)
    : notices_(std::move(notices)), is_local_(is_local), forks_at_open_(forks) {
  const auto pending = std::make_shared<Pending<absl::StatusOr<std::shared_ptr<Store>>>>();
  Run(std::move(open), pending);
  Wait(pending->done);
  store_ = NotifyWhenClosed(Unwrap(*std::move(pending->result)), closed_);
  NoteResult();
}

std::shared_ptr<Store> Handle::Lease() const {
  if (forks != forks_at_open_)
    Raise(FailedPrecondition("the store was opened before a fork: open it again in this process"));
  if (!store_) Raise(FailedPrecondition("the store is closed"));
  return store_;
}

void Handle::WaitFor(const absl::Notification& done) {
  Wait(done, [this] { notices_->Issue(); });
  NoteResult();
}

void Handle::NoteResult() {
  ++results_;
  notices_->Issue();
}

const std::shared_ptr<KnownSchema>& Handle::schema() {
  if (!schema_) ReadSchema();
  return schema_;
}

void Handle::ReadSchema() {
  const uint64_t results_with_this = results_ + 1;
  const SchemaInfo info = Call([](const Store& store) { return store.GetSchema(); });
  if (!schema_ || info.version > schema_->version()) schema_ = std::make_shared<KnownSchema>(info);
  results_at_schema_ = results_with_this;
}

void Handle::AddDependent(Dependent& dependent) {
  // Another thread may have closed the handle while the dependent was being opened.
  if (!store_) return dependent.Detach();
  dependents_.insert(&dependent);
}

void Handle::Close(std::optional<std::chrono::nanoseconds> limit) {
  if (forks != forks_at_open_) return;
  for (Dependent* const dependent : std::exchange(dependents_, {})) dependent->Detach();
  // Closing finishes the writes that were started, which can take as long as an outage does.
  if (store_) std::thread([store = std::move(store_)]() mutable { store.reset(); }).detach();
  if (!CallUnderWay::OnThisThread()) Wait(*closed_, {}, limit);
}

}  // namespace asof::python
