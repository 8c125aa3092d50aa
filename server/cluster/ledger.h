// A cluster's keys in etcd, and every transaction on them. See docs/format.md.
#ifndef ASOF_SERVER_CLUSTER_LEDGER_H_
#define ASOF_SERVER_CLUSTER_LEDGER_H_

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "cluster/records.pb.h"
#include "server/cluster/etcd.h"

namespace asof::server::cluster {

inline constexpr uint32_t kRecordsVersion = 1;

// What each append adds to etcd, besides its parcel. A parcel is one group of commits.
inline constexpr size_t kAppendBytes = 512;

// A larger parcel is put in parts of this size, since etcd takes at most 1.5 MiB in a request.
inline constexpr size_t kPartBytes = 1 << 20;

// The shortest lease that etcd grants by default. An etcd with a longer election timeout grants a
// longer one.
inline constexpr std::chrono::seconds kLeaseAsked{2};

struct Lease {
  int64_t id = 0;
  std::chrono::seconds granted{};
};

// A node's declaration that etcd is in an earlier state than it once was. While it is in etcd, no
// node leads.
struct Rollback {
  std::string sign;  // How the rollback showed, in words.
  int64_t revision = 0;
};

struct Leadership {
  std::string address;
  int64_t term = 0;  // The revision at which the leadership began, or zero if there is no leader.
  int64_t lease = 0;
};

struct Membership {
  std::string address;
  records::Member record;
  bool is_up = false;
};

// The cluster's keys at one moment, which is after the request for them was made.
struct View {
  uint64_t etcd_id = 0;
  int64_t revision = 0;
  std::optional<records::Identity> identity;  // Absent until the cluster is formed.
  records::Head head;
  records::Head trimmed;  // An earlier head. etcd has the parcels that follow it.
  Leadership leader;
  std::optional<records::Landmark> landmark;
  int64_t landmark_revision = 0;
  int64_t roll_call = 0;  // The revision of the latest roll call.
  std::optional<Rollback> rollback;
  std::vector<records::Parcel> parcels;
  std::vector<Membership> members;
  // By address. Only ReadMembers fills in these and `members`.
  std::map<std::string, records::Answer> answers;

  const Membership* FindMember(std::string_view address) const;
};

// Thread-safe.
class Ledger {
 public:
  Ledger(std::unique_ptr<Etcd> etcd, const std::string& name)
      : etcd_(std::move(etcd)), root_("/asof/" + name + "/") {}

  // If `after`, a sequence number, is given, the view has the first few parcels that reach past it.
  absl::StatusOr<View> Read(std::optional<uint64_t> after = std::nullopt) const;
  absl::StatusOr<View> ReadMembers(Etcd::Tries tries = Etcd::Tries::kPatient) const;
  void Watch(const std::stop_token& stop, const std::function<bool()>& on_change) const;

  // These two do nothing if another node has come first. The next view shows who has won.
  absl::Status Form(const records::Identity& identity, const records::Head& trimmed) const;
  absl::Status Campaign(const std::string& address, int64_t lease, const records::Head& head) const;

  // Appends a parcel and moves the head to `next`, provided that `term` still leads and `head` is
  // still the head. If `next` equals `head`, it only checks those two things. After an error the
  // head may have moved all the same, or may still move.
  absl::Status Append(int64_t term, const records::Head& head, const records::Head& next,
                      std::string parcel) const;

  // Drops the parcels up to `until`, which is an earlier head.
  absl::Status Trim(int64_t term, const records::Head& until) const;

  // Does nothing if there is a landmark already.
  absl::Status SetLandmark(const records::Landmark& landmark) const;
  // Starts a roll call, and returns its revision.
  absl::StatusOr<int64_t> CallRoll() const;
  absl::Status Answer(const std::string& address, const records::Answer& answer) const;
  // Deposes the leader, and bars elections until Resume.
  absl::Status DeclareRollback(const std::string& sign) const;
  // Ends the rollback that `view` shows, with `next` as the head. The commits that this adds count
  // as trimmed, since etcd does not have them. Returns false if another node has come first.
  absl::StatusOr<bool> Resume(const View& view, const records::Head& next,
                              const records::Landmark& landmark) const;

  // Lists this node as a member that is up, and returns its new lease. The lease's id is zero if
  // another process is up at that address.
  absl::StatusOr<Lease> Enter(const std::string& address, const records::Member& record) const;
  // Returns whether the lease still holds.
  absl::StatusOr<bool> Renew(int64_t lease) const;
  absl::Status Report(const std::string& address, int64_t lease,
                      const records::Member& record) const;
  // Replaces the record of a member, unless that member is up.
  absl::Status Correct(const std::string& address, const records::Member& record) const;
  void Revoke(int64_t lease) const;
  // Makes etcd write to its file without keeping anything, by taking a lease and giving it back.
  absl::Status Touch() const;
  // Whether etcd has compacted that revision away.
  absl::StatusOr<bool> HasForgotten(int64_t revision) const;
  // Removes a member. Returns false if that member is up.
  absl::StatusOr<bool> Remove(const std::string& address) const;

  Etcd& etcd() const { return *etcd_; }

 private:
  absl::StatusOr<etcd::Outcome> Run(const etcd::Transaction& transaction,
                                    Etcd::Tries tries = Etcd::Tries::kPatient) const;
  // Runs a transaction that only reads.
  absl::StatusOr<etcd::Outcome> Get(const etcd::Transaction& transaction,
                                    Etcd::Tries tries = Etcd::Tries::kPatient) const;
  absl::StatusOr<View> Decode(const etcd::Outcome& outcome) const;
  absl::Status PutParts(int64_t term, uint64_t sequence, std::string_view parcel,
                        records::Entry& entry) const;
  // Returns nothing if the parcel has been trimmed since the row was read.
  absl::StatusOr<std::optional<records::Parcel>> Unpack(const etcd::Row& row) const;

  std::string Key(std::string_view name) const { return root_ + std::string(name); }
  std::string EntryKey(uint64_t sequence) const;
  std::string PartKey(uint64_t sequence, int64_t term, uint32_t part) const;

  const std::unique_ptr<Etcd> etcd_;
  const std::string root_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_LEDGER_H_
