#include "core/schema/union_files.h"

#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/schema/union_types.h"
#include "log/util/status.h"

namespace asof::core {
namespace {

using File = pb::FileDescriptor;
using FileProto = pb::FileDescriptorProto;

// Calls `visit(definition, find, add)` for each top-level definition of `file`. `find` is the
// pool's method that finds a definition of that kind, and `add` is the file proto's method that
// adds one.
template <typename Visit>
absl::Status ForEachDefinition(const File& file, const Visit& visit) {
  using Pool = pb::DescriptorPool;
  absl::Status status;
  for (int i = 0; i < file.message_type_count(); ++i) {
    status.Update(
        visit(*file.message_type(i), &Pool::FindMessageTypeByName, &FileProto::add_message_type));
  }
  for (int i = 0; i < file.enum_type_count(); ++i) {
    status.Update(visit(*file.enum_type(i), &Pool::FindEnumTypeByName, &FileProto::add_enum_type));
  }
  for (int i = 0; i < file.extension_count(); ++i) {
    status.Update(visit(*file.extension(i), &Pool::FindExtensionByName, &FileProto::add_extension));
  }
  for (int i = 0; i < file.service_count(); ++i) {
    status.Update(visit(*file.service(i), &Pool::FindServiceByName, &FileProto::add_service));
  }
  return status;
}

template <typename Fields>
void CollectFieldTypes(const Fields& fields, std::set<std::string>& names) {
  for (const pb::FieldDescriptorProto& field : fields) {
    names.insert({field.type_name(), field.extendee()});
  }
}

void CollectTypes(const pb::DescriptorProto& message, std::set<std::string>& names) {
  CollectFieldTypes(message.field(), names);
  CollectFieldTypes(message.extension(), names);
  for (const pb::DescriptorProto& nested : message.nested_type()) CollectTypes(nested, names);
}

// Returns the types that a file refers to, each with a leading dot.
std::set<std::string> TypesUsedBy(const FileProto& file) {
  std::set<std::string> names;
  for (const pb::DescriptorProto& message : file.message_type()) CollectTypes(message, names);
  CollectFieldTypes(file.extension(), names);
  for (const pb::ServiceDescriptorProto& service : file.service()) {
    for (const auto& method : service.method()) {
      names.insert({method.input_type(), method.output_type()});
    }
  }
  names.erase("");
  return names;
}

class FileUnion {
 public:
  // With `move`, a stored definition goes to the incoming file that has it. Otherwise it stays in
  // its stored file.
  FileUnion(const Types& stored, const Types& incoming, bool rename, bool move)
      : stored_(stored), incoming_(incoming), rename_(rename), move_(move) {}

  absl::StatusOr<pb::FileDescriptorSet> Build() {
    for (const File* file : stored_.files()) {
      homes_[file] = file->name();
      Begin(*file, std::string(file->name()));
    }
    for (const File* file : incoming_.files()) homes_[file] = ChooseHome(*file);
    for (const File* file : stored_.files()) ASOF_RETURN_IF_ERROR(AddStored(*file));
    for (const File* file : incoming_.files()) ASOF_RETURN_IF_ERROR(AddNew(*file));
    for (const auto& [file, home] : homes_) KeepImportsOfOptions(*file);
    pb::FileDescriptorSet files;
    for (auto& [name, file] : files_) {
      if (const File* built_in = FindBuiltInFile(name)) {
        built_in->CopyTo(files.add_file());
      } else {
        AddImports(file);
        *files.add_file() = std::move(file);
      }
    }
    return files;
  }

 private:
  void Begin(const File& file, const std::string& name) {
    FileProto& proto = files_[name];
    proto.set_name(name);
    if (!file.package().empty()) proto.set_package(file.package());
    CopySyntax(file, proto);
    UniteOptions(Both<File>{&file, nullptr}, rename_, proto);
  }

  bool Fits(const File& file, const std::string& name) const {
    const auto found = files_.find(name);
    return found != files_.end() && found->second.package() == file.package() &&
           found->second.syntax() == SyntaxOf(file) &&
           (name == file.name() || FindBuiltInFile(name) == nullptr);
  }

  // Chooses the file of the union that takes an incoming file's new definitions: the file of the
  // same name, or else the file that holds its other definitions, or else a new file.
  std::string ChooseHome(const File& file) {
    if (Fits(file, std::string(file.name()))) return std::string(file.name());
    std::string home;
    ForEachDefinition(file, [&](const auto& definition, auto, auto) {
      const File* owner = stored_.pool().FindFileContainingSymbol(definition.full_name());
      if (home.empty() && !move_ && owner != nullptr && Fits(file, std::string(owner->name()))) {
        home = owner->name();
      }
      return absl::OkStatus();
    }).IgnoreError();
    for (int copy = 1; home.empty(); ++copy) {
      const std::string name = copy == 1 ? std::string(file.name()) : Cat(copy, "/", file.name());
      if (!files_.contains(name)) Begin(file, name);
      if (Fits(file, name)) home = name;
    }
    return home;
  }

  template <typename Descriptor, typename Add>
  absl::Status Place(Both<Descriptor> both, const std::string& home, Add add) {
    owners_[Cat(".", both.Preferred(rename_).full_name())] = home;
    return Unite(both, rename_, *(files_[home].*add)());
  }

  absl::Status AddStored(const File& file) {
    const bool built_in = FindBuiltInFile(file.name()) != nullptr;
    return ForEachDefinition(file, [&]<typename D>(const D& definition, auto find, auto add) {
      const D* incoming = built_in ? nullptr : (incoming_.pool().*find)(definition.full_name());
      const File* from = move_ && incoming != nullptr ? incoming->file() : &file;
      return Place(Both<D>{&definition, incoming}, homes_[from], add);
    });
  }

  absl::Status AddNew(const File& file) {
    return ForEachDefinition(file, [&]<typename D>(const D& definition, auto find, auto add) {
      if ((stored_.pool().*find)(definition.full_name()) != nullptr) return absl::OkStatus();
      return Place(Both<D>{nullptr, &definition}, homes_[&file], add);
    });
  }

  // Keeps the imports that define options. AddImports works from the types that are used, and would
  // miss them.
  void KeepImportsOfOptions(const File& file) {
    for (int i = 0; i < file.dependency_count(); ++i) {
      const File& import = *file.dependency(i);
      for (int j = 0; j < import.extension_count(); ++j) {
        if (import.extension(j)->containing_type()->file()->package() != "google.protobuf")
          continue;
        imports_[homes_[&file]].insert(owners_[Cat(".", import.extension(j)->full_name())]);
      }
    }
  }

  void AddImports(FileProto& file) {
    std::set<std::string>& imports = imports_[file.name()];
    for (std::string name : TypesUsedBy(file)) {
      while (!name.empty() && !owners_.contains(name)) name.resize(name.rfind('.'));
      if (!name.empty()) imports.insert(owners_[name]);
    }
    imports.erase(file.name());
    file.mutable_dependency()->Assign(imports.begin(), imports.end());
  }

  const Types& stored_;
  const Types& incoming_;
  const bool rename_;
  const bool move_;
  std::map<std::string, FileProto> files_;
  std::map<const File*, std::string> homes_;
  std::map<std::string, std::string> owners_;  // The file of each top-level definition.
  std::map<std::string, std::set<std::string>> imports_;
};

}  // namespace

absl::StatusOr<pb::FileDescriptorSet> UniteFiles(const Types& stored, const Types& incoming,
                                                 bool rename) {
  // Definitions stay in their stored files if possible, so that opening a store with the same
  // schema under other file names writes nothing. But after a reorganisation that can make files
  // import each other, and then the definitions are moved.
  absl::Status failure;
  for (const bool move : {false, true}) {
    ASOF_ASSIGN_OR_RETURN(pb::FileDescriptorSet files,
                          FileUnion(stored, incoming, rename, move).Build());
    failure = Types::Build(files).status();
    if (failure.ok()) return files;
  }
  return FailedPrecondition("the schema cannot be joined with the stored one: ", failure.message());
}

}  // namespace asof::core
