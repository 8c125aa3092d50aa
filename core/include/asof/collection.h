// A store's calls on the messages of one generated class.
#ifndef ASOF_COLLECTION_H_
#define ASOF_COLLECTION_H_

#include <memory>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "asof/key.h"
#include "asof/parse.h"
#include "asof/store.h"

namespace asof {

// Each call does what its namesake in store.h does, and is as safe from any thread. A collection is
// cheap to copy, and keeps its store open.
template <typename Model>
class Collection {
 public:
  using Key = asof::Key<Model>;

  absl::StatusOr<Versioned<Model>> Set(const Model& value, const WriteOptions& options = {}) const {
    return internal::ParseResult<Versioned<Model>>(
        store_->Set(name(), value.SerializePartialAsString(), options));
  }

  absl::StatusOr<Versioned<Model>> Delete(const Key& key, const WriteOptions& options = {}) const {
    const absl::StatusOr<std::string> bytes = key.Serialize(*store_);
    if (!bytes.ok()) return bytes.status();
    return internal::ParseResult<Versioned<Model>>(store_->Delete(name(), *bytes, options));
  }

  void SetAsync(const Model& value, const WriteOptions& options,
                Callback<Versioned<Model>> done) const {
    store_->SetAsync(name(), value.SerializePartialAsString(), options,
                     internal::ParseBefore<Versioned<std::string>>(std::move(done)));
  }

  void DeleteAsync(const Key& key, const WriteOptions& options,
                   Callback<Versioned<Model>> done) const {
    if (const absl::StatusOr<std::string> bytes = key.Serialize(*store_); bytes.ok()) {
      store_->DeleteAsync(name(), *bytes, options,
                          internal::ParseBefore<Versioned<std::string>>(std::move(done)));
    } else if (done) {
      done(bytes.status());
    }
  }

  absl::StatusOr<Versioned<Model>> GetOne(const Key& key, const ReadOptions& options = {}) const {
    const absl::StatusOr<std::string> bytes = key.Serialize(*store_);
    if (!bytes.ok()) return bytes.status();
    return internal::ParseResult<Versioned<Model>>(store_->GetOne(name(), *bytes, options));
  }

  absl::StatusOr<Stream<Change<Model>>> GetAll() const {
    return internal::ParseStream<Change<Model>>(store_->GetAll(name()));
  }

  absl::StatusOr<Stream<Change<Model>>> History(const Key& key,
                                                const HistoryOptions& options = {}) const {
    const absl::StatusOr<std::string> bytes = key.Serialize(*store_);
    if (!bytes.ok()) return bytes.status();
    return internal::ParseStream<Change<Model>>(store_->History(name(), *bytes, options));
  }

 private:
  friend class Store;

  explicit Collection(std::shared_ptr<Store> store) : store_(std::move(store)) {}

  static const std::string& name() { return Model::descriptor()->full_name(); }

  std::shared_ptr<Store> store_;
};

template <typename Model>
absl::StatusOr<Collection<Model>> Store::Collection(const ModelOptions& options) {
  if (absl::Status status = Register(*Model::descriptor(), options); !status.ok()) return status;
  return asof::Collection<Model>(shared_from_this());
}

}  // namespace asof

#endif  // ASOF_COLLECTION_H_
