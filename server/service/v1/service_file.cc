#include "server/service/v1/service_file.h"

#include <algorithm>
#include <string_view>
#include <utility>

#include "google/protobuf/compiler/parser.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "log/util/status.h"

namespace asof::server {
namespace {

// The compiled descriptor has no comments, so the build embeds the text too.
google::protobuf::FileDescriptorProto ParseServiceFile() {
  constexpr std::string_view kText =
#include "asof/v1/store.proto.inc"
      ;
  // Protoc has accepted this text, so it has no errors.
  core::ParseErrors no_errors([](int /*line*/, std::string_view /*message*/) {});
  google::protobuf::io::ArrayInputStream input(kText.data(), static_cast<int>(kText.size()));
  google::protobuf::io::Tokenizer tokenizer(&input, &no_errors);
  google::protobuf::FileDescriptorProto file;
  google::protobuf::compiler::Parser().Parse(&tokenizer, &file);
  file.set_name("asof/v1/store.proto");

  // Most locations are of single tokens, and would triple what reflection sends.
  auto& locations = *file.mutable_source_code_info()->mutable_location();
  locations.erase(std::remove_if(locations.begin(), locations.end(),
                                 [](const auto& each) { return !each.has_leading_comments(); }),
                  locations.end());
  return file;
}

absl::StatusOr<TypesWithService> TryToBuild(const google::protobuf::FileDescriptorSet& files) {
  const std::string& name = files.file().rbegin()->name();
  if (std::ranges::count(files.file(), name, &google::protobuf::FileDescriptorProto::name) > 1)
    return absl::AlreadyExistsError(Cat("the schema has a file ", name));
  ASOF_ASSIGN_OR_RETURN(std::unique_ptr<const core::Types> types, core::Types::Build(files));
  const google::protobuf::ServiceDescriptor* service =
      types->pool().FindFileByName(name)->service(0);
  return TypesWithService{std::move(types), service};
}

}  // namespace

absl::StatusOr<TypesWithService> BuildWithService(google::protobuf::FileDescriptorSet files) {
  static const auto* const kFile = new google::protobuf::FileDescriptorProto(ParseServiceFile());
  google::protobuf::FileDescriptorProto& file = *files.add_file();
  file = *kFile;
  if (absl::StatusOr<TypesWithService> built = TryToBuild(files); built.ok()) return built;
  file.set_name("asof_builtin/v1/store.proto");
  file.set_package("asof_builtin.v1");
  return TryToBuild(files);
}

}  // namespace asof::server
