// The catalog: every version of a store's schema.
#ifndef ASOF_CORE_CATALOG_CATALOG_H_
#define ASOF_CORE_CATALOG_CATALOG_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "core/catalog/schema_shelf.h"
#include "core/schema/schema.h"
#include "index/replay.h"
#include "log/journal/journal.h"
#include "log/util/mutex.h"

namespace asof::core {

// Thread-safe. Every Schema that the catalog returns lives as long as the catalog does.
class Catalog {
 public:
  explicit Catalog(const log::Journal& journal) : journal_(journal) {}

  // Makes a version in the journal the current one. It must have succeeded once before current() is
  // called.
  absl::Status Load(uint32_t version);

  // Makes `schema`, which has just been written to the journal, the current version.
  void Install(std::shared_ptr<const FullSchema> schema);

  // `on_install` gets each version that becomes the current one. Call this before the first does.
  void set_on_install(std::function<void(const Schema&)> on_install) {
    on_install_ = std::move(on_install);
  }

  const Schema& current() const { return *current_.load(std::memory_order_acquire); }
  // The current version with its files. Its models are its own, and last only as long as it does.
  std::shared_ptr<const FullSchema> full() const;

  // The index's MergeFunction. It merges updates under the schema version that they were written
  // with.
  absl::Status Merge(log::KeyView key, std::string_view snapshot,
                     std::span<const log::Update> updates, std::string& state) const;

  // The index's TrimFunction. An update need not repeat the key of a resource that exists.
  std::string_view Trim(log::KeyView key, const log::Update& update) const;

  index::Rules Rules() const {
    return {std::bind_front(&Catalog::Merge, this), std::bind_front(&Catalog::Trim, this)};
  }

  // Returns any version. An old one is compiled when it is first needed.
  absl::StatusOr<const Schema*> Version(uint32_t version) const;
  absl::StatusOr<const Model*> ModelAt(uint32_t version, log::KeyView key) const;
  absl::StatusOr<stored::Schema> Stored(uint32_t version) const;
  absl::StatusOr<std::string> StoredBytes(uint32_t version) const {
    return journal_.ReadSchema(version);
  }

 private:
  absl::StatusOr<std::unique_ptr<const FullSchema>> Compile(uint32_t version) const;

  const log::Journal& journal_;
  std::function<void(const Schema&)> on_install_;
  std::atomic<const Schema*> current_ = nullptr;
  mutable Mutex mutex_;
  mutable SchemaShelf shelf_ ABSL_GUARDED_BY(mutex_);
  std::shared_ptr<const FullSchema> full_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace asof::core

#endif  // ASOF_CORE_CATALOG_CATALOG_H_
