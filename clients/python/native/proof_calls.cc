// Checkpoints, proofs and the records of rewrites.
#include "clients/python/native/arguments.h"
#include "clients/python/native/calls.h"

namespace asof::python {
namespace {

py::object HashesObject(const std::vector<std::string>& hashes) {
  return ListOf(hashes, [](const std::string& hash) { return py::bytes(hash); });
}

py::object CheckpointObject(const Checkpoint& checkpoint) {
  static constinit ResultClass checkpoint_class("Checkpoint");
  return checkpoint_class.Make(
      {TextObject(checkpoint.origin), py::int_(checkpoint.size), py::bytes(checkpoint.root)});
}

py::object ProvenUpdateObject(const ProvenUpdate& update) {
  static constinit ResultClass update_class("ProvenUpdate");
  return update_class.Make({py::int_(update.sequence), TimeObject(update.time),
                            TextObject(update.author), TextObject(update.comment),
                            py::int_(update.schema_version), py::int_(update.entries),
                            py::int_(update.index), py::int_(update.kind), py::bytes(update.key),
                            py::bytes(update.payload), HashesObject(update.entry_path),
                            HashesObject(update.commit_path)});
}

py::object GetCheckpoint(Handle& handle, const Arguments& given) {
  static constinit ResultClass checkpointed_class("Checkpointed");
  const CheckpointOptions options{.from_size = given.Number("from_size").value_or(0)};
  const Checkpointed result =
      handle.Call([options](Store& store) { return store.GetCheckpoint(options); });
  return checkpointed_class.Make({CheckpointObject(result.checkpoint), TimeObject(result.time),
                                  HashesObject(result.consistency),
                                  ListOf(result.rewrites, RewriteObject)});
}

py::object Prove(Codec& codec, const Arguments& given) {
  static constinit ResultClass proof_class("Proof");
  const ProveOptions options{.at = given.OptionalTime("at", *codec.handle()),
                             .since = given.OptionalTime("since", *codec.handle()),
                             .size = given.Number("size")};
  const Proof proof =
      codec.handle()->Call([model = codec.name(), key = codec.KeyBytes(given["key"]),
                            options](Store& store) { return store.Prove(model, key, options); });
  const py::dict schemas;
  for (const auto& [version, stored] : proof.schemas)
    schemas[py::int_(version)] = py::bytes(stored);
  return proof_class.Make(
      {CheckpointObject(proof.checkpoint), schemas, ListOf(proof.updates, ProvenUpdateObject)});
}

}  // namespace

py::object RewriteObject(const Rewrite& rewrite) {
  static constinit ResultClass rewrite_class("Rewrite");
  static constinit Imported kinds("asof._results", "REWRITE_KINDS");
  return rewrite_class.Make(
      {kinds.get()[py::int_(static_cast<int>(rewrite.kind))], TimeObject(rewrite.time),
       TextObject(rewrite.author), TextObject(rewrite.comment), TextObject(rewrite.model),
       py::int_(rewrite.count), py::bool_(rewrite.keeps_proofs), CheckpointObject(rewrite.before)});
}

void DefineProofCalls(py::module_& module) {
  module.def("checkpoint", GetCheckpoint).def("prove", Prove);
}

}  // namespace asof::python
