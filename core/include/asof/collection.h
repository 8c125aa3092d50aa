// A store's calls on the messages of one generated class.
#ifndef ASOF_COLLECTION_H_
#define ASOF_COLLECTION_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/key.h"
#include "asof/parse.h"
#include "asof/store.h"

namespace asof {

// Each call does what the call of the same name in store.h does, and is likewise safe from any
// thread. A collection is cheap to copy, and keeps its store open.
template <typename Model>
class Collection {
 public:
  using Key = asof::Key<Model>;

  absl::StatusOr<Versioned<Model>> Set(const Model& value, const WriteOptions& options = {}) const {
    return Typed(store_->Set(name(), Bytes(value), options));
  }

  absl::StatusOr<Versioned<Model>> Update(const Model& value, const UpdateOptions& update = {},
                                          const WriteOptions& options = {}) const {
    return Typed(store_->Update(name(), Bytes(value), update, options));
  }

  absl::StatusOr<Versioned<Model>> Delete(const Key& key, const WriteOptions& options = {}) const {
    return Typed(With(key, [&](auto& bytes) { return store_->Delete(name(), bytes, options); }));
  }

  absl::StatusOr<Versioned<Model>> Revert(const Key& key, Time to,
                                          const WriteOptions& options = {}) const {
    return Typed(
        With(key, [&](auto& bytes) { return store_->Revert(name(), bytes, to, options); }));
  }

  absl::StatusOr<Committed<Model>> BatchUpdate(const BatchUpdateRequest<Model>& batch,
                                               const WriteOptions& options = {}) const {
    return Typed(store_->BatchUpdate(name(), Bytes(batch), options));
  }

  absl::StatusOr<Outcomes<Model>> SetSome(const std::vector<Model>& values,
                                          const WriteOptions& options = {}) const {
    return Typed(store_->SetSome(name(), Bytes(values), options));
  }

  absl::StatusOr<Outcomes<Model>> DeleteSome(const std::vector<Key>& keys,
                                             const WriteOptions& options = {}) const {
    return Typed(
        With(keys, [&](auto& bytes) { return store_->DeleteSome(name(), bytes, options); }));
  }

  absl::StatusOr<Outcomes<Model>> DeleteAll(const DeleteAllOptions& which = {},
                                            const WriteOptions& options = {}) const {
    return Typed(store_->DeleteAll(name(), which, options));
  }

  absl::StatusOr<Applied> Sync(const std::vector<Model>& values, const SyncOptions& sync = {},
                               const WriteOptions& options = {}) const {
    const auto rows = [&](const AddRow& add) {
      absl::Status status;
      for (size_t i = 0; i < values.size() && status.ok(); ++i) status = add(Bytes(values[i]), 0);
      return status;
    };
    return store_->Sync(name(), rows, sync, options);
  }

  void SetAsync(const Model& value, const WriteOptions& options,
                Callback<Versioned<Model>> done) const {
    store_->SetAsync(name(), Bytes(value), options, Untyped(std::move(done)));
  }

  void UpdateAsync(const Model& value, const UpdateOptions& update, const WriteOptions& options,
                   Callback<Versioned<Model>> done) const {
    store_->UpdateAsync(name(), Bytes(value), update, options, Untyped(std::move(done)));
  }

  void DeleteAsync(const Key& key, const WriteOptions& options,
                   Callback<Versioned<Model>> done) const {
    if (const auto bytes = Bytes(key); Passes(bytes.status(), done)) {
      store_->DeleteAsync(name(), *bytes, options, Untyped(std::move(done)));
    }
  }

  void RevertAsync(const Key& key, Time to, const WriteOptions& options,
                   Callback<Versioned<Model>> done) const {
    if (const auto bytes = Bytes(key); Passes(bytes.status(), done)) {
      store_->RevertAsync(name(), *bytes, to, options, Untyped(std::move(done)));
    }
  }

  void BatchUpdateAsync(const BatchUpdateRequest<Model>& batch, const WriteOptions& options,
                        Callback<Committed<Model>> done) const {
    store_->BatchUpdateAsync(name(), Bytes(batch), options, Untyped(std::move(done)));
  }

  void SetSomeAsync(const std::vector<Model>& values, const WriteOptions& options,
                    Callback<Outcomes<Model>> done) const {
    store_->SetSomeAsync(name(), Bytes(values), options, Untyped(std::move(done)));
  }

  void DeleteSomeAsync(const std::vector<Key>& keys, const WriteOptions& options,
                       Callback<Outcomes<Model>> done) const {
    if (const auto bytes = Bytes(keys); Passes(bytes.status(), done)) {
      store_->DeleteSomeAsync(name(), *bytes, options, Untyped(std::move(done)));
    }
  }

  absl::StatusOr<Versioned<Model>> GetOne(const Key& key, const ReadOptions& options = {}) const {
    return Typed(With(key, [&](auto& bytes) { return store_->GetOne(name(), bytes, options); }));
  }

  absl::StatusOr<Lookups<Model>> GetSome(const std::vector<Key>& keys,
                                         const ReadOptions& options = {}) const {
    return internal::ParseResult<Lookups<Model>>(
        With(keys, [&](auto& bytes) { return store_->GetSome(name(), bytes, options); }));
  }

  void GetOneAsync(const Key& key, const ReadOptions& options,
                   Callback<Versioned<Model>> done) const {
    if (const auto bytes = Bytes(key); Passes(bytes.status(), done)) {
      store_->GetOneAsync(name(), *bytes, options, Untyped(std::move(done)));
    }
  }

  void GetSomeAsync(const std::vector<Key>& keys, const ReadOptions& options,
                    Callback<Lookups<Model>> done) const {
    if (const auto bytes = Bytes(keys); Passes(bytes.status(), done)) {
      store_->GetSomeAsync(name(), *bytes, options,
                           internal::ParseBefore<Lookups<std::string>>(std::move(done)));
    }
  }

  absl::StatusOr<Stream<Change<Model>>> GetAll(const GetAllOptions& options = {}) const {
    return internal::ParseStream<Change<Model>>(store_->GetAll(name(), options));
  }

  absl::StatusOr<Counted> Count(const CountOptions& options = {}) const {
    return store_->Count(name(), options);
  }

  absl::StatusOr<Explanation> Explain(const GetAllOptions& options = {}) const {
    return store_->Explain(name(), options);
  }

  absl::StatusOr<Subscription<Change<Model>>> Subscribe(
      const SubscribeOptions& options = {}) const {
    return internal::ParseSubscription<Change<Model>>(store_->Subscribe(name(), options));
  }

  absl::StatusOr<Stream<Change<Model>>> History(const Key& key,
                                                const HistoryOptions& options = {}) const {
    return internal::ParseStream<Change<Model>>(
        With(key, [&](auto& bytes) { return store_->History(name(), bytes, options); }));
  }

  absl::StatusOr<Difference<Model>> Diff(const Key& key, const DiffOptions& options) const {
    return Typed(With(key, [&](auto& bytes) { return store_->Diff(name(), bytes, options); }));
  }

  absl::StatusOr<Stream<Difference<Model>>> DiffAll(const DiffOptions& options) const {
    return internal::ParseStream<Difference<Model>>(store_->DiffAll(name(), options));
  }

  absl::StatusOr<Blamed<Model>> Blame(const Key& key, const ReadOptions& options = {}) const {
    return Typed(With(key, [&](auto& bytes) { return store_->Blame(name(), bytes, options); }));
  }

  absl::StatusOr<Proof> Prove(const Key& key, const ProveOptions& options = {}) const {
    return With(key, [&](auto& bytes) { return store_->Prove(name(), bytes, options); });
  }

 private:
  friend class Store;

  explicit Collection(std::shared_ptr<Store> store) : store_(std::move(store)) {}

  static const std::string& name() {
    static const auto* const kName = new std::string(Model::descriptor()->full_name());
    return *kName;
  }

  static std::string Bytes(const Model& value) { return value.SerializePartialAsString(); }

  static std::vector<std::string> Bytes(const std::vector<Model>& values) {
    std::vector<std::string> bytes;
    bytes.reserve(values.size());
    for (const Model& value : values) bytes.push_back(Bytes(value));
    return bytes;
  }

  static BatchUpdateRequest<std::string> Bytes(const BatchUpdateRequest<Model>& batch) {
    BatchUpdateRequest<std::string> bytes{batch.parent, batch.update};
    for (const UpdateRequest<Model>& request : batch.requests) {
      bytes.requests.push_back(
          {Bytes(request.value), request.update, request.if_time, request.parent});
    }
    return bytes;
  }

  absl::StatusOr<std::string> Bytes(const Key& key) const { return key.Serialize(*store_); }

  absl::StatusOr<std::vector<std::string>> Bytes(const std::vector<Key>& keys) const {
    std::vector<std::string> all;
    for (const Key& key : keys) {
      absl::StatusOr<std::string> bytes = Bytes(key);
      if (!bytes.ok()) return bytes.status();
      all.push_back(*std::move(bytes));
    }
    return all;
  }

  // Calls `call` with the serialized form of a key or of keys, or returns why they cannot be
  // serialized.
  template <typename Keys, typename Call>
  auto With(const Keys& keys, const Call& call) const {
    const auto bytes = Bytes(keys);
    return bytes.ok() ? call(*bytes) : bytes.status();
  }

  template <typename Result>
  static bool Passes(const absl::Status& status, const Callback<Result>& done) {
    if (!status.ok() && done) done(status);
    return status.ok();
  }

  template <template <typename> class Result>
  static absl::StatusOr<Result<Model>> Typed(absl::StatusOr<Result<std::string>> result) {
    return internal::ParseResult<Result<Model>>(std::move(result));
  }

  template <template <typename> class Result>
  static Callback<Result<std::string>> Untyped(Callback<Result<Model>> done) {
    return internal::ParseBefore<Result<std::string>>(std::move(done));
  }

  std::shared_ptr<Store> store_;
};

template <typename Model>
absl::StatusOr<Collection<Model>> Store::Collection(const ModelOptions& options) {
  if (absl::Status status = Register(*Model::descriptor(), options); !status.ok()) return status;
  return asof::Collection<Model>(shared_from_this());
}

}  // namespace asof

#endif  // ASOF_COLLECTION_H_
