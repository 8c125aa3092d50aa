// Sync, Undo and CommitPlan.
#include "absl/cleanup/cleanup.h"
#include "clients/python/native/arguments.h"
#include "clients/python/native/calls.h"
#include "clients/python/native/row_pipe.h"

namespace asof::python {
namespace {

py::object AppliedObject(const std::shared_ptr<Handle>& handle, const Applied& applied) {
  static constinit ResultClass applied_class("Applied");
  static constinit ResultClass write_class("PlannedWrite");
  const py::object plan = ListOf(applied.plan, [&](const PlannedWrite& write) {
    CheckSignals();
    Codec codec(handle, write.model, py::none());
    return write_class.Make(
        {TextObject(write.model),
         codec.ToPython(write.value, write.deletes ? Codec::KeyOnly() : core::Mask()),
         TimeObject(write.if_time), py::bool_(write.deletes)});
  });
  return applied_class.Make({py::int_(applied.created), py::int_(applied.updated),
                             py::int_(applied.deleted), py::int_(applied.unchanged),
                             TimeObject(applied.time), plan});
}

// The sync runs on a thread of its own, and this one converts the rows and passes them to it.
py::object Sync(Codec& codec, const Arguments& given) {
  Handle& handle = *codec.handle();
  const SyncOptions sync{.keep_missing = given.Flag("keep_missing"),
                         .parent = given.Text("parent"),
                         .allow_empty = given.Flag("allow_empty"),
                         .dry_run = given.Flag("dry_run")};
  const WriteOptions options = given.ForWrite(handle);
  const py::iterator values = ItemsOf(given["values"], "values");
  const CallUnderWay under_way;
  const auto pipe = std::make_shared<RowPipe>();
  const auto pending = std::make_shared<Pending<absl::StatusOr<Applied>>>();
  RunInBackground(
      [store = handle.Lease(), model = codec.name(), pipe, sync, options] {
        const absl::Cleanup stop = [&] { pipe->Break(); };
        return store->Sync(
            model, [&](const AddRow& add) { return pipe->ReadAll(add); }, sync, options);
      },
      pending);
  {
    // If the iterable raises, the rows so far must not be taken for the whole snapshot.
    absl::Cleanup stop = [&] { pipe->Break(); };
    Encoder encoder(codec, Encoder::Use::kWhole);
    size_t index = 0;
    for (const py::handle value : values) {
      if (!pipe->Write(encoder.Bytes(value, "values", index++))) break;
    }
    pipe->End();
    std::move(stop).Cancel();
  }
  handle.WaitFor(pending->done);
  return AppliedObject(codec.handle(), Unwrap(*std::move(pending->result)));
}

py::object Undo(const std::shared_ptr<Handle>& handle, const Arguments& given) {
  const UndoOptions undo{.commit = given.OptionalTime("commit", *handle),
                         .since = given.OptionalTime("since", *handle),
                         .until = given.OptionalTime("until", *handle),
                         .model = given.Text("model"),
                         .made_by = given.OptionalText("made_by"),
                         .force = given.Flag("force"),
                         .dry_run = given.Flag("dry_run")};
  return AppliedObject(handle,
                       handle->Call([undo, options = given.ForWrite(*handle)](Store& store) {
                         return store.Undo(undo, options);
                       }));
}

py::object CommitPlan(const std::shared_ptr<Handle>& handle, const Arguments& given) {
  std::vector<PlannedWrite> plan;
  for (const py::handle write : ItemsOf(given["plan"], "plan")) {
    CheckSignals();
    Codec codec(handle, write.attr("model").cast<std::string>(), py::none());
    plan.push_back(
        {.model = codec.name(),
         .value =
             Encoder(codec, Encoder::Use::kWhole).Bytes(write.attr("value"), "plan", plan.size()),
         .if_time = TimeFrom(write.attr("if_time"), *handle),
         .deletes = write.attr("deletes").cast<bool>()});
  }
  auto commit = [plan = std::move(plan), options = given.ForWrite(*handle)](Store& store) {
    return store.CommitPlan(plan, options);
  };
  return AppliedObject(handle, handle->Call(std::move(commit)));
}

}  // namespace

void DefinePlanCalls(py::module_& module) {
  module.def("sync", Sync).def("undo", Undo).def("commit_plan", CommitPlan);
}

}  // namespace asof::python
