#include "tools/asof/io/proto_files.h"

#include <algorithm>
#include <filesystem>
#include <map>
#include <set>

#include "core/schema/types.h"
#include "core/text/input.h"
#include "google/protobuf/compiler/importer.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "log/util/status.h"

namespace asof::tools {
namespace {

namespace fs = std::filesystem;
namespace pb = google::protobuf;

fs::path Absolute(const fs::path& path) {
  std::error_code ignored;
  return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
}

bool IsOfEdition(const std::string& text) {
  pb::io::ArrayInputStream input(text.data(), static_cast<int>(text.size()));
  core::ParseErrors left_for_the_parser([](int /*line*/, std::string_view /*message*/) {});
  pb::io::Tokenizer tokenizer(&input, &left_for_the_parser);
  return tokenizer.Next() && tokenizer.current().text == "edition";
}

// Serves .proto files to protobuf's parser by the names that imports use. They are decoded like any
// other text.
class Sources : public pb::compiler::SourceTree, public pb::compiler::MultiFileErrorCollector {
 public:
  explicit Sources(std::vector<fs::path> roots) : roots_(std::move(roots)) {}

  // Returns the file that a name stands for, or an empty path.
  fs::path Find(const std::string& name) const {
    if (const auto named = named_.find(name); named != named_.end()) return named->second;
    std::error_code ignored;
    for (const fs::path& root : roots_) {
      if (fs::is_regular_file(root / name, ignored)) return (root / name).lexically_normal();
    }
    return {};
  }

  // Returns the name for a file that was given: the name by which it is imported, or else its path
  // below the first root that leads back to it. If a file had two names, all its messages would be
  // defined twice.
  std::string NameOf(const fs::path& path) {
    const fs::path file = Absolute(path);
    if (const auto imported = imported_.find(file); imported != imported_.end()) {
      return imported->second;
    }
    for (const fs::path& root : roots_) {
      std::string name = file.lexically_relative(Absolute(root)).string();
      if (!name.starts_with("..") && Absolute(Find(name)) == file) return name;
    }
    return named_.insert_or_assign(file.relative_path().string(), path).first->first;
  }

  void NoteImport(const std::string& name) {
    if (const fs::path path = Find(name); !path.empty()) imported_.emplace(Absolute(path), name);
  }

  const absl::Status& status() const { return status_; }

  pb::io::ZeroCopyInputStream* Open(core::ProtobufText import) override {
    const std::string name(import.data(), import.size());
    const fs::path path = Find(name);
    if (path.empty() || core::FindBuiltInFile(name) != nullptr) return nullptr;
    absl::StatusOr<core::Input> input = core::Input::Open(path.string());
    absl::StatusOr<std::string> text = input.ok() ? input->ReadText() : input.status();
    if (text.ok() && !core::kHasEditions && IsOfEdition(*text))
      text = absl::UnimplementedError(ToAbsl(core::kNoEditions));
    if (!text.ok()) {
      status_.Update(Within(path.string(), text.status()));
      return nullptr;
    }
    const std::string& kept = texts_[name] = *std::move(text);
    return new pb::io::ArrayInputStream(kept.data(), static_cast<int>(kept.size()));
  }

  std::string GetLastErrorMessage() override {
    return "this import was not found: name the directory that it is in with -I";
  }

  void ASOF_PROTOBUF_RECORD_ERROR(core::ProtobufText import, int line, int column,
                                  core::ProtobufText message) override {
    const std::string name(import.data(), import.size());
    const fs::path path = Find(name);
    status_.Update(Invalid(path.empty() ? name : path.string(),
                           line < 0 ? "" : Cat(": line ", line + 1, ", column ", column + 1), ": ",
                           message));
  }

 private:
  const std::vector<fs::path> roots_;
  std::map<std::string, fs::path> named_;
  std::map<fs::path, std::string> imported_;
  std::map<std::string, std::string> texts_;
  absl::Status status_;
};

// What imports fall back on: the built-in files, and the descriptor sets that were given.
class Compiled : public pb::DescriptorDatabase {
 public:
  explicit Compiled(const pb::FileDescriptorSet& files) : files_(files) {}

  bool FindFileByName(core::DatabaseName name, pb::FileDescriptorProto* out) override {
    if (const pb::FileDescriptor* file = core::FindBuiltInFile(name)) {
      file->CopyTo(out);
      return true;
    }
    const auto found = std::find_if(files_.file().begin(), files_.file().end(),
                                    [&](const auto& file) { return file.name() == name; });
    if (found != files_.file().end()) *out = *found;
    return found != files_.file().end();
  }

  bool FindFileContainingSymbol(core::DatabaseName /*symbol*/,
                                pb::FileDescriptorProto* /*out*/) override {
    return false;
  }

  bool FindFileContainingExtension(core::DatabaseName /*message*/, int /*number*/,
                                   pb::FileDescriptorProto* /*out*/) override {
    return false;
  }

 private:
  const pb::FileDescriptorSet& files_;
};

absl::Status NoteImports(const std::vector<std::string>& paths, Sources& sources,
                         pb::DescriptorDatabase& database) {
  std::vector<std::string> waiting;
  waiting.reserve(paths.size());
  for (const std::string& path : paths) waiting.push_back(sources.NameOf(path));
  for (std::set<std::string> seen; !waiting.empty();) {
    const std::string name = std::move(waiting.back());
    waiting.pop_back();
    pb::FileDescriptorProto file;
    if (!seen.insert(name).second || !database.FindFileByName(name, &file)) continue;
    for (const std::string& import : file.dependency()) {
      sources.NoteImport(import);
      waiting.push_back(import);
    }
  }
  return sources.status();
}

absl::Status Compile(const std::vector<std::string>& paths, std::vector<fs::path> roots,
                     ProtoFiles& loaded) {
  for (const fs::path path : paths)
    roots.push_back(path.has_parent_path() ? path.parent_path() : ".");
  roots.emplace_back(".");
  Sources sources(std::move(roots));
  Compiled compiled(loaded.files);
  pb::compiler::SourceTreeDescriptorDatabase database(&sources, &compiled);
  database.RecordErrorsTo(&sources);
  ASOF_RETURN_IF_ERROR(NoteImports(paths, sources, database));
  const pb::DescriptorPool pool(&database, database.GetValidationErrorCollector());
  for (const std::string& path : paths) {
    const pb::FileDescriptor* file = pool.FindFileByName(sources.NameOf(path));
    ASOF_RETURN_IF_ERROR(sources.status());
    if (file == nullptr) return Invalid(path, " cannot be compiled");
    core::AddWithImports(*file, loaded.files);
    loaded.given.emplace_back(file->name());
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<ProtoFiles> LoadProtoFiles(const std::vector<std::string>& paths,
                                          const std::vector<std::string>& import_directories) {
  for (const std::string& directory : import_directories) {
    std::error_code ignored;
    if (!fs::is_directory(directory, ignored))
      return Invalid("-I ", directory, " is not a directory");
  }
  ProtoFiles loaded;
  std::vector<std::string> sources;
  for (const std::string& path : paths) {
    ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(path));
    ASOF_ASSIGN_OR_RETURN(const std::string bytes, input.ReadBytes());
    pb::FileDescriptorSet set;
    if (!path.ends_with(".proto") && set.ParseFromString(bytes) && !set.file().empty() &&
        set.file(0).name().ends_with(".proto")) {
      for (const pb::FileDescriptorProto& file : set.file()) loaded.given.push_back(file.name());
      loaded.files.MergeFrom(set);
    } else if (input.size()) {
      sources.push_back(path);
    } else {
      return Invalid(input.name(), " is not a descriptor set, and .proto text must be in a file");
    }
  }
  ASOF_RETURN_IF_ERROR(
      Compile(sources, {import_directories.begin(), import_directories.end()}, loaded));
  return loaded;
}

}  // namespace asof::tools
