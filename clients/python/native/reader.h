// Streams and subscriptions, as something that Python iterates over.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_READER_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_READER_H_

#include <algorithm>
#include <chrono>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "asof/reads.h"
#include "clients/python/native/handle.h"

namespace asof::python {

// The GIL guards it, so several threads can share one. Each item goes to one of them.
class Reader : public Dependent {
 public:
  // Returns the next item, or None once `timeout` has passed. Raises StopIteration at the end.
  virtual py::object Next(std::optional<std::chrono::nanoseconds> timeout) = 0;
  virtual void Close() = 0;
  virtual std::optional<Time> read_time() const = 0;
};

// A Stream or a Subscription, and the lease on the store that it belongs to.
template <typename Source>
struct Leased {
  std::shared_ptr<Store> lease;  // It is first, so that it is released last.
  Source source;
};

// These return the memory that an item holds, roughly.
inline size_t BytesIn(const Change<std::string>& change) {
  return change.value.size() + change.comment.size();
}
inline size_t BytesIn(const Difference<std::string>& difference) {
  return (difference.before ? difference.before->size() : 0) +
         (difference.after ? difference.after->size() : 0);
}
inline size_t BytesIn(const LoggedCommit& commit) {
  size_t bytes = commit.comment.size();
  for (const LoggedChange& change : commit.changes) bytes += BytesIn(change);
  return bytes;
}

// Reads a batch of items at a time, since releasing the GIL for each one would cost more than
// reading it. A batch that is under way when the caller is interrupted is kept for the next call.
template <template <typename> class Source, typename Item>
class BatchReader final : public Reader {
 public:
  using Convert = std::function<py::object(const Item&)>;

  // `open(store)` returns the source, as a call of Handle::Call does.
  template <typename Open>
  BatchReader(std::shared_ptr<Handle> handle, Open open, Convert convert)
      : handle_(std::move(handle)), convert_(std::move(convert)) {
    leased_ = handle_->Call(
        [lease = handle_->Lease(), open = std::move(open)](Store& store) -> absl::StatusOr<Shared> {
          absl::StatusOr<Source<Item>> source = open(store);
          if (!source.ok()) return source.status();
          return Shared(new Leased<Source<Item>>{lease, *std::move(source)});
        });
    if constexpr (!kIsSubscription) read_time_ = leased_->source.read_time();
    handle_->AddDependent(*this);
  }

  ~BatchReader() override {
    handle_->RemoveDependent(*this);
    Close();
  }

  py::object Next(std::optional<std::chrono::nanoseconds> timeout) override {
    const auto start = std::chrono::steady_clock::now();
    const auto left = [&]() -> std::chrono::nanoseconds {
      if (!timeout) return kSubscriptionWait;
      return std::clamp<std::chrono::nanoseconds>(
          *timeout - (std::chrono::steady_clock::now() - start), {}, kSubscriptionWait);
    };
    for (bool is_first = true; items_.empty(); is_first = false) {
      Unwrap(status_);
      if (!leased_) throw py::stop_iteration();
      if (!is_first && left() == std::chrono::nanoseconds::zero()) return py::none();
      Fill(left());
    }
    Item item = std::move(items_.front());
    items_.pop_front();
    try {
      return convert_(item);
    } catch (const py::error_already_set&) {
      // Converting can wait for the schema, and so be interrupted. The item must not be lost.
      items_.push_front(std::move(item));
      throw;
    }
  }

  void Close() override {
    if constexpr (kIsSubscription) {
      if (leased_) leased_->source.Cancel();
    }
    items_.clear();
    pending_.reset();
    leased_.reset();
  }

  void Detach() override {
    // A stream that is cut short must not look like one that has ended.
    if (!kIsSubscription && (leased_ || !items_.empty()))
      status_ = absl::FailedPreconditionError("the store is closed");
    Close();
  }

  std::optional<Time> read_time() const override { return read_time_; }

 private:
  using Shared = std::shared_ptr<Leased<Source<Item>>>;

  struct Batch {
    std::vector<Item> items;
    absl::Status status;  // The error that follows the items, if there is one.
    bool is_last = false;
  };

  static constexpr bool kIsSubscription = std::is_same_v<Source<Item>, Subscription<Item>>;
  // The longest that one batch waits for a change.
  static constexpr std::chrono::milliseconds kSubscriptionWait{200};

  static Batch ReadBatch(Source<Item>& source, std::chrono::nanoseconds wait) {
    constexpr size_t kItemsMax = 1024;
    constexpr size_t kBytesMax = 1 << 20;
    // Where matches are rare, those that have been found are not held back for long.
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::milliseconds(20);
    Batch batch;
    size_t bytes = 0;
    do {
      absl::StatusOr<std::optional<Item>> item;
      if constexpr (kIsSubscription) {
        item = source.Next(std::exchange(wait, {}));
      } else {
        item = source.Next();
      }
      if (!item.ok() || !item->has_value()) {
        batch.status = item.status();
        batch.is_last = !item.ok() || !kIsSubscription;
        break;
      }
      bytes += BytesIn(batch.items.emplace_back(**std::move(item)));
    } while (batch.items.size() < kItemsMax && bytes < kBytesMax &&
             std::chrono::steady_clock::now() < deadline);
    return batch;
  }

  void Fill(std::chrono::nanoseconds wait) {
    CheckSignals();
    if (!leased_) return;  // A signal handler has closed it.
    handle_->Lease();      // This raises in a forked child.
    const bool is_under_way = pending_ != nullptr;
    if (!is_under_way) pending_ = std::make_shared<Pending<Batch>>();
    const std::shared_ptr<Pending<Batch>> pending = pending_;
    if (!is_under_way)
      Run([leased = leased_, wait] { return ReadBatch(leased->source, wait); }, pending);
    handle_->WaitFor(pending->done);
    // Meanwhile another thread may have taken the batch, or closed the reader.
    if (pending != pending_) return;
    pending_.reset();
    Batch& batch = *pending->result;
    std::move(batch.items.begin(), batch.items.end(), std::back_inserter(items_));
    status_ = batch.status;
    if (batch.is_last) leased_.reset();
  }

  const std::shared_ptr<Handle> handle_;
  const Convert convert_;
  Shared leased_;  // Null once the source has ended or the reader is closed.
  std::shared_ptr<Pending<Batch>> pending_;
  std::deque<Item> items_;
  absl::Status status_;
  std::optional<Time> read_time_;
};

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_READER_H_
