// `asof verify`
#include "core/operate/verify.h"

#include "absl/strings/str_join.h"
#include "server/protocol/address.h"
#include "tools/asof/checkpoint_flags.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/proof/continuity.h"
#include "tools/asof/view/ahead.h"
#include "tools/asof/view/progress.h"
#include "tools/asof/view/proofs.h"
#include "tools/common/proof_json.h"

namespace asof::tools {
namespace {

// Returns the faults as one error. It is DATA_LOSS unless all that failed is that the checkpoint
// can no longer be checked.
absl::Status JoinFaults(const std::vector<absl::Status>& faults, bool has_checkpoint) {
  if (has_checkpoint && faults.size() == 1) return faults.front();
  return DataLoss(absl::StrJoin(
      faults, ". Also, ",
      [](std::string* out, const absl::Status& fault) { absl::StrAppend(out, fault.message()); }));
}

// What a check has found, both as JSON and as lines for people.
class VerifyReport {
 public:
  JsonLine& json() { return json_; }

  template <typename... Pieces>
  void Say(const Pieces&... pieces) {
    text_ += Cat(pieces..., "\n");
  }

  void AddNotRecomputed(const core::Recomputed& tree) {
    if (tree.pruned_commits > 0) {
      json_.AddNumber("prunedCommits", tree.pruned_commits).Add("prunedBefore", tree.pruned_before);
      Say("Not recomputed: ", Counting(tree.pruned_commits, "pruned commit"),
          tree.pruned_before ? Cat(", before ", FormatTime(*tree.pruned_before)) : "", ".\n  ",
          tree.forgotten_commits < tree.pruned_commits
              ? "The hashes that the prune kept were used. "
              : "",
          "No checkpoint covers the merged state.");
    }
    if (tree.forgotten_commits > 0) {
      json_.AddNumber("forgottenCommits", tree.forgotten_commits);
      Say("  The first ", WithCommas(tree.forgotten_commits),
          " have no hashes of their own, so an earlier checkpoint cannot be checked.");
    }
    if (tree.erased_updates > 0) {
      json_.AddNumber("erasedUpdates", tree.erased_updates);
      Say("Not recomputed: ", Counting(tree.erased_updates, "erased update"),
          ".\n  The hashes that the erase kept were used.");
    }
    if (tree.unrecorded_erasures > 0) {
      json_.AddNumber("unrecordedErasures", tree.unrecorded_erasures);
      Say("  No erase is on record for ", WithCommas(tree.unrecorded_erasures), " of them.");
    }
  }

  void AddRewrites(const std::vector<Rewrite>& rewrites) {
    core::JsonArray all;
    for (const Rewrite& rewrite : rewrites) {
      all.Add(RewriteJson(rewrite));
      Say("On record: ", RewriteText(rewrite));
    }
    if (!all.empty()) json_.Add("rewrites", all);
  }

  absl::Status Print(bool as_json) const {
    return as_json ? json_.To(PrintLine) : PrintText(text_);
  }

 private:
  JsonLine json_;
  std::string text_;
};

class VerifyCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Check every checksum, the index against the journal, and the history against a checkpoint",
        "It changes nothing, and works while the store is in use. Damage is DATA_LOSS, and so is "
        "a\n"
        "history that does not continue the checkpoint. Through a server it needs a checkpoint, "
        "and\nchecks only a consistency proof.\n\n"
        "Example: asof verify data --checkpoint monday.checkpoint --public-key data.pub");
    arguments.Add("STORE", store_.path, "A directory or, with --checkpoint, a server");
    trust_.Declare(arguments, "Fail unless the history continues this checkpoint");
    arguments.Add("--trust-erased", trusts_erased_,
                  "Accept erased updates that no record accounts for, as in a copy that ends "
                  "before an erase");
    store_.output.Declare(arguments);
  }

  absl::Status Run() override {
    if (trust_.key_or_path && !trust_.checkpoint_path)
      return Invalid("--public-key needs --checkpoint, whose signature it checks");
    ASOF_RETURN_IF_ERROR(trust_.Read());
    std::optional<Checkpoint> old;
    if (trust_.given) old = trust_.given->checkpoint;
    if (trust_.given && trust_.key)
      ASOF_RETURN_IF_ERROR(Within("the checkpoint", trust_.given->note.CheckSignedBy(*trust_.key)));
    ASOF_RETURN_IF_ERROR(old && server::IsUrl(store_.path) ? CheckServer(*old) : CheckFiles(old));
    return report_.Print(store_.output.json());
  }

 private:
  absl::Status CheckFiles(const std::optional<Checkpoint>& old) {
    ASOF_RETURN_IF_ERROR(store_.Check(
        "give the store's directory, which the server can go on serving, or a --checkpoint"));
    ASOF_ASSIGN_OR_RETURN(const core::Verified verified,
                          core::Verify(store_.path, ShowStages(), old, trusts_erased_));
    const bool is_ahead = WarnIfAhead(verified.last_time);
    if (!verified.faults.empty()) return JoinFaults(verified.faults, old.has_value());
    report_.json()
        .AddNumber("commits", verified.commits)
        .Add("time", verified.last_time)
        .AddIfTrue("ahead", is_ahead);
    report_.Say(Paint(Style::kGreen, "Sound"), ": ", Counting(verified.commits, "commit"),
                UpTo(verified.last_time));
    if (old) AddContinued(*old, verified.tree.checkpoint, "JOURNAL");
    report_.AddNotRecomputed(verified.tree);
    report_.AddRewrites(verified.tree.rewrites);
    return absl::OkStatus();
  }

  absl::Status CheckServer(const Checkpoint& old) {
    ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store,
                          OpenStore(store_.path, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const Checkpointed now, CheckStoreContinues(*store, old));
    report_.json().Add("time", now.time);
    report_.Say(Paint(Style::kGreen, "Consistent"), ": ", Counting(now.checkpoint.size, "commit"),
                UpTo(now.time));
    AddContinued(old, now.checkpoint, "CONSISTENCY_PROOF");
    report_.Say(
        "Only the server's consistency proof was checked, and not the data behind its hashes.\n"
        "  For that, verify the store's directory, a backup or a replayed dump.");
    report_.AddRewrites(now.rewrites);
    return absl::OkStatus();
  }

  void AddContinued(const Checkpoint& old, const Checkpoint& now, std::string_view checked) {
    report_.json()
        .Add("checked", checked)
        .AddJson("signatureChecked", trust_.key ? "true" : "false")
        .Add("continues", CheckpointJson(old))
        .Add("checkpoint", CheckpointJson(now));
    report_.Say("It continues the checkpoint of ", Counting(old.size, "commit"), ". ",
                trust_.SignatureText());
  }

  DirectoryArguments store_;
  TrustFlags trust_;
  bool trusts_erased_ = false;
  VerifyReport report_;
};

}  // namespace

std::unique_ptr<Command> NewVerifyCommand() { return std::make_unique<VerifyCommand>(); }

}  // namespace asof::tools
