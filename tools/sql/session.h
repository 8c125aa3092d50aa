// A store, as one connection of SQLite sees it.
#ifndef ASOF_TOOLS_SQL_SESSION_H_
#define ASOF_TOOLS_SQL_SESSION_H_

#include <memory>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "asof/store.h"
#include "core/schema/schema_copy.h"

namespace asof::sql {

// What all the tables of a statement read: the store as of its last commit when the first began.
class Instant {
 public:
  Instant(const Store& store, Time time, std::shared_ptr<const core::SchemaCopy> schema)
      : store_(store), time_(time), schema_(std::move(schema)) {}

  const Store& store() const { return store_; }
  Time time() const { return time_; }
  const std::shared_ptr<const core::SchemaCopy>& schema() const { return schema_; }

  // The oldest time that can be read, which is Time() if nothing has been pruned.
  absl::StatusOr<Time> Oldest();

 private:
  const Store& store_;
  const Time time_;
  const std::shared_ptr<const core::SchemaCopy> schema_;
  std::optional<Time> oldest_;
};

// For one thread at a time, as its connection is.
class Session {
 public:
  explicit Session(std::shared_ptr<const Store> store) : store_(std::move(store)) {}

  const Store& store() const { return *store_; }

  // Returns the instant that someone holds already, or else a new one. SQLite keeps a statement's
  // cursors open until it ends, so each cursor holds one.
  absl::StatusOr<std::shared_ptr<Instant>> Pin();

  // The last error that a table has given SQLite, which keeps only its text.
  const absl::Status& failure() const { return failure_; }
  void NoteFailure(absl::Status status) { failure_ = std::move(status); }

 private:
  const std::shared_ptr<const Store> store_;
  std::weak_ptr<Instant> instant_;
  std::shared_ptr<const core::SchemaCopy> schema_;
  uint32_t schema_version_ = 0;
  absl::Status failure_;
};

}  // namespace asof::sql

#endif  // ASOF_TOOLS_SQL_SESSION_H_
