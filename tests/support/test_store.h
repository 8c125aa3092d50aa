// A store in a temporary directory, which speaks protobuf's text format.
#ifndef ASOF_TESTS_SUPPORT_TEST_STORE_H_
#define ASOF_TESTS_SUPPORT_TEST_STORE_H_

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "asof/store.h"
#include "tests/support/protos.h"
#include "tests/support/scratch.h"
#include "tests/support/status.h"

namespace asof::core {
class Engine;
}  // namespace asof::core

namespace asof::test {

inline constexpr std::chrono::nanoseconds kTick{1};

// Small enough for a sanitizer's address space.
inline constexpr size_t kTestMapBytes = size_t{1} << 30;

inline constexpr const char* kSimpleModel = R"(
  message M {
    string name = 1;
    int64 n = 2;
    string text = 3;
    map<string, string> labels = 4;
    repeated int32 list = 5;
  })";

std::vector<std::filesystem::path> LayerPathsIn(const std::filesystem::path& store);

// It stands still unless it is moved.
class FakeClock {
 public:
  Time Now() const { return now_.load(); }
  void Move(std::chrono::nanoseconds by) { now_ = Now() + by; }

  OpenOptions Options() const {
    return {.clock = [this] { return Now(); }};
  }

 private:
  std::atomic<Time> now_{Time(std::chrono::seconds(1'800'000'000))};
};

// How calls reach a store: directly, through the TCP client, or through asof.v1.Store over gRPC.
enum class Via : uint8_t { kLibrary, kTcp, kService };

// Its calls are on the model `M`.
class TestStore {
 public:
  static inline Via via = Via::kLibrary;  // Only tests/behaviour/main.cc changes it.

  explicit TestStore(const std::string& proto = kSimpleModel, const OpenOptions& options = {},
                     const ModelOptions& model = {}, const std::string& syntax = "proto3");

  Store& operator*() const { return *store_; }
  Store* operator->() const { return store_.get(); }
  std::filesystem::path path() const { return scratch_ / "store"; }
  const Protos& protos() const { return *protos_.back(); }

  core::Engine& engine() const { return *engine_; }

  void Close() { store_.reset(); }
  absl::Status TryOpen();
  void Reopen();
  std::shared_ptr<Store> OpenReader() const;

  // If it succeeds, texts follow the new .proto from then on.
  absl::StatusOr<std::vector<ModelInfo>> Register(const std::string& proto,
                                                  const SchemaOptions& options = {.models = {"M"}},
                                                  const std::string& syntax = "proto3");

  // Waits until the materializer has put everything in the index, and made the merges that are due.
  void Materialize() const;
  // Of the slice that has most.
  size_t CountLayers() const;
  // The files of the index's layers, from the largest.
  std::vector<std::filesystem::path> LayerPaths() const { return LayerPathsIn(path()); }
  void PauseMaterializer(bool paused) const;

  std::string Bytes(const std::string& text) const { return protos().Bytes("M", text); }
  std::string Text(const std::string& bytes) const { return protos().Text("M", bytes); }

  absl::StatusOr<Time> Set(const std::string& value, const WriteOptions& options = {}) const;
  absl::StatusOr<Time> Update(const std::string& value, const UpdateOptions& update,
                              const WriteOptions& options = {}) const;
  absl::StatusOr<Time> Delete(const std::string& key, const WriteOptions& options = {}) const;

  // The resource, or the name of the error's code.
  std::string Get(const std::string& key, std::optional<Time> at = std::nullopt) const;

  std::vector<std::string> AllBytes(const std::vector<std::string>& texts) const;
  Filter FilterOf(const std::string& text) const { return Filter(Bytes(text)); }
  Time LastCommit() const { return Must(store_->GetSchema()).read_time; }

  // The type of a change and its value: `UPDATED name: "a"`.
  std::string Describe(const Change<std::string>& change) const;
  std::vector<std::string> Changes(const GetAllOptions& options) const;

  // The values of a stream.
  std::vector<std::string> Values(absl::StatusOr<Stream<Change<std::string>>> stream) const;
  std::vector<std::string> List() const { return Values(store_->GetAll("M")); }

 private:
  const Scratch scratch_;
  OpenOptions options_;
  std::vector<std::unique_ptr<Protos>> protos_;
  core::Engine* engine_ = nullptr;
  std::shared_ptr<Store> store_;
};

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_TEST_STORE_H_
