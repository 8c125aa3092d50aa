#include "tests/support/protos.h"

#include <stdexcept>
#include <tuple>

#include "core/schema/types.h"
#include "google/protobuf/compiler/parser.h"
#include "google/protobuf/io/coded_stream.h"
#include "google/protobuf/io/tokenizer.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "google/protobuf/text_format.h"
#include "log/util/status.h"

namespace asof::test {

std::string OneLine(const pb::Message& message) {
  pb::TextFormat::Printer printer;
  printer.SetSingleLineMode(true);
  printer.SetExpandAny(true);
  std::string text;
  std::ignore = printer.PrintToString(message, &text);
  if (!text.empty()) text.pop_back();
  return text;
}

Protos::Protos(const std::string& body, const std::string& syntax, const std::string& file_name) {
  const std::string text = Cat("syntax = '", syntax, "'; package t; ", body);
  pb::io::ArrayInputStream input(text.data(), static_cast<int>(text.size()));
  core::ParseErrors errors([](int line, std::string_view message) {
    throw std::runtime_error(Cat("line ", line + 1, ": ", message));
  });
  pb::io::Tokenizer tokenizer(&input, &errors);
  pb::compiler::Parser parser;
  parser.RecordErrorsTo(&errors);
  pb::FileDescriptorProto proto;
  parser.Parse(&tokenizer, &proto);
  proto.set_name(file_name);
  proto.add_dependency("asof/options.proto");
  for (const char* name : {"any", "duration", "field_mask", "struct", "timestamp", "wrappers"}) {
    proto.add_dependency(Cat("google/protobuf/", name, ".proto"));
  }
  for (const std::string& name : proto.dependency()) {
    core::AddWithImports(*core::FindBuiltInFile(name), files_);
  }
  for (const pb::FileDescriptorProto& import : files_.file()) pool_.BuildFile(import);
  const pb::FileDescriptor* file = pool_.BuildFile(proto);
  if (file == nullptr) throw std::runtime_error("this does not compile: " + text);
  core::AddWithImports(*file, files_);
}

MessagePtr Protos::New(const std::string& type) const {
  const pb::Descriptor* descriptor = pool_.FindMessageTypeByName("t." + type);
  if (descriptor == nullptr) throw std::runtime_error("there is no message " + type);
  return MessagePtr(factory_.GetPrototype(descriptor)->New());
}

MessagePtr Protos::Parse(const std::string& type, const std::string& bytes) const {
  MessagePtr message = New(type);
  if (!message->ParsePartialFromString(bytes)) throw std::runtime_error("not a valid " + type);
  return message;
}

std::string Protos::Bytes(const std::string& type, const std::string& text) const {
  const MessagePtr message = New(type);
  pb::TextFormat::Parser parser;
  parser.AllowPartialMessage(true);
  if (!parser.ParseFromString(text, message.get())) throw std::runtime_error("bad text: " + text);
  return message->SerializePartialAsString();
}

std::string Protos::Text(const std::string& type, const std::string& bytes) const {
  return OneLine(*Parse(type, bytes));
}

std::string Fingerprint(const pb::Message& message) {
  std::string bytes;
  {
    pb::io::StringOutputStream stream(&bytes);
    pb::io::CodedOutputStream coded(&stream);
    coded.SetSerializationDeterministic(true);
    std::ignore = message.SerializePartialToCodedStream(&coded);
  }
  return bytes;
}

MessagePtr Copy(const pb::Message& message) {
  MessagePtr copy(message.New());
  copy->CopyFrom(message);
  return copy;
}

}  // namespace asof::test
