// Arguments that several subcommands take.
#ifndef ASOF_TOOLS_ASOF_FLAGS_H_
#define ASOF_TOOLS_ASOF_FLAGS_H_

#include <chrono>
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
    "today, yesterday, now or tag:NAME. With no zone it is local time.";

class OutputFlags {
 public:
  void Declare(Arguments& arguments);
  // For a subcommand that can print CSV too. It must call Check.
  void DeclareFormat(Arguments& arguments);
  absl::Status Check() const;

  bool json() const;
  bool csv() const { return format_ == "csv"; }

 private:
  bool json_ = false;
  std::optional<std::string> format_;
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
  // warning about the time. A tag is looked up in the store at `location`.
  absl::StatusOr<std::optional<Time>> Get(const std::string& location) const;
  // Like Get, but `now` and ages are counted from `clock`.
  absl::StatusOr<std::optional<core::AskedTime>> Read(const std::string& location,
                                                      Time clock) const;

  // The NAME, if the time is given as `tag:NAME`.
  std::optional<std::string_view> tag() const { return text_ ? core::TagIn(*text_) : std::nullopt; }

 private:
  std::string name_;
  std::optional<std::string> text_;
};

// Who makes a commit, and why.
struct NoteFlags {
  std::optional<std::string> author;
  std::optional<std::string> comment;

  void Declare(Arguments& arguments, const std::string& author_option = "--author");
  WriteOptions Get() const {
    return {.author = author.value_or(""), .comment = comment.value_or("")};
  }
};

// Who makes an erase, a backfill or a retime, and why, for its record in the log.
class RecordFlags {
 public:
  // `operation` is such as "the erase".
  void Declare(Arguments& arguments, std::string_view operation);

  // It is never empty: by default it is the user's login name.
  std::string author() const;
  std::string comment() const { return note_.comment.value_or(""); }

 private:
  NoteFlags note_;
};

// The options of any commit that writes resources.
class CommitFlags {
 public:
  void Declare(Arguments& arguments, const std::string& author_option = "--author");
  absl::StatusOr<WriteOptions> Get(const std::string& location) const;

 private:
  NoteFlags note_;
  std::optional<std::string> request_id_;
  TimeFlag time_;
};

// Those, and the options of a write that names its resources.
class WriteFlags {
 public:
  void Declare(Arguments& arguments);
  absl::StatusOr<WriteOptions> Get(const std::string& location) const;

 private:
  CommitFlags commit_;
  TimeFlag if_time_;
  bool must_not_exist_ = false;
  bool skip_unchanged_ = false;
};

// Declares all of an Update's options except the mask.
void DeclareUpdateFlags(Arguments& arguments, UpdateOptions& options);

// The option --where.
class WhereFlag {
 public:
  void Declare(Arguments& arguments, const std::string& help);

  bool is_given() const { return text_.has_value(); }
  std::string text() const { return text_.value_or(""); }

 private:
  std::optional<std::string> text_;
};

// Reads the N of --limit. `counted` is a plural, such as "commits".
absl::StatusOr<std::optional<uint64_t>> ReadLimit(const std::optional<std::string>& text,
                                                  std::string_view counted);

// Reads the LENGTH of --step, such as 1h30m.
absl::StatusOr<std::optional<std::chrono::nanoseconds>> ReadStep(
    const std::optional<std::string>& text);

// The options that choose what `list` and `watch` show.
struct QueryArguments {
  WhereFlag where;
  std::vector<std::string> filters;
  std::optional<std::string> parent;
  std::optional<std::string> mask;
  bool as_written = false;

  void Declare(Arguments& arguments);
};

}  // namespace asof::tools

#endif  // ASOF_TOOLS_ASOF_FLAGS_H_
