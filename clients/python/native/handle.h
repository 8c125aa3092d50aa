// An open store, as Python holds it: the ways to call it, its schema, and closing it.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_HANDLE_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_HANDLE_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <utility>

#include "asof/store.h"
#include "clients/python/native/errors.h"
#include "clients/python/native/known_schema.h"
#include "clients/python/native/notices.h"
#include "clients/python/native/waiting.h"

namespace asof::python {

// Something that keeps a store open between calls, as a stream does.
class Dependent {
 public:
  virtual ~Dependent() = default;
  // Lets go of the store, which is being closed.
  virtual void Detach() = 0;
};

// The GIL guards all of it. The methods that call the store release the GIL meanwhile, and raise
// the status if the call fails.
class Handle {
 public:
  using Opener = std::function<absl::StatusOr<std::shared_ptr<Store>>()>;

  // `open` must have the store report to `notices`.
  Handle(Opener open, std::shared_ptr<Notices> notices, bool is_local);

  bool is_local() const { return is_local_; }

  // Returns the store, which stays open while the pointer lives. Raises if the handle is closed.
  std::shared_ptr<Store> Lease() const;

  // Makes a call that can take long. `call(store)` must own all that it uses, since it goes on in
  // the background if the caller is interrupted.
  template <typename Function>
  auto Call(Function call) {
    auto work = [store = Lease(), call = std::move(call)]() mutable { return call(*store); };
    const auto pending = std::make_shared<Pending<decltype(work())>>();
    Run(std::move(work), pending);
    WaitFor(pending->done);
    return Unwrap(*std::move(pending->result));
  }

  // Makes a call by its asynchronous form, which `start(store, callback)` begins. That needs no
  // thread to be interruptible.
  template <typename Result, typename Start>
  Result Await(const Start& start) {
    const std::shared_ptr<Store> store = Lease();
    const auto pending = std::make_shared<Pending<absl::StatusOr<Result>>>();
    {
      const GilReleased released;
      start(*store, [pending](absl::StatusOr<Result> result) { pending->Give(std::move(result)); });
    }
    WaitFor(pending->done);
    return Unwrap(*std::move(pending->result));
  }

  // Makes a call that is sure to be short, on this thread.
  template <typename Function>
  auto CallDirectly(const Function& call) {
    const std::shared_ptr<Store> store = Lease();
    auto result = [&] {
      const GilReleased released;
      return call(*store);
    }();
    NoteResult();
    return Unwrap(std::move(result));
  }

  // Waits for a call that the caller has started by itself.
  void WaitFor(const absl::Notification& done);

  // The schema as it was last read. Another process may have changed it since.
  const std::shared_ptr<KnownSchema>& schema();
  void ReadSchema();
  // Whether the schema was read after every result so far had arrived, and so describes them all.
  bool SchemaCoversResults() const { return results_at_schema_ == results_; }

  void AddDependent(Dependent& dependent);
  void RemoveDependent(Dependent& dependent) { dependents_.erase(&dependent); }

  // Refuses further calls, and waits up to `limit` until those under way have ended and the store
  // has closed. From within a call, as in a signal handler, it does not wait.
  void Close(std::optional<std::chrono::nanoseconds> limit);

 private:
  void NoteResult();

  const std::shared_ptr<Notices> notices_;
  const bool is_local_;
  const uint64_t forks_at_open_;
  const std::shared_ptr<absl::Notification> closed_ = std::make_shared<absl::Notification>();
  std::shared_ptr<Store> store_;  // Null once Close has been called.
  std::set<Dependent*> dependents_;
  std::shared_ptr<KnownSchema> schema_;
  uint64_t results_ = 0;  // How many calls have ended.
  uint64_t results_at_schema_ = 0;
};

// Must be called once, before any Handle is made.
void StartCountingForks();

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_HANDLE_H_
