// The calls that write resources, one at a time or in batches.
#include <map>

#include "clients/python/native/arguments.h"
#include "clients/python/native/calls.h"

namespace asof::python {
namespace {

using Resource = Versioned<std::string>;

// A write that must create its resource writes all of it, zeros included.
Encoder::Use UseInSet(bool must_not_exist) {
  return must_not_exist ? Encoder::Use::kWhole : Encoder::Use::kSet;
}

// The fields that are known in the result of an Update or a Revert.
core::Mask KnownAfter(const WriteOptions& options) {
  return options.return_key_only ? Codec::KeyOnly() : core::Mask();
}

py::object CommittedObject(const py::object& values, Time time) {
  static constinit ResultClass committed_class("Committed");
  return committed_class.Make({values, TimeObject(time)});
}

py::object OutcomesObject(Codec& codec, const Outcomes<std::string>& outcomes) {
  static constinit ResultClass outcomes_class("Outcomes");
  static constinit ResultClass failure_class("Failure");
  const py::object failures = ListOf(outcomes.failures, [&](const Failure<std::string>& failure) {
    return failure_class.Make({py::int_(failure.index),
                               codec.ToPython(failure.key, Codec::KeyOnly()),
                               ExceptionOf(failure.status)});
  });
  return outcomes_class.Make({ListOf(outcomes.times, TimeObject), failures});
}

py::object Set(Codec& codec, const Arguments& given) {
  const WriteOptions options = given.ForWrite(*codec.handle());
  Encoder encoder(codec, UseInSet(options.must_not_exist));
  const std::string value = encoder.Bytes(given["value"]);
  encoder.WarnOfBlanks();
  const auto echo = codec.handle()->Await<Resource>([&](Store& store, auto done) {
    store.SetAsync(codec.name(), value, options, std::move(done));
  });
  return VersionedObject(codec, echo, Codec::KeyOnly());
}

py::object Update(Codec& codec, const Arguments& given) {
  const WriteOptions options = given.ForWrite(*codec.handle());
  const UpdateOptions update = given.ForUpdate();
  const std::string value = Encoder(codec, Encoder::Use::kWhole).Bytes(given["value"]);
  const auto updated = codec.handle()->Await<Resource>([&](Store& store, auto done) {
    store.UpdateAsync(codec.name(), value, update, options, std::move(done));
  });
  return VersionedObject(codec, updated, KnownAfter(options));
}

py::object Delete(Codec& codec, const Arguments& given) {
  const WriteOptions options = given.ForWrite(*codec.handle());
  const std::string key = codec.KeyBytes(given["key"]);
  const auto deleted = codec.handle()->Await<Resource>([&](Store& store, auto done) {
    store.DeleteAsync(codec.name(), key, options, std::move(done));
  });
  return VersionedObject(codec, deleted, Codec::KeyOnly());
}

py::object Revert(Codec& codec, const Arguments& given) {
  const WriteOptions options = given.ForWrite(*codec.handle());
  const std::string key = codec.KeyBytes(given["key"]);
  const Time to = given.RequiredTime("to", *codec.handle());
  const auto reverted = codec.handle()->Await<Resource>([&](Store& store, auto done) {
    store.RevertAsync(codec.name(), key, to, options, std::move(done));
  });
  return VersionedObject(codec, reverted, KnownAfter(options));
}

py::object BatchUpdate(Codec& codec, const Arguments& given) {
  static constinit Imported request_class("asof._writes", "UpdateRequest");
  Handle& handle = *codec.handle();
  const WriteOptions options = given.ForWrite(handle);
  BatchUpdateRequest<std::string> batch{.parent = given.Text("parent"),
                                        .update = given.ForUpdate()};
  Encoder encoder(codec, Encoder::Use::kWhole);
  for (const py::handle item : ItemsOf(given["requests"], "requests")) {
    const size_t index = batch.requests.size();
    if (!py::isinstance(item, request_class.get())) {
      batch.requests.push_back({.value = encoder.Bytes(item, "requests", index)});
      continue;
    }
    const Arguments request(item.attr("__dict__"));
    batch.requests.push_back({.value = encoder.Bytes(request["value"], "requests", index),
                              .update = request.ForUpdate(),
                              .if_time = request.OptionalTime("if_time", handle),
                              .parent = request.Text("parent")});
  }
  const auto committed = handle.Await<Committed<std::string>>([&](Store& store, auto done) {
    store.BatchUpdateAsync(codec.name(), batch, options, std::move(done));
  });
  const core::Mask known = KnownAfter(options);
  return CommittedObject(
      ListOf(committed.values,
             [&](const std::string& each) { return codec.ToPython(each, known); }),
      committed.time);
}

// Gathers the writes of a Commit, which may be of several models.
class CommitBuilder {
 public:
  CommitBuilder(Handle& handle, const WriteOptions& options) : handle_(handle), options_(options) {}

  const std::vector<Write>& writes() const { return writes_; }

  // Takes an asof.Write.
  void Add(py::handle item) {
    static constinit Imported write_class("asof._writes", "Write");
    if (!py::isinstance(item, write_class.get()))
      throw py::type_error(Cat("a write must be an asof.Write, not ", TypeNameOf(item)));
    const auto [kind, codec, value, own_options] =
        item.attr("_parts").cast<std::tuple<int, std::shared_ptr<Codec>, py::object, py::dict>>();
    if (codec->handle().get() != &handle_)
      Raise(Invalid("writes[", writes_.size(), "]: its collection is of another store"));
    Write write{.kind = static_cast<Write::Kind>(kind), .model = codec->name()};
    if (!own_options.empty()) {
      const Arguments given(own_options);
      write.update = given.ForUpdate();
      write.if_time = given.OptionalTime("if_time", handle_);
      write.must_not_exist = given.Flag("must_not_exist");
    }
    write.value = Bytes(*codec, write, value);
    codecs_.push_back(codec);
    writes_.push_back(std::move(write));
  }

  void WarnOfBlanks() {
    for (auto& [use, encoder] : encoders_) encoder.WarnOfBlanks();
  }

  py::object Values(const std::vector<std::string>& values) const {
    const core::Mask key_only = Codec::KeyOnly();
    const core::Mask updated = KnownAfter(options_);
    py::list list;
    for (size_t i = 0; i < values.size(); ++i) {
      const bool is_update = writes_.at(i).kind == Write::Kind::kUpdate;
      list.append(codecs_[i]->ToPython(values[i], is_update ? updated : key_only));
    }
    return list;
  }

 private:
  std::string Bytes(Codec& codec, const Write& write, py::handle value) {
    if (write.kind == Write::Kind::kDelete) return codec.KeyBytes(value);
    const Encoder::Use use = write.kind == Write::Kind::kSet
                                 ? UseInSet(write.must_not_exist || options_.must_not_exist)
                                 : Encoder::Use::kWhole;
    Encoder& encoder = encoders_.try_emplace({&codec, use}, codec, use).first->second;
    return encoder.Bytes(value, "writes", writes_.size());
  }

  Handle& handle_;
  const WriteOptions& options_;
  std::vector<Write> writes_;
  std::vector<std::shared_ptr<Codec>> codecs_;  // One for each write.
  std::map<std::pair<Codec*, Encoder::Use>, Encoder> encoders_;
};

py::object Commit(Handle& handle, const Arguments& given) {
  const WriteOptions options = given.ForWrite(handle);
  CommitBuilder commit(handle, options);
  for (const py::handle item : ItemsOf(given["writes"], "writes")) commit.Add(item);
  commit.WarnOfBlanks();
  const auto committed = handle.Await<Committed<std::string>>([&](Store& store, auto done) {
    store.CommitAsync(commit.writes(), options, std::move(done));
  });
  return CommittedObject(commit.Values(committed.values), committed.time);
}

py::object SetSome(Codec& codec, const Arguments& given) {
  const WriteOptions options = given.ForWrite(*codec.handle());
  const std::vector<std::string> values =
      Encoder(codec, UseInSet(options.must_not_exist)).AllBytes(given["values"], "values");
  const auto outcomes = codec.handle()->Await<Outcomes<std::string>>([&](Store& store, auto done) {
    store.SetSomeAsync(codec.name(), values, options, std::move(done));
  });
  return OutcomesObject(codec, outcomes);
}

py::object DeleteSome(Codec& codec, const Arguments& given) {
  const WriteOptions options = given.ForWrite(*codec.handle());
  const std::vector<std::string> keys = codec.KeysBytes(given["keys"]);
  const auto outcomes = codec.handle()->Await<Outcomes<std::string>>([&](Store& store, auto done) {
    store.DeleteSomeAsync(codec.name(), keys, options, std::move(done));
  });
  return OutcomesObject(codec, outcomes);
}

py::object DeleteAll(Codec& codec, const Arguments& given) {
  const DeleteAllOptions which{.filters = given.Filters(codec),
                               .parent = given.Text("parent"),
                               .where = given.Text("where")};
  const auto delete_all = [model = codec.name(), which, options = given.ForWrite(*codec.handle())](
                              Store& store) { return store.DeleteAll(model, which, options); };
  return OutcomesObject(codec, codec.handle()->Call(delete_all));
}

}  // namespace

void DefineWriteCalls(py::module_& module) {
  module.def("set", Set)
      .def("update", Update)
      .def("delete", Delete)
      .def("revert", Revert)
      .def("batch_update", BatchUpdate)
      .def("commit", Commit)
      .def("set_some", SetSome)
      .def("delete_some", DeleteSome)
      .def("delete_all", DeleteAll);
}

}  // namespace asof::python
