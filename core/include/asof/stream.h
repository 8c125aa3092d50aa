// Results that are read one item at a time.
#ifndef ASOF_STREAM_H_
#define ASOF_STREAM_H_

#include <chrono>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/time.h"

namespace asof {
namespace internal {

class Place {
 public:
  virtual ~Place() = default;
  // The memory that the stream holds between calls, where that can be much. A server counts it
  // against its bounds.
  virtual size_t held_bytes() const { return 0; }

  // Returns the source behind a Stream or a Subscription. A server reads the source directly, since
  // it pauses scans.
  template <typename Reader>
  static auto& Of(Reader& reader) {
    return *reader.source_;
  }
};

template <typename Item>
class Source : public Place {
 public:
  virtual absl::StatusOr<std::optional<Item>> Next() = 0;
  virtual Time read_time() const = 0;
};

template <typename Item>
class Feed : public Place {
 public:
  virtual absl::StatusOr<std::optional<Item>> Next(std::chrono::nanoseconds wait) = 0;
  virtual void Cancel() = 0;
  // After Next has returned nothing, this is the position after all that has been passed over. It
  // is empty if that is not known.
  virtual std::string IdlePosition() { return {}; }
};

}  // namespace internal

// A stream takes bounded memory and holds up no writer, however slowly it is read. It keeps its
// store open. For one thread at a time.
template <typename Item>
class Stream {
 public:
  explicit Stream(std::unique_ptr<internal::Source<Item>> source) : source_(std::move(source)) {}

  // Returns the next item, or nothing at the end. After an error, every call returns that error.
  absl::StatusOr<std::optional<Item>> Next() {
    if (!status_.ok()) return status_;
    absl::StatusOr<std::optional<Item>> item = source_->Next();
    status_ = item.status();
    return item;
  }

  // Calls `visit` with each item that is left. If `visit` returns an absl::Status, an error stops
  // the loop.
  template <typename Visit>
  absl::Status ForEach(Visit&& visit) {
    while (true) {
      absl::StatusOr<std::optional<Item>> item = Next();
      if (!item.ok() || !item->has_value()) return item.status();
      if constexpr (std::is_void_v<std::invoke_result_t<Visit&, Item>>) {
        visit(**std::move(item));
      } else if (absl::Status status = visit(**std::move(item)); !status.ok()) {
        return status;
      }
    }
  }

  // Returns all the items that are left.
  absl::StatusOr<std::vector<Item>> ToVector() {
    std::vector<Item> items;
    absl::Status status = ForEach([&](Item item) { items.push_back(std::move(item)); });
    if (!status.ok()) return status;
    return items;
  }

  // The stream shows the store as of this time. A read at this time will always give the same
  // answers.
  Time read_time() const { return source_->read_time(); }

 private:
  friend class internal::Place;

  std::unique_ptr<internal::Source<Item>> source_;
  absl::Status status_;
};

// A stream with no end. Like a Stream, it takes bounded memory, holds up no writer and keeps its
// store open. One thread at a time may read it, and any thread may cancel it.
template <typename Item>
class Subscription {
 public:
  explicit Subscription(std::unique_ptr<internal::Feed<Item>> feed) : source_(std::move(feed)) {}

  // Returns the next item. If all that was committed has been read, it waits up to `wait` for more,
  // and then returns nothing. After an error, every call returns that error.
  absl::StatusOr<std::optional<Item>> Next(
      std::chrono::nanoseconds wait = std::chrono::nanoseconds::max()) {
    if (!status_.ok()) return status_;
    absl::StatusOr<std::optional<Item>> item = source_->Next(wait);
    status_ = item.status();
    return item;
  }

  // Makes Next return CANCELLED, at once if it is waiting.
  void Cancel() { source_->Cancel(); }

 private:
  friend class internal::Place;

  std::unique_ptr<internal::Feed<Item>> source_;
  absl::Status status_;
};

}  // namespace asof

#endif  // ASOF_STREAM_H_
