// Arguments that several subcommands take.
#ifndef ASOF_TOOLS_ASOF_FLAGS_H_
#define ASOF_TOOLS_ASOF_FLAGS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "asof/writes.h"
#include "core/text/asked_time.h"
#include "tools/asof/command.h"

namespace asof::tools {

inline constexpr const char* kStoreHelp = "A directory, tcp://HOST:PORT or tls://HOST:PORT";
inline constexpr const char* kValueHelp = "Protobuf JSON, @FILE, or - for standard input";
inline constexpr const char* kKeyHelp =
    "JSON with the key fields, @FILE or -; or a key of one part as plain text";
inline constexpr const char* kReadMaskHelp = "Only these paths, and the key: site,labels.rack";
inline constexpr const char* kTimeDetails =
    "TIME is RFC 3339 (2026-01-31T14:02:00.5Z), a date alone, @SECONDS, an age (5m ago, 6mo ago),\n"
    "today, yesterday or now. With no zone it is local time.";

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

// The arguments of a subcommand that works on a store's files, and not through a server.
struct DirectoryArguments {
  std::string path;
  OutputFlags output;

  void Declare(Arguments& arguments);
  // Refuses a server's URL, with a message that says what to do `instead`.
  absl::Status Check(std::string_view instead) const;
};

// An option whose value is a TIME.
class TimeFlag {
 public:
  // `name` is the option, such as "--at".
  void Declare(Arguments& arguments, const std::string& name, const std::string& help);
  void DeclareRequired(Arguments& arguments, const std::string& name, const std::string& help);
  // Returns the time to pass to a store, where `now` means the store's present. It prints any
  // warning about the time.
  absl::StatusOr<std::optional<Time>> Get() const;
  // Like Get, but `now` and ages are counted from `clock`.
  absl::StatusOr<std::optional<core::AskedTime>> Read(Time clock) const;

 private:
  std::string name_;
  std::optional<std::string> text_;
};

// Who makes a commit, and why.
struct NoteFlags {
  std::optional<std::string> author;
  std::optional<std::string> comment;

  void Declare(Arguments& arguments);
};

class WriteFlags {
 public:
  void Declare(Arguments& arguments);
  absl::StatusOr<WriteOptions> Get() const;

 private:
  NoteFlags note_;
  TimeFlag if_time_;
  bool must_not_exist_ = false;
  std::optional<std::string> request_id_;
};

// Declares all of an Update's options except the mask.
void DeclareUpdateFlags(Arguments& arguments, UpdateOptions& options);

// The options that choose what `list` and `watch` show.
struct QueryArguments {
  std::vector<std::string> filters;
  std::optional<std::string> parent;
  std::optional<std::string> mask;
  bool as_written = false;

  void Declare(Arguments& arguments);
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_FLAGS_H_
