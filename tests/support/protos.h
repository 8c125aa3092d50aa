// Message types from the text of a .proto, and their values, by way of protobuf's own code.
#ifndef ASOF_TESTS_SUPPORT_PROTOS_H_
#define ASOF_TESTS_SUPPORT_PROTOS_H_

#include <memory>
#include <string>

#include "google/protobuf/descriptor.pb.h"
#include "google/protobuf/dynamic_message.h"

namespace asof::test {

namespace pb = google::protobuf;

using MessagePtr = std::unique_ptr<pb::Message>;

// The text format. Unlike that of ShortDebugString, it is the same in every release of protobuf.
std::string OneLine(const pb::Message& message);

class Protos {
 public:
  // `body` goes in the package `t`, and can use the well-known types and asof's options.
  explicit Protos(const std::string& body, const std::string& syntax = "proto3",
                  const std::string& file_name = "test.proto");

  const pb::FileDescriptorSet& files() const { return files_; }

  // A `type` is a name within the package.
  MessagePtr New(const std::string& type) const;
  MessagePtr Parse(const std::string& type, const std::string& bytes) const;

  // From and to protobuf's text format, on one line.
  std::string Bytes(const std::string& type, const std::string& text) const;
  std::string Text(const std::string& type, const std::string& bytes) const;

 private:
  pb::FileDescriptorSet files_;
  pb::DescriptorPool pool_;
  mutable pb::DynamicMessageFactory factory_;
};

// Bytes that are equal for messages that are.
std::string Fingerprint(const pb::Message& message);

MessagePtr Copy(const pb::Message& message);

}  // namespace asof::test

#endif  // ASOF_TESTS_SUPPORT_PROTOS_H_
