// Arguments that several subcommands take.
#ifndef ASOF_TOOLS_ASOF_FLAGS_H_
#define ASOF_TOOLS_ASOF_FLAGS_H_

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "asof/types.h"
#include "tools/asof/command.h"

namespace asof::tools {

inline constexpr const char* kStoreHelp = "The store's directory";
inline constexpr const char* kValueHelp = "Protobuf JSON, @FILE, or - for standard input";
inline constexpr const char* kKeyHelp =
    "JSON with the key fields, @FILE or -; or a key of one part as plain text";
inline constexpr const char* kTimeDetails =
    "TIME is RFC 3339 (2026-01-31T14:02:00.5Z), a date alone, or an age (5m ago).\n"
    "With no zone it is local time.";

class OutputFlags {
 public:
  void Declare(Arguments& arguments);
  bool json() const;

 private:
  bool json_ = false;
};

struct ModelArguments {
  std::string store;
  std::string model;
  OutputFlags output;

  void Declare(Arguments& arguments);
};

// An option whose value is a TIME.
class TimeFlag {
 public:
  // `name` is "--at".
  void Declare(Arguments& arguments, const std::string& name, const std::string& help);
  absl::StatusOr<std::optional<Time>> Get() const;

 private:
  std::string name_;
  std::optional<std::string> text_;
};

class WriteFlags {
 public:
  void Declare(Arguments& arguments);
  absl::StatusOr<WriteOptions> Get() const;

 private:
  std::optional<std::string> author_;
  std::optional<std::string> comment_;
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_FLAGS_H_
