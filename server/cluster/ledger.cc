#include "server/cluster/ledger.h"

#include <algorithm>
#include <utility>

#include "absl/strings/numbers.h"
#include "log/util/checksum.h"
#include "log/util/status.h"

namespace asof::server::cluster {
namespace {

constexpr std::string_view kState = "state/";
constexpr std::string_view kIdentity = "state/identity";
constexpr std::string_view kHead = "state/head";
constexpr std::string_view kTrimmed = "state/trimmed";
constexpr std::string_view kLeader = "state/leader";
constexpr std::string_view kLandmark = "state/landmark";
constexpr std::string_view kRollCall = "state/roll_call";
constexpr std::string_view kRollback = "state/rollback";
constexpr std::string_view kEntries = "log/";
constexpr std::string_view kParts = "part/";
constexpr std::string_view kMembers = "member/";
constexpr std::string_view kUp = "up/";
constexpr std::string_view kAnswers = "answer/";

constexpr size_t kEntriesPerRead = 16;

etcd::Range Between(std::string key, std::string end) {
  etcd::Range range;
  range.set_key(std::move(key));
  range.set_end(std::move(end));
  return range;
}

etcd::Range Only(std::string key) { return Between(std::move(key), ""); }

etcd::Range AllUnder(const std::string& prefix) {
  std::string end = prefix;
  ++end.back();
  return Between(prefix, std::move(end));
}

etcd::Number NumberOf(int64_t value) {
  etcd::Number number;
  number.set_number(value);
  return number;
}

// Builds a transaction. To etcd, a key that does not exist was created at revision zero.
struct Plan {
  using Condition = etcd::Transaction::Condition;

  Plan& IfCreated(std::string key, int64_t revision) {
    If(std::move(key), Condition::CREATED).set_created(revision);
    return *this;
  }
  Plan& IfValue(std::string key, const records::Head& head) {
    If(std::move(key), Condition::VALUE).set_value(head.SerializeAsString());
    return *this;
  }
  Plan& IfLease(std::string key, int64_t lease) {
    If(std::move(key), Condition::LEASE).set_lease(lease);
    return *this;
  }
  Plan& Get(etcd::Range range) {
    *transaction.add_then()->mutable_get() = std::move(range);
    return *this;
  }
  Plan& Put(std::string key, std::string value, int64_t lease = 0) {
    etcd::Put& put = *transaction.add_then()->mutable_put();
    put.set_key(std::move(key));
    put.set_value(std::move(value));
    put.set_lease(lease);
    return *this;
  }
  Plan& Remove(etcd::Range range) {
    *transaction.add_then()->mutable_remove() = std::move(range);
    return *this;
  }

  Condition& If(std::string key, Condition::Target target) {
    Condition& condition = *transaction.add_conditions();
    condition.set_key(std::move(key));
    condition.set_target(target);
    return condition;
  }

  etcd::Transaction transaction;
};

const google::protobuf::RepeatedPtrField<etcd::Row>& RowsOf(const etcd::Outcome& outcome,
                                                            int step) {
  return (step < outcome.steps_size() ? outcome.steps(step).got() : etcd::Rows::default_instance())
      .rows();
}

absl::Status Unreadable(const etcd::Row& row) {
  return DataLoss("etcd's key ", row.key(), " is damaged, or is not asof's");
}

absl::Status ParseRow(const etcd::Row& row, google::protobuf::MessageLite& record) {
  return record.ParseFromString(row.value()) ? absl::OkStatus() : Unreadable(row);
}

absl::Status Deposed() { return absl::UnavailableError("this node no longer leads the cluster"); }

}  // namespace

const Membership* View::FindMember(std::string_view address) const {
  const auto found = std::ranges::find(members, address, &Membership::address);
  return found == members.end() ? nullptr : &*found;
}

std::string Ledger::EntryKey(uint64_t sequence) const {
  return Cat(root_, kEntries, absl::Dec(sequence, absl::kZeroPad20));
}

std::string Ledger::PartKey(uint64_t sequence, int64_t term, uint32_t part) const {
  return Cat(root_, kParts, absl::Dec(sequence, absl::kZeroPad20), "/", term, "/", part);
}

absl::StatusOr<etcd::Outcome> Ledger::Run(const etcd::Transaction& transaction,
                                          Etcd::Tries tries) const {
  return etcd_->Call<etcd::Outcome>("KV/Txn", transaction, tries);
}

absl::StatusOr<etcd::Outcome> Ledger::Get(const etcd::Transaction& transaction,
                                          Etcd::Tries tries) const {
  if (absl::StatusOr<etcd::Outcome> whole = Run(transaction, tries); !IsOutOfSpace(whole.status()))
    return whole;
  // Past its quota, etcd 3.4 refuses even a transaction that only reads. It still serves single
  // ranges, and those show one moment if all are read at the revision of the first.
  etcd::Outcome outcome;
  for (const etcd::Transaction::Step& step : transaction.then()) {
    etcd::Range range = step.get();
    range.set_revision(outcome.header().revision());
    ASOF_ASSIGN_OR_RETURN(etcd::Rows rows, etcd_->Call<etcd::Rows>("KV/Range", range, tries));
    if (!outcome.has_header()) *outcome.mutable_header() = rows.header();
    *outcome.add_steps()->mutable_got() = std::move(rows);
  }
  return outcome;
}

absl::StatusOr<View> Ledger::Decode(const etcd::Outcome& outcome) const {
  View view;
  view.etcd_id = outcome.header().cluster();
  view.revision = outcome.header().revision();
  for (const etcd::Row& row : RowsOf(outcome, 0)) {
    const std::string_view name = std::string_view(row.key()).substr(root_.size());
    if (name == kIdentity) ASOF_RETURN_IF_ERROR(ParseRow(row, view.identity.emplace()));
    if (name == kHead) ASOF_RETURN_IF_ERROR(ParseRow(row, view.head));
    if (name == kTrimmed) ASOF_RETURN_IF_ERROR(ParseRow(row, view.trimmed));
    if (name == kLeader) view.leader = {row.value(), row.created(), row.lease()};
    if (name == kRollCall) view.roll_call = row.modified();
    if (name == kRollback) view.rollback = Rollback{row.value(), row.created()};
    if (name == kLandmark) {
      ASOF_RETURN_IF_ERROR(ParseRow(row, view.landmark.emplace()));
      view.landmark_revision = row.modified();
    }
  }
  if (view.identity && view.identity->version() != kRecordsVersion) {
    return FailedPrecondition("the cluster's keys have version ", view.identity->version(),
                              ", but this release of asof reads version ", kRecordsVersion);
  }
  return view;
}

absl::StatusOr<View> Ledger::Read(std::optional<uint64_t> after) const {
  Plan plan;
  plan.Get(AllUnder(Key(kState)));
  if (after) {
    etcd::Range entries = AllUnder(Key(kEntries));
    entries.set_key(EntryKey(*after + 1));
    entries.set_limit(kEntriesPerRead);
    plan.Get(std::move(entries));
  }
  ASOF_ASSIGN_OR_RETURN(const etcd::Outcome outcome, Get(plan.transaction));
  ASOF_ASSIGN_OR_RETURN(View view, Decode(outcome));
  for (size_t bytes = 0; const etcd::Row& row : RowsOf(outcome, 1)) {
    ASOF_ASSIGN_OR_RETURN(std::optional<records::Parcel> parcel, Unpack(row));
    if (!parcel) break;
    bytes += view.parcels.emplace_back(*std::move(parcel)).ByteSizeLong();
    if (bytes >= kEntriesPerRead * kPartBytes) break;
  }
  return view;
}

absl::StatusOr<std::optional<records::Parcel>> Ledger::Unpack(const etcd::Row& row) const {
  records::Entry entry;
  ASOF_RETURN_IF_ERROR(ParseRow(row, entry));
  uint64_t sequence = 0;
  bool is_sound = absl::SimpleAtoi(row.key().substr(Key(kEntries).size()), &sequence);
  for (uint32_t part = 0; part < entry.parts(); ++part) {
    ASOF_ASSIGN_OR_RETURN(const etcd::Outcome got,
                          Get(Plan().Get(Only(PartKey(sequence, entry.term(), part))).transaction));
    if (RowsOf(got, 0).empty()) return std::nullopt;
    entry.mutable_parcel()->append(RowsOf(got, 0)[0].value());
  }
  records::Parcel parcel;
  is_sound = is_sound && log::Checksum("", entry.parcel()) == entry.checksum() &&
             parcel.ParseFromString(entry.parcel());
  if (!is_sound) return Unreadable(row);
  return parcel;
}

absl::StatusOr<View> Ledger::ReadMembers(Etcd::Tries tries) const {
  Plan plan;
  plan.Get(AllUnder(Key(kState))).Get(AllUnder(Key(kMembers))).Get(AllUnder(Key(kUp)));
  plan.Get(AllUnder(Key(kAnswers)));
  ASOF_ASSIGN_OR_RETURN(const etcd::Outcome outcome, Get(plan.transaction, tries));
  ASOF_ASSIGN_OR_RETURN(View view, Decode(outcome));
  for (const etcd::Row& row : RowsOf(outcome, 1)) {
    Membership& member = view.members.emplace_back();
    member.address = row.key().substr(Key(kMembers).size());
    ASOF_RETURN_IF_ERROR(ParseRow(row, member.record));
    for (const etcd::Row& up : RowsOf(outcome, 2))
      member.is_up = member.is_up || up.key() == Key(kUp) + member.address;
  }
  for (const etcd::Row& row : RowsOf(outcome, 3))
    ASOF_RETURN_IF_ERROR(ParseRow(row, view.answers[row.key().substr(Key(kAnswers).size())]));
  return view;
}

void Ledger::Watch(const std::stop_token& stop, const std::function<bool()>& on_change) const {
  etcd_->Watch(AllUnder(Key(kState)), stop, on_change);
}

absl::Status Ledger::Form(const records::Identity& identity, const records::Head& trimmed) const {
  records::Head head = trimmed;
  head.clear_tree();
  Plan plan;
  plan.IfCreated(Key(kIdentity), 0).Put(Key(kIdentity), identity.SerializeAsString());
  plan.Put(Key(kHead), head.SerializeAsString()).Put(Key(kTrimmed), trimmed.SerializeAsString());
  return Run(plan.transaction).status();
}

absl::Status Ledger::Campaign(const std::string& address, int64_t lease,
                              const records::Head& head) const {
  Plan plan;
  plan.IfCreated(Key(kLeader), 0).IfValue(Key(kHead), head).IfLease(Key(kUp) + address, lease);
  plan.IfCreated(Key(kRollback), 0);
  return Run(plan.Put(Key(kLeader), address, lease).transaction, Etcd::Tries::kOnce).status();
}

absl::Status Ledger::PutParts(int64_t term, uint64_t sequence, std::string_view parcel,
                              records::Entry& entry) const {
  entry.set_term(term);
  for (size_t at = 0; at < parcel.size(); at += kPartBytes) {
    Plan plan;
    plan.IfCreated(Key(kLeader), term)
        .Put(PartKey(sequence, term, entry.parts()), std::string(parcel.substr(at, kPartBytes)));
    ASOF_ASSIGN_OR_RETURN(const etcd::Outcome outcome, Run(plan.transaction));
    if (!outcome.held()) return Deposed();
    entry.set_parts(entry.parts() + 1);
  }
  return absl::OkStatus();
}

absl::Status Ledger::Append(int64_t term, const records::Head& head, const records::Head& next,
                            std::string parcel) const {
  Plan plan;
  plan.IfCreated(Key(kLeader), term).IfValue(Key(kHead), head);
  if (!parcel.empty()) {
    records::Entry entry;
    entry.set_checksum(log::Checksum("", parcel));
    if (parcel.size() > kPartBytes) {
      ASOF_RETURN_IF_ERROR(PutParts(term, next.last().sequence(), parcel, entry));
    } else {
      entry.set_parcel(std::move(parcel));
    }
    plan.Put(EntryKey(next.last().sequence()), entry.SerializeAsString());
  }
  const bool moves = next.bytes() != head.bytes();
  if (moves) plan.Put(Key(kHead), next.SerializeAsString());
  *plan.transaction.add_otherwise()->mutable_get() = Only(Key(kHead));
  ASOF_ASSIGN_OR_RETURN(const etcd::Outcome outcome, Run(plan.transaction));
  if (outcome.held()) return absl::OkStatus();
  // An earlier try may have succeeded, and its answer been lost.
  const bool has_moved = moves && !RowsOf(outcome, 0).empty() &&
                         RowsOf(outcome, 0)[0].value() == next.SerializeAsString();
  return has_moved ? absl::OkStatus() : Deposed();
}

absl::Status Ledger::Trim(int64_t term, const records::Head& until) const {
  const uint64_t kept = until.last().sequence() + 1;
  Plan plan;
  plan.IfCreated(Key(kLeader), term).Put(Key(kTrimmed), until.SerializeAsString());
  plan.Remove(Between(Key(kEntries), EntryKey(kept)))
      .Remove(Between(Key(kParts), PartKey(kept, 0, 0)));
  ASOF_ASSIGN_OR_RETURN(const etcd::Outcome outcome, Run(plan.transaction));
  return outcome.held() ? absl::OkStatus() : Deposed();
}

absl::Status Ledger::SetLandmark(const records::Landmark& landmark) const {
  Plan plan;
  plan.IfCreated(Key(kLandmark), 0).Put(Key(kLandmark), landmark.SerializeAsString());
  return Run(plan.transaction, Etcd::Tries::kOnce).status();
}

absl::StatusOr<int64_t> Ledger::CallRoll() const {
  ASOF_ASSIGN_OR_RETURN(const etcd::Outcome outcome,
                        Run(Plan().Put(Key(kRollCall), "").transaction));
  return outcome.header().revision();
}

absl::Status Ledger::Answer(const std::string& address, const records::Answer& answer) const {
  Plan plan;
  plan.Put(Key(kAnswers) + address, answer.SerializeAsString());
  return Run(plan.transaction, Etcd::Tries::kOnce).status();
}

absl::Status Ledger::DeclareRollback(const std::string& sign) const {
  Plan plan;
  plan.IfCreated(Key(kRollback), 0).Put(Key(kRollback), sign).Remove(Only(Key(kLeader)));
  return Run(plan.transaction).status();
}

absl::StatusOr<bool> Ledger::Resume(const View& view, const records::Head& next,
                                    const records::Landmark& landmark) const {
  Plan plan;
  plan.IfCreated(Key(kRollback), view.rollback->revision).IfValue(Key(kHead), view.head);
  plan.Put(Key(kHead), next.SerializeAsString()).Put(Key(kLandmark), landmark.SerializeAsString());
  if (next.last().sequence() != view.head.last().sequence())
    plan.Put(Key(kTrimmed), next.SerializeAsString());
  ASOF_ASSIGN_OR_RETURN(const etcd::Outcome outcome,
                        Run(plan.Remove(Only(Key(kRollback))).transaction));
  return outcome.held();
}

absl::StatusOr<Lease> Ledger::Enter(const std::string& address,
                                    const records::Member& record) const {
  ASOF_ASSIGN_OR_RETURN(const etcd::Lease lease,
                        etcd_->Call<etcd::Lease>("Lease/LeaseGrant", NumberOf(kLeaseAsked.count()),
                                                 Etcd::Tries::kPatient));
  Plan plan;
  plan.IfCreated(Key(kUp) + address, 0)
      .Put(Key(kUp) + address, "", lease.id())
      .Put(Key(kMembers) + address, record.SerializeAsString());
  const absl::StatusOr<etcd::Outcome> outcome = Run(plan.transaction);
  const std::chrono::seconds granted(lease.seconds());
  if (outcome.ok() && outcome->held()) return Lease{lease.id(), granted};
  Revoke(lease.id());
  ASOF_RETURN_IF_ERROR(outcome.status());
  return Lease{0, granted};
}

absl::StatusOr<bool> Ledger::Renew(int64_t lease) const {
  ASOF_ASSIGN_OR_RETURN(
      const etcd::Lease left,
      etcd_->Call<etcd::Lease>("Lease/LeaseKeepAlive", NumberOf(lease), Etcd::Tries::kOnce));
  return left.seconds() > 0;
}

absl::Status Ledger::Report(const std::string& address, int64_t lease,
                            const records::Member& record) const {
  Plan plan;
  plan.IfLease(Key(kUp) + address, lease).Put(Key(kMembers) + address, record.SerializeAsString());
  return Run(plan.transaction, Etcd::Tries::kOnce).status();
}

absl::Status Ledger::Correct(const std::string& address, const records::Member& record) const {
  Plan plan;
  plan.IfCreated(Key(kUp) + address, 0).Put(Key(kMembers) + address, record.SerializeAsString());
  return Run(plan.transaction).status();
}

void Ledger::Revoke(int64_t lease) const {
  // If this fails, the lease soon runs out anyway.
  etcd_->Call<etcd::Outcome>("Lease/LeaseRevoke", NumberOf(lease), Etcd::Tries::kOnce)
      .IgnoreError();
}

absl::Status Ledger::Touch() const {
  ASOF_ASSIGN_OR_RETURN(const etcd::Lease lease,
                        etcd_->Call<etcd::Lease>("Lease/LeaseGrant", NumberOf(kLeaseAsked.count()),
                                                 Etcd::Tries::kOnce));
  Revoke(lease.id());
  return absl::OkStatus();
}

absl::StatusOr<bool> Ledger::HasForgotten(int64_t revision) const {
  etcd::Range range = Only(Key(kHead));
  range.set_revision(revision);
  absl::Status read = etcd_->Call<etcd::Rows>("KV/Range", range, Etcd::Tries::kOnce).status();
  if (read.ok() || IsCompacted(read)) return !read.ok();
  return read;
}

absl::StatusOr<bool> Ledger::Remove(const std::string& address) const {
  Plan plan;
  plan.IfCreated(Key(kUp) + address, 0);
  plan.Remove(Only(Key(kMembers) + address)).Remove(Only(Key(kAnswers) + address));
  ASOF_ASSIGN_OR_RETURN(const etcd::Outcome outcome, Run(plan.transaction));
  return outcome.held();
}

}  // namespace asof::server::cluster
