// Tags, pruning and statistics.
#include "clients/python/native/arguments.h"
#include "clients/python/native/calls.h"
#include "core/text/asked_time.h"

namespace asof::python {
namespace {

py::object TagObject(const Tag& tag) {
  static constinit ResultClass tag_class("Tag");
  return tag_class.Make({TextObject(tag.name), TimeObject(tag.time)});
}

py::object AddTag(Handle& handle, const Arguments& given) {
  return TagObject(handle.Call([name = given.Text("name"), at = given.OptionalTime("at", handle),
                                options = given.ForWrite(handle)](Store& store) {
    return store.AddTag(name, at, options);
  }));
}

void RemoveTag(Handle& handle, const Arguments& given) {
  handle.Call([name = given.Text("name"), options = given.ForWrite(handle)](Store& store) {
    return store.RemoveTag(name, options);
  });
}

py::object ListTags(Handle& handle, const Arguments& given) {
  const auto list = [name = given.Text("name")](Store& store) { return store.ListTags(name); };
  return ListOf(handle.Call(list), TagObject);
}

py::object ResolveTime(Handle& handle, const Arguments& given) {
  const Time now = std::chrono::system_clock::now();
  return TimeObject(core::UnlessPresent(given.RequiredTime("time", handle)).value_or(now));
}

py::object Prune(Handle& handle, const Arguments& given) {
  static constinit ResultClass pruned_class("Pruned");
  const PruneOptions options{.dry_run = given.Flag("dry_run"),
                             .force = given.Flag("force"),
                             .forget_proofs = given.Flag("forget_proofs")};
  const Pruned pruned = handle.Call([before = given.RequiredTime("before", handle), options](
                                        Store& store) { return store.Prune(before, options); });
  return pruned_class.Make({py::int_(pruned.commits), TimeObject(pruned.oldest)});
}

py::object GetStats(Handle& handle) {
  static constinit ResultClass stats_class("Stats");
  static constinit ResultClass node_class("NodeStats");
  const Stats stats = handle.Call([](Store& store) { return store.GetStats(); });
  const py::object nodes = ListOf(stats.nodes, [](const NodeStats& node) {
    return node_class.Make({TextObject(node.address), py::bool_(node.is_up), py::bool_(node.leads),
                            py::int_(node.lag_commits)});
  });
  return stats_class.Make(
      {py::int_(stats.commits), py::int_(stats.pruned_commits), py::int_(stats.unfolded_commits),
       TimeObject(stats.first_time), TimeObject(stats.last_time), TimeObject(stats.oldest),
       py::int_(stats.journal_bytes), py::int_(stats.index_bytes), py::int_(stats.free_bytes),
       nodes, TextObject(stats.out_of_touch), py::int_(stats.commits_ahead),
       TimeObject(stats.clock), TimeObject(stats.trusted_clock)});
}

}  // namespace

void DefineUpkeepCalls(py::module_& module) {
  module.def("add_tag", AddTag)
      .def("remove_tag", RemoveTag)
      .def("list_tags", ListTags)
      .def("parse_time", ResolveTime)
      .def("prune", Prune)
      .def("get_stats", GetStats);
}

}  // namespace asof::python
