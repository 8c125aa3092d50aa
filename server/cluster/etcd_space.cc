#include "server/cluster/etcd_space.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "log/util/status.h"

namespace asof::server::cluster {
namespace {

std::string InMebibytes(size_t bytes) {
  return absl::StrFormat("%.1f MiB", static_cast<double>(bytes) / (1 << 20));
}

size_t UsedBytesMax(const EtcdReport& member, const EtcdSpace::Demand& demand) {
  return member.quota_bytes - member.quota_bytes / (demand.write_bytes > 0 ? 4 : 8);
}

// When etcd checks its quota, it adds each request to the size of its file, even if the request
// would fit in free pages.
bool FileHasRoom(const EtcdReport& member, size_t unmeasured_bytes, size_t write_bytes) {
  return member.file_bytes + unmeasured_bytes + std::min(write_bytes, kPartBytes) <=
         member.quota_bytes - member.quota_bytes / 16;
}

}  // namespace

std::string HowToCompact(int64_t revision) {
  return Cat("run etcd with --auto-compaction-mode=periodic --auto-compaction-retention=5m or ",
             "less, or give this node's user etcd's root role; to compact it once, run `etcdctl ",
             "compact ", revision, "` as root");
}

bool EtcdSpace::IsFileTooLarge(const EtcdReport& member) {
  return !FileHasRoom(member, 0, member.quota_bytes * 3 / 4);
}

bool EtcdSpace::Measurement::HasRoom(const Demand& demand, const ClusterState::Facts& facts) const {
  if (demand.write_bytes == 0 && !demand.moves_head) return true;
  if (!is_taken || has_alarm) return false;
  const size_t unmeasured = facts.reached.bytes() - std::min(facts.reached.bytes(), head_bytes);
  return std::ranges::all_of(members, [&](const EtcdReport& member) {
    // What is not measured yet counts twice, since etcd's pages can be half empty.
    return member.used_bytes + 2 * unmeasured + demand.write_bytes <=
               UsedBytesMax(member, demand) &&
           (demand.write_bytes == 0 || FileHasRoom(member, unmeasured, demand.write_bytes));
  });
}

EtcdReport EtcdSpace::Measurement::Fullest() const {
  const auto fullest = std::ranges::max_element(members, {}, [](const EtcdReport& member) {
    return static_cast<double>(member.used_bytes) / static_cast<double>(member.quota_bytes);
  });
  return fullest == members.end() ? EtcdReport() : *fullest;
}

std::string EtcdSpace::Measurement::Describe(const ClusterState::Facts& facts) const {
  if (has_alarm)
    return Cat("etcd is full, and has raised its NOSPACE alarm. If that lasts, run as etcd's root ",
               "`etcdctl compact ", revision, "`, `etcdctl defrag --cluster` and `etcdctl alarm ",
               "disarm`, and if it is still full raise its --quota-backend-bytes. No node needs a ",
               "restart");
  const EtcdReport fullest = Fullest();
  const auto bloated = std::ranges::find_if(members, IsFileTooLarge);
  const bool is_mostly_used = fullest.used_bytes >= fullest.quota_bytes / 2;
  if (!is_mostly_used && bloated != members.end())
    return Cat("the file of etcd at ", bloated->endpoint, " takes ",
               InMebibytes(bloated->file_bytes), " of its quota of ",
               InMebibytes(bloated->quota_bytes), ", though only ",
               InMebibytes(bloated->used_bytes),
               " are in use: run `etcdctl defrag --cluster` as etcd's root");
  const std::string usage = Cat(
      "etcd at ", fullest.endpoint, " uses ", InMebibytes(fullest.used_bytes), " of its quota of ",
      InMebibytes(fullest.quota_bytes), ", in a file of ", InMebibytes(fullest.file_bytes));
  if (is_mostly_used && facts.untrimmed_bytes() >= fullest.used_bytes / 2)
    return Cat(usage, ", mainly for commits that most members have yet to sync: start the members ",
               "that are down, or remove them");
  if (!may_compact)
    return Cat(usage, ", and this node may not compact it: ", HowToCompact(revision));
  return Cat(usage, ": raise its --quota-backend-bytes, or move other programs' keys elsewhere");
}

absl::Status EtcdSpace::Measurement::Refusal(const Demand& demand,
                                             const ClusterState::Facts& facts) const {
  if (!is_taken) return absl::UnavailableError("this node has yet to learn how full etcd is");
  if (has_alarm) return Exhausted(Describe(facts));
  for (const EtcdReport& member : members) {
    if (demand.write_bytes > UsedBytesMax(member, demand))
      return Exhausted("a write of ", InMebibytes(demand.write_bytes),
                       " is too large for etcd's quota of ", InMebibytes(member.quota_bytes),
                       ": split it, or raise etcd's --quota-backend-bytes");
  }
  return Exhausted("etcd is too full, since room is kept for leases and elections: ",
                   Describe(facts));
}

}  // namespace asof::server::cluster
