// A cluster's keys in etcd, and every transaction on them. See docs/format.md.
#ifndef ASOF_SERVER_CLUSTER_LEDGER_H_
#define ASOF_SERVER_CLUSTER_LEDGER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "cluster/records.pb.h"
#include "server/cluster/etcd.h"

namespace asof::server::cluster {

inline constexpr uint32_t kRecordsVersion = 1;

// What each append costs etcd, besides its parcel.
inline constexpr size_t kAppendBytes = 512;

struct Leadership {
  std::string address;
  int64_t term = 0;  // The revision at which it began, or zero if there is none.
  int64_t lease = 0;
};

struct Membership {
  std::string address;
  records::Member record;
  bool is_up = false;
};

// All of it is from one moment, which is after the request for it.
struct View {
  int64_t revision = 0;
  std::optional<records::Identity> identity;  // There is none until the cluster is formed.
  records::Head head;
  records::Head trimmed;  // An earlier head. etcd has the parcels that follow it.
  Leadership leader;
  std::vector<records::Parcel> parcels;
  std::vector<Membership> members;
};

// Thread-safe.
class Ledger {
 public:
  Ledger(std::unique_ptr<Etcd> etcd, const std::string& name)
      : etcd_(std::move(etcd)), root_("/asof/" + name + "/") {}

  // With `after`, a sequence number, it has the first few parcels that reach past that.
  absl::StatusOr<View> Read(std::optional<uint64_t> after = std::nullopt) const;
  absl::StatusOr<View> ReadMembers(Etcd::Tries tries = Etcd::Tries::kPatient) const;
  void Watch(const std::stop_token& stop, const std::function<bool()>& on_change) const;

  // These two do nothing if another node has come first. The next view tells.
  absl::Status Form(const records::Identity& identity, const records::Head& head) const;
  absl::Status Campaign(const std::string& address, int64_t lease, const records::Head& head) const;

  // Moves the head, if `term` still leads and `head` is still the head. With no change, it only
  // checks those. After an error it may have been moved all the same, or may yet be.
  absl::Status Append(int64_t term, const records::Head& head, const records::Head& next,
                      std::string parcel) const;

  // Drops the parcels up to an earlier head. Returns the revision that did so.
  absl::StatusOr<int64_t> Trim(int64_t term, const records::Head& until) const;
  // Has etcd forget the values that were gone by then.
  absl::Status Compact(int64_t revision) const;

  // Returns a new lease, or zero if another process is up at that address.
  absl::StatusOr<int64_t> Enter(const std::string& address, const records::Member& record) const;
  // Returns whether the lease still holds.
  absl::StatusOr<bool> Renew(int64_t lease) const;
  absl::Status Report(const std::string& address, int64_t lease,
                      const records::Member& record) const;
  void Revoke(int64_t lease) const;
  // Returns false if it is up.
  absl::StatusOr<bool> Remove(const std::string& address) const;

  void LosePatience() const { etcd_->LosePatience(); }

 private:
  absl::StatusOr<etcd::Outcome> Run(const etcd::Transaction& transaction,
                                    Etcd::Tries tries = Etcd::Tries::kPatient) const;
  absl::StatusOr<View> Decode(const etcd::Outcome& outcome) const;
  absl::Status PutParts(int64_t term, uint64_t sequence, std::string_view parcel,
                        records::Entry& entry) const;
  // Nothing, if it has been trimmed since.
  absl::StatusOr<std::optional<records::Parcel>> Unpack(const etcd::Row& row) const;

  std::string Key(std::string_view name) const { return root_ + std::string(name); }
  std::string EntryKey(uint64_t sequence) const;
  std::string PartKey(uint64_t sequence, int64_t term, uint32_t part) const;

  const std::unique_ptr<Etcd> etcd_;
  const std::string root_;
};

}  // namespace asof::server::cluster

#endif  // ASOF_SERVER_CLUSTER_LEDGER_H_
