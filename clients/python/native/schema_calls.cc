// The calls on the schema and its indexes.
#include "clients/python/native/arguments.h"
#include "clients/python/native/calls.h"
#include "tools/asof/io/proto_files.h"

namespace asof::python {
namespace {

py::object ModelObject(const ModelInfo& model) {
  static constinit ResultClass model_class("ModelInfo");
  return model_class.Make({TextObject(model.name), ListOf(model.key, TextObject),
                           ListOf(model.optional_key, TextObject), py::bool_(model.require_mask),
                           py::bool_(model.strict)});
}

py::object IndexObject(const IndexInfo& info) {
  static constinit ResultClass index_class("IndexInfo");
  return index_class.Make({TextObject(info.model), TextObject(info.path), py::bool_(info.is_ready),
                           py::int_(info.bytes), TextObject(info.problem)});
}

// Compiles the files at `paths`, and adds those of the serialized `descriptor_sets` and `files`.
absl::StatusOr<google::protobuf::FileDescriptorSet> GatherFiles(
    const std::vector<std::string>& paths, const std::vector<std::string>& import_paths,
    const std::vector<std::string>& descriptor_sets, const std::vector<std::string>& files) {
  ASOF_ASSIGN_OR_RETURN(tools::ProtoFiles loaded, tools::LoadProtoFiles(paths, import_paths));
  std::string bytes;
  for (const std::string& set : descriptor_sets) bytes += set;
  for (const std::string& file : files)
    core::AppendSizedField(google::protobuf::FileDescriptorSet::kFileFieldNumber, file, bytes);
  if (!loaded.files.MergeFromString(bytes)) return Invalid("the bytes are not a descriptor set");
  return std::move(loaded.files);
}

py::object AddSchema(Handle& handle, const Arguments& given) {
  const SchemaOptions options{.models = given.Texts("models"),
                              .model_options = {.key = given.Texts("key"),
                                                .optional_key = given.Texts("optional_key"),
                                                .singleton = given.Flag("singleton"),
                                                .require_mask = given.OptionalFlag("require_mask"),
                                                .strict = given.OptionalFlag("strict")},
                              .rename = given.Flag("rename"),
                              .author = given.Text("author"),
                              .comment = given.Text("comment"),
                              .dry_run = given.Flag("dry_run")};
  const std::vector<ModelInfo> models =
      handle.Call([paths = given.Texts("paths"), import_paths = given.Texts("import_paths"),
                   sets = given.Texts("descriptor_sets"), files = given.Texts("files"),
                   options](Store& store) -> absl::StatusOr<std::vector<ModelInfo>> {
        ASOF_ASSIGN_OR_RETURN(const auto all, GatherFiles(paths, import_paths, sets, files));
        return store.AddSchema(all, options);
      });
  handle.ReadSchema();
  return ListOf(models, ModelObject);
}

void RemoveModel(Handle& handle, const Arguments& given) {
  handle.Call([model = given.Text("model"), options = given.ForWrite(handle)](Store& store) {
    return store.RemoveModel(model, options);
  });
  handle.ReadSchema();
}

py::object GetSchema(Handle& handle) {
  static constinit ResultClass schema_class("SchemaInfo");
  const SchemaInfo schema = handle.Call([](Store& store) { return store.GetSchema(); });
  return schema_class.Make({py::bytes(schema.files.SerializeAsString()),
                            ListOf(schema.models, ModelObject), py::int_(schema.version),
                            TimeObject(schema.read_time)});
}

py::object ParseKey(Codec& codec, const Arguments& given) {
  const std::string key =
      codec.handle()->Call([model = codec.name(), text = given.Text("text")](Store& store) {
        return store.ParseKey(model, text);
      });
  return codec.ToPython(key, Codec::KeyOnly());
}

py::object AddIndex(Handle& handle, const Arguments& given) {
  return IndexObject(handle.Call([model = given.Text("model"), path = given.Text("path"),
                                  options = given.ForWrite(handle)](Store& store) {
    return store.AddIndex(model, path, options);
  }));
}

void RemoveIndex(Handle& handle, const Arguments& given) {
  handle.Call([model = given.Text("model"), path = given.Text("path"),
               options = given.ForWrite(handle)](Store& store) {
    return store.RemoveIndex(model, path, options);
  });
}

py::object ListIndexes(Handle& handle, const Arguments& given) {
  const auto list = [model = given.Text("model")](Store& store) {
    return store.ListIndexes(model);
  };
  return ListOf(handle.Call(list), IndexObject);
}

}  // namespace

void DefineSchemaCalls(py::module_& module) {
  module.def("add_schema", AddSchema)
      .def("remove_model", RemoveModel)
      .def("get_schema", GetSchema)
      .def("parse_key", ParseKey)
      .def("add_index", AddIndex)
      .def("remove_index", RemoveIndex)
      .def("list_indexes", ListIndexes);
}

}  // namespace asof::python
