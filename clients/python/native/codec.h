// Converting one model's resources and keys between Python's objects and the store's bytes.
#ifndef ASOF_CLIENTS_PYTHON_NATIVE_CODEC_H_
#define ASOF_CLIENTS_PYTHON_NATIVE_CODEC_H_

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "clients/python/native/handle.h"
#include "core/json/blanks.h"
#include "core/merge/mask.h"

namespace asof::python {

// A model, and the version of the schema that owns it.
struct KnownModel {
  std::shared_ptr<KnownSchema> schema;
  const core::Model* model = nullptr;
};

// The GIL guards it. It reads the schema again when a value does not fit the one that it knows.
class Codec {
 public:
  // Resources come out as instances of `message_class` or, if that is None, as dicts.
  Codec(std::shared_ptr<Handle> handle, std::string_view model, py::object message_class);

  const std::shared_ptr<Handle>& handle() const { return handle_; }
  const std::string& name() const { return name_; }

  // Returns a copy, which stays valid though another thread reads a newer schema.
  KnownModel Model();

  // Takes a resource, the model's `key` message, the one part of a key, or None for a singleton.
  std::string KeyBytes(py::handle key);
  std::vector<std::string> KeysBytes(py::handle keys);

  // `known` names the fields whose absence means zero, as in WireToDict.
  py::object ToPython(std::string_view resource, const core::Mask& known = {});

  // The `known` fields of what a read with this mask returns.
  core::Mask ReadMask(const std::optional<std::string>& mask);
  // The `known` fields of a key or a patch: none but the key's.
  static core::Mask KeyOnly() { return core::Mask(std::string()); }

 private:
  const std::shared_ptr<Handle> handle_;
  const py::object message_class_;
  std::string name_;
  KnownModel known_;
};

// Converts the values of one call to bytes. Each is a dict or a generated message.
class Encoder {
 public:
  // What the call does with the values. A Set and a filter pass over zeros, and so warn of them.
  enum class Use { kWhole, kSet, kFilter };

  Encoder(Codec& codec, Use use) : codec_(codec), use_(use), known_(codec.Model()) {}

  std::string Bytes(py::handle value);
  // Likewise, but an error names the value as `list[index]`.
  std::string Bytes(py::handle value, std::string_view list, size_t index);
  // Converts the values of an iterable, and then warns.
  std::vector<std::string> AllBytes(py::handle values, std::string_view list);

  // Gives one warning for the zeros that had no effect in the values so far.
  void WarnOfBlanks();

 private:
  absl::StatusOr<std::string> Convert(py::handle value);
  absl::StatusOr<std::string> ConvertDict(py::handle dict);

  Codec& codec_;
  const Use use_;
  KnownModel known_;
  std::optional<core::UnusedBlanks> blanks_;
};

// Iterates over the argument `name`. It refuses text and dicts, which are iterable but are surely
// one item given in place of several.
py::iterator ItemsOf(py::handle items, std::string_view name);

}  // namespace asof::python

#endif  // ASOF_CLIENTS_PYTHON_NATIVE_CODEC_H_
