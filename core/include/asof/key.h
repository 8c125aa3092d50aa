// The ways to name one resource of a generated class.
#ifndef ASOF_KEY_H_
#define ASOF_KEY_H_

#include <concepts>
#include <string>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "asof/store.h"

namespace asof {
namespace internal {

template <typename Model, typename Message>
concept KeyMessageOf = std::derived_from<Message, google::protobuf::Message> &&
    std::same_as<decltype(std::declval<Model&>().mutable_key()), Message*>;

}  // namespace internal

// The argument of a call that takes a Key converts to it implicitly, so this type is rarely spelt
// out.
// NOLINTBEGIN(google-explicit-constructor)
template <typename Model>
class Key {
 public:
  // The key of a singleton.
  Key() = default;

  // A resource with its key fields set. Its other fields must be valid, but are not used.
  Key(const Model& resource) : bytes_(resource.SerializePartialAsString()) {}

  // The model's `key` message.
  template <typename Message, std::enable_if_t<internal::KeyMessageOf<Model, Message>, int> = 0>
  Key(const Message& key) {
    Model resource;
    *resource.mutable_key() = key;
    bytes_ = resource.SerializePartialAsString();
  }

  // A key of one part, such as a `name`, as plain text or as a number.
  Key(std::string text) : bytes_(std::move(text)), is_text_(true) {}
  Key(std::string_view text) : Key(std::string(text)) {}
  Key(const char* text) : Key(std::string(text)) {}
  template <std::integral Number>
  Key(Number number) : Key(std::to_string(number)) {}

 private:
  friend class Collection<Model>;

  absl::StatusOr<std::string> Serialize(const Store& store) const {
    if (!is_text_) return bytes_;
    return store.ParseKey(Model::descriptor()->full_name(), bytes_);
  }

  std::string bytes_;
  bool is_text_ = false;
};
// NOLINTEND(google-explicit-constructor)

}  // namespace asof

#endif  // ASOF_KEY_H_
