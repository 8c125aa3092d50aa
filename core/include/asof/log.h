// The options and results of Log and GetActivity, and tags. See docs/history.md.
#ifndef ASOF_LOG_H_
#define ASOF_LOG_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "asof/plans.h"
#include "asof/proofs.h"
#include "asof/reads.h"

namespace asof {

struct LogOptions {
  std::string model = {};  // If this is set, the changes to other models are left out.
  // Only this author's commits. A token signs as "ana via app", which either name finds.
  std::optional<std::string> author = {};
  // Only the commits after `since`, up to and including `until`.
  std::optional<Time> since = {};
  std::optional<Time> until = {};
  std::optional<uint64_t> limit = {};  // The most commits to return.
  bool changes = false;                // Whether each commit comes with its changes.
  // Only the changes to resources that pass this filter, just before or just after. It needs a
  // `model`.
  std::string where = {};
  // Whether the oldest commit comes first, and so is the first that `limit` counts.
  bool oldest_first = false;
};

// A resource just before a commit, and just after it.
struct LoggedChange : Difference<std::string> {
  std::string model;
};

struct LoggedCommit : ChangeCounts {
  Time time;
  std::string author;
  std::string comment;
  // With LogOptions::changes. A write that left its resource as it was is not among them.
  std::vector<LoggedChange> changes;
  // Whether the next item is the same commit again, with more of its changes.
  bool continues = false;
  // The full names of the models whose resources are counted here, in the order of those names.
  std::vector<std::string> models = {};
  // Set if the commit is the record of an erase, a backfill or a retime, and wrote no resource.
  std::optional<Rewrite> rewrite = {};
};

struct ActivityOptions {
  std::string model = {};  // As in LogOptions.
  Time since = {};         // The first period starts just after this time.
  // The length of each period, which takes in its end and not its start.
  std::chrono::nanoseconds step = {};
  uint32_t periods = 0;  // From 1 to 1,000.
};

struct Period {
  // The commits that wrote resources in the period, and how many they wrote.
  uint64_t commits = 0;
  uint64_t writes = 0;
  // Whether the figures are scaled up from an even sample of the period's commits.
  bool is_estimate = false;

  bool operator==(const Period&) const = default;
};

// A name for a time.
struct Tag {
  std::string name;
  Time time;

  bool operator==(const Tag&) const = default;
};

}  // namespace asof

#endif  // ASOF_LOG_H_
