// The calls that read resources and their history.
#include <algorithm>

#include "clients/python/native/arguments.h"
#include "clients/python/native/calls.h"
#include "clients/python/native/reader.h"

namespace asof::python {
namespace {

using ChangeReader = BatchReader<Stream, Change<std::string>>;

py::object TypeObject(ChangeType type) {
  static constinit Imported types("asof._results", "CHANGE_TYPES");
  return types.get()[py::int_(static_cast<int>(type))];
}

py::object FormObject(ValueForm form) {
  static constinit Imported forms("asof._results", "VALUE_FORMS");
  return forms.get()[py::int_(static_cast<int>(form))];
}

// Returns the function that converts the changes of a stream with this read mask.
ChangeReader::Convert ChangeConverter(const std::shared_ptr<Codec>& codec,
                                      const std::optional<std::string>& mask) {
  return [codec, known = codec->ReadMask(mask)](const Change<std::string>& change) {
    static constinit ResultClass change_class("Change");
    const bool has_value =
        change.type != ChangeType::kInitialSyncComplete && change.type != ChangeType::kProgress;
    const bool is_state = change.type != ChangeType::kDeleted && change.form == ValueForm::kWhole;
    return change_class.Make(
        {TypeObject(change.type),
         has_value ? codec->ToPython(change.value, is_state ? known : Codec::KeyOnly())
                   : py::none(),
         TimeObject(change.time), TextObject(change.author), TextObject(change.comment),
         TextObject(change.position), py::bool_(change.last_of_commit),
         py::bool_(change.left_filter), FormObject(change.form), py::cast(change.update.mask),
         py::bool_(change.update.replace_repeated), py::bool_(change.update.replace_messages)});
  };
}

py::object StateObject(Codec& codec, const std::optional<std::string>& state) {
  return state ? codec.ToPython(*state) : py::none();
}

py::object DifferenceObject(Codec& codec, const Difference<std::string>& difference) {
  static constinit ResultClass difference_class("Difference");
  return difference_class.Make({StateObject(codec, difference.before),
                                StateObject(codec, difference.after),
                                ListOf(difference.paths, TextObject)});
}

py::object LoggedCommitObject(const std::shared_ptr<Handle>& handle, const LoggedCommit& commit) {
  static constinit ResultClass commit_class("LoggedCommit");
  static constinit ResultClass change_class("LoggedChange");
  const py::object changes = ListOf(commit.changes, [&](const LoggedChange& change) {
    Codec codec(handle, change.model, py::none());
    return change_class.Make({TextObject(change.model), StateObject(codec, change.before),
                              StateObject(codec, change.after), ListOf(change.paths, TextObject)});
  });
  return commit_class.Make({TimeObject(commit.time), TextObject(commit.author),
                            TextObject(commit.comment), py::int_(commit.created),
                            py::int_(commit.updated), py::int_(commit.deleted), changes,
                            py::bool_(commit.continues), ListOf(commit.models, TextObject),
                            commit.rewrite ? RewriteObject(*commit.rewrite) : py::none()});
}

ReadOptions ReadOptionsFrom(const Arguments& given, Codec& codec) {
  return {.at = given.OptionalTime("at", *codec.handle()), .mask = given.Mask()};
}

GetAllOptions GetAllOptionsFrom(const Arguments& given, Codec& codec) {
  return {.start = given.OptionalTime("start", *codec.handle()),
          .end = given.OptionalTime("at", *codec.handle()),
          .filters = given.Filters(codec),
          .parent = given.Text("parent"),
          .mask = given.Mask(),
          .as_written = given.Flag("as_written"),
          .where = given.Text("where"),
          .order_by = given.Text("order_by"),
          .limit = given.Number("limit"),
          .resume = given.Text("resume")};
}

DiffOptions DiffOptionsFrom(const Arguments& given, Codec& codec) {
  const py::object after = given["after"];
  return {.from = given.RequiredTime("start", *codec.handle()),
          .to = given.OptionalTime("end", *codec.handle()),
          .where = given.Text("where"),
          .limit = given.Number("limit"),
          .after = after.is_none() ? std::nullopt : std::optional(codec.KeyBytes(after))};
}

// This one takes its arguments by position, since looking them up by name would take a good part
// of its time.
py::object GetOne(Codec& codec, py::handle key, py::handle at, py::handle mask) {
  Handle& handle = *codec.handle();
  const std::string bytes = codec.KeyBytes(key);
  const ReadOptions options{.at = TimeFrom(at, handle), .mask = MaskFrom(mask)};
  const auto read = [&](const Store& store) { return store.GetOne(codec.name(), bytes, options); };
  const auto ask = [&](const Store& store, auto done) {
    store.GetOneAsync(codec.name(), bytes, options, std::move(done));
  };
  const Versioned<std::string> resource =
      handle.is_local() ? handle.CallDirectly(read) : handle.Await<Versioned<std::string>>(ask);
  return VersionedObject(codec, resource, codec.ReadMask(options.mask));
}

py::object GetSome(Codec& codec, const Arguments& given) {
  const std::vector<std::string> keys = codec.KeysBytes(given["keys"]);
  const ReadOptions options = ReadOptionsFrom(given, codec);
  const auto lookups = codec.handle()->Await<Lookups<std::string>>([&](Store& store, auto done) {
    store.GetSomeAsync(codec.name(), keys, options, std::move(done));
  });
  const core::Mask known = codec.ReadMask(options.mask);
  return ListOf(lookups, [&](const absl::StatusOr<Versioned<std::string>>& lookup) -> py::object {
    if (absl::IsNotFound(lookup.status())) return py::none();
    Unwrap(lookup.status());
    return VersionedObject(codec, *lookup, known);
  });
}

std::unique_ptr<Reader> GetAll(const std::shared_ptr<Codec>& codec, const Arguments& given) {
  const GetAllOptions options = GetAllOptionsFrom(given, *codec);
  return std::make_unique<ChangeReader>(
      codec->handle(),
      [model = codec->name(), options](Store& store) { return store.GetAll(model, options); },
      ChangeConverter(codec, options.mask));
}

py::object Count(Codec& codec, const Arguments& given) {
  static constinit ResultClass counted_class("Counted");
  const CountOptions options{.at = given.OptionalTime("at", *codec.handle()),
                             .filters = given.Filters(codec),
                             .parent = given.Text("parent"),
                             .where = given.Text("where")};
  const Counted counted = codec.handle()->Call(
      [model = codec.name(), options](Store& store) { return store.Count(model, options); });
  return counted_class.Make({py::int_(counted.count), TimeObject(counted.read_time)});
}

py::object Explain(Codec& codec, const Arguments& given) {
  static constinit ResultClass explanation_class("Explanation");
  const Explanation explanation =
      codec.handle()->Call([model = codec.name(), options = GetAllOptionsFrom(given, codec)](
                               Store& store) { return store.Explain(model, options); });
  return explanation_class.Make(
      {ListOf(explanation.indexes, TextObject), ListOf(explanation.steps, TextObject)});
}

std::unique_ptr<Reader> Subscribe(const std::shared_ptr<Codec>& codec, const Arguments& given) {
  const SubscribeOptions options{.resume = given.Text("resume"),
                                 .filters = given.Filters(*codec),
                                 .parent = given.Text("parent"),
                                 .mask = given.Mask(),
                                 .as_written = given.Flag("as_written"),
                                 .progress_interval = given.Duration("progress_interval"),
                                 .where = given.Text("where")};
  return std::make_unique<BatchReader<Subscription, Change<std::string>>>(
      codec->handle(),
      [model = codec->name(), options](Store& store) { return store.Subscribe(model, options); },
      ChangeConverter(codec, options.mask));
}

std::unique_ptr<Reader> History(const std::shared_ptr<Codec>& codec, const Arguments& given) {
  const HistoryOptions options{.newest_first = given.Flag("newest_first"),
                               .mask = given.Mask(),
                               .changed_only = given.Flag("changed_only"),
                               .since = given.OptionalTime("since", *codec->handle()),
                               .until = given.OptionalTime("until", *codec->handle()),
                               .limit = given.Number("limit"),
                               .step = given.Duration("step")};
  return std::make_unique<ChangeReader>(
      codec->handle(),
      [model = codec->name(), key = codec->KeyBytes(given["key"]), options](Store& store) {
        return store.History(model, key, options);
      },
      ChangeConverter(codec, options.mask));
}

py::object Diff(Codec& codec, const Arguments& given) {
  const auto diff = [model = codec.name(), key = codec.KeyBytes(given["key"]),
                     options = DiffOptionsFrom(given, codec)](Store& store) {
    return store.Diff(model, key, options);
  };
  return DifferenceObject(codec, codec.handle()->Call(diff));
}

std::unique_ptr<Reader> DiffAll(const std::shared_ptr<Codec>& codec, const Arguments& given) {
  return std::make_unique<BatchReader<Stream, Difference<std::string>>>(
      codec->handle(),
      [model = codec->name(), options = DiffOptionsFrom(given, *codec)](Store& store) {
        return store.DiffAll(model, options);
      },
      [codec](const Difference<std::string>& each) { return DifferenceObject(*codec, each); });
}

py::object Blame(Codec& codec, const Arguments& given) {
  static constinit ResultClass blamed_class("Blamed");
  static constinit ResultClass field_class("FieldBlame");
  const ReadOptions options = ReadOptionsFrom(given, codec);
  const Blamed<std::string> blamed =
      codec.handle()->Call([model = codec.name(), key = codec.KeyBytes(given["key"]),
                            options](Store& store) { return store.Blame(model, key, options); });
  const py::object fields = ListOf(blamed.fields, [](const FieldBlame& field) {
    return field_class.Make({TextObject(field.path), TimeObject(field.time),
                             TextObject(field.author), TextObject(field.comment)});
  });
  return blamed_class.Make(
      {VersionedObject(codec, blamed.resource, codec.ReadMask(options.mask)), fields});
}

std::unique_ptr<Reader> Log(const std::shared_ptr<Handle>& handle, const Arguments& given) {
  const LogOptions options{.model = given.Text("model"),
                           .author = given.OptionalText("author"),
                           .since = given.OptionalTime("since", *handle),
                           .until = given.OptionalTime("until", *handle),
                           .limit = given.Number("limit"),
                           .changes = given.Flag("changes"),
                           .where = given.Text("where"),
                           .oldest_first = given.Flag("oldest_first")};
  return std::make_unique<BatchReader<Stream, LoggedCommit>>(
      handle, [options](Store& store) { return store.Log(options); },
      [handle](const LoggedCommit& commit) { return LoggedCommitObject(handle, commit); });
}

py::object GetActivity(Handle& handle, const Arguments& given) {
  static constinit ResultClass period_class("Period");
  const ActivityOptions options{.model = given.Text("model"),
                                .since = given.RequiredTime("since", handle),
                                .step = given.Duration("step").value_or(std::chrono::nanoseconds()),
                                .periods = static_cast<uint32_t>(std::min<uint64_t>(
                                    given.Number("periods").value_or(0), UINT32_MAX))};
  const std::vector<Period> periods =
      handle.Call([options](Store& store) { return store.GetActivity(options); });
  return ListOf(periods, [](const Period& period) {
    return period_class.Make(
        {py::int_(period.commits), py::int_(period.writes), py::bool_(period.is_estimate)});
  });
}

}  // namespace

void DefineReadCalls(py::module_& module) {
  // At exit the package closes the handles that Python still holds, so a reader must hold its own.
  const py::keep_alive<0, 1> keeps_store;
  module.def("get_one", GetOne)
      .def("get_some", GetSome)
      .def("get_all", GetAll, keeps_store)
      .def("count", Count)
      .def("explain", Explain)
      .def("subscribe", Subscribe, keeps_store)
      .def("history", History, keeps_store)
      .def("diff", Diff)
      .def("diff_all", DiffAll, keeps_store)
      .def("blame", Blame)
      .def("log", Log, keeps_store)
      .def("get_activity", GetActivity);
}

}  // namespace asof::python
