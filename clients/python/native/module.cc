// The module asof._native: its classes, and opening a store.
#include "asof/client.h"
#include "clients/python/native/arguments.h"
#include "clients/python/native/calls.h"
#include "clients/python/native/reader.h"

namespace asof::python {
namespace {

std::shared_ptr<Handle> OpenDirectory(const Arguments& given) {
  const auto notices = std::make_shared<Notices>();
  OpenOptions options{.read_only = given.Flag("read_only"),
                      .create_if_missing = given.Flag("create_if_missing")};
  options.map_bytes_max = given.Number("map_bytes_max").value_or(options.map_bytes_max);
  options.tail_bytes_max = given.Number("tail_bytes_max").value_or(options.tail_bytes_max);
  options.request_id_life = given.Duration("request_id_life").value_or(options.request_id_life);
  options.on_warning = [notices](const std::string& message) { notices->AddWarning(message); };
  return std::make_shared<Handle>(
      [directory = given.Text("directory"), options] { return Open(directory, options); }, notices,
      /*is_local=*/true);
}

std::shared_ptr<Handle> ConnectToServer(const Arguments& given) {
  const auto notices = std::make_shared<Notices>();
  ConnectOptions options{.token = given.Text("token"),
                         .tls_ca_file = given.Text("tls_ca_file"),
                         .call_timeout = given.Duration("call_timeout"),
                         .stale_reads = given.Flag("stale_reads")};
  options.unreachable_after =
      given.Duration("unreachable_after").value_or(options.unreachable_after);
  options.on_warning = [notices](const std::string& message) { notices->AddWarning(message); };
  options.on_connection = [notices](const absl::Status& status) {
    notices->AddConnectionChange(status);
  };
  return std::make_shared<Handle>(
      [url = given.Text("url"), options] { return Connect(url, options); }, notices,
      /*is_local=*/false);
}

std::optional<std::chrono::nanoseconds> Nanoseconds(std::optional<int64_t> count) {
  return count ? std::optional(std::chrono::nanoseconds(*count)) : std::nullopt;
}

// The classes are local to the module, so that they cannot clash with those of another that binds
// asof.
void DefineClasses(py::module_& module) {
  py::class_<Handle, std::shared_ptr<Handle>>(module, "Handle", py::module_local())
      .def("read_schema", &Handle::ReadSchema)
      .def("close",
           [](Handle& handle, std::optional<int64_t> limit) { handle.Close(Nanoseconds(limit)); });
  py::class_<Codec, std::shared_ptr<Codec>>(module, "Codec", py::module_local())
      .def(py::init<std::shared_ptr<Handle>, std::string_view, py::object>(),
           py::keep_alive<1, 2>())
      .def("name", &Codec::name);
  py::class_<Reader>(module, "Reader", py::module_local())
      .def("next", [](Reader& reader,
                      std::optional<int64_t> timeout) { return reader.Next(Nanoseconds(timeout)); })
      .def("close", &Reader::Close)
      .def("read_time", [](const Reader& reader) { return TimeObject(reader.read_time()); });
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  StartCountingForks();
  module.attr("VERSION") = ASOF_VERSION;
  DefineClasses(module);
  module.def("open", OpenDirectory).def("connect", ConnectToServer);
  DefineSchemaCalls(module);
  DefineWriteCalls(module);
  DefinePlanCalls(module);
  DefineReadCalls(module);
  DefineProofCalls(module);
  DefineUpkeepCalls(module);
}

}  // namespace asof::python
