// Blame: the last change to each field of a resource.
#ifndef ASOF_CORE_READ_BLAME_H_
#define ASOF_CORE_READ_BLAME_H_

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "core/query/call_context.h"
#include "core/read/versions.h"

namespace asof::core {

// It reads versions from the newest back, until every path is accounted for.
class Blamer {
 public:
  // `at` is a time that the clock has settled.
  static absl::StatusOr<Blamer> Start(const CallContext& context, std::shared_ptr<ReadView> view,
                                      const Target& target, Time at, Mask mask);

  Time at() const { return blamed_.resource.read_time; }
  // An estimate, which stays the same from start to end.
  size_t held_bytes() const { return held_bytes_; }

  // If the context pauses it, call it again.
  absl::StatusOr<Blamed<std::string>> Finish();

 private:
  Blamer(const CallContext& context, const MessagePlan& plan, Versions versions)
      : context_(context), plan_(plan), versions_(std::move(versions)) {}

  absl::Status BlameOnNext();
  absl::Status BlameOn(Time time, std::string_view before, std::string_view after);
  absl::Status BlameOnBase();

  const CallContext& context_;
  const MessagePlan& plan_;
  Versions versions_;
  std::optional<Versions::Version> newer_;  // The oldest that has been read.
  Blamed<std::string> blamed_;
  // The paths that no version has been blamed for yet, with their places among the fields.
  std::map<std::string, size_t, std::less<>> open_;
  size_t held_bytes_ = 0;
};

}  // namespace asof::core

#endif  // ASOF_CORE_READ_BLAME_H_
