// `asof prove`
#include "core/proof/check.h"
#include "tools/asof/checkpoint_flags.h"
#include "tools/asof/open_model.h"
#include "tools/asof/proof/continuity.h"
#include "tools/asof/proof/note_files.h"
#include "tools/asof/proof/proof_file.h"

namespace asof::tools {
namespace {

class ProveCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Write a proof that a resource's updates are in the history of a checkpoint",
        Cat("`asof check-proof` checks it, with no store. It shows no other resource, but holds "
            "the "
            "whole\nschema. It can have 1,000 updates.\n",
            kTimeDetails,
            "\n\nExample: asof prove data Device edge-1 --checkpoint monday.checkpoint > "
            "edge-1.proof"));
    model_.Declare(arguments);
    arguments.Add("KEY", key_, kKeyHelp);
    at_.Declare(arguments, "--at", "Only the updates up to then");
    since_.Declare(arguments, "--since", "Only the updates after then");
    arguments.Add("--checkpoint FILE", checkpoint_path_,
                  "Prove them in this checkpoint, if not in the present one");
    signing_.Declare(arguments);
  }

  absl::Status Run() override {
    if (checkpoint_path_ && signing_.is_given())
      return Invalid("give --checkpoint, whose signatures the proof keeps, or --key, not both");
    ASOF_RETURN_IF_ERROR(signing_.Read());
    ASOF_ASSIGN_OR_RETURN(const std::optional<CheckpointNote> given,
                          ReadCheckpointFile(checkpoint_path_));
    ProveOptions options;
    ASOF_ASSIGN_OR_RETURN(options.at, at_.Get(model_.store));
    ASOF_ASSIGN_OR_RETURN(options.since, since_.Get(model_.store));
    if (given) options.size = given->checkpoint.size;
    ASOF_ASSIGN_OR_RETURN(const OpenModel open, OpenModel::Open(model_, Access::kRead));
    ASOF_ASSIGN_OR_RETURN(const std::string key, open.ReadKey(key_));

    absl::StatusOr<Proof> proof = open.store().Prove(open.name(), key, options);
    if (given) ASOF_RETURN_IF_ERROR(CheckIsOf(given->checkpoint, proof, open.store()));
    ASOF_RETURN_IF_ERROR(proof.status());
    ASOF_RETURN_IF_ERROR(Within("the store's proof is wrong", core::CheckProof(*proof)));
    ASOF_ASSIGN_OR_RETURN(const CheckpointNote made,
                          given ? *given : signing_.Sign(proof->checkpoint));
    return PrintLine(ProofFile{*std::move(proof), made.note}.Text());
  }

 private:
  // If the store does not continue the checkpoint, that is the error to give, whatever else failed.
  static absl::Status CheckIsOf(const Checkpoint& given, const absl::StatusOr<Proof>& proof,
                                const Store& store) {
    if (proof.ok() && proof->checkpoint == given) return absl::OkStatus();
    absl::Status why = CheckStoreContinues(store, given).status();
    if (absl::IsDataLoss(why) || absl::IsFailedPrecondition(why)) return why;
    return proof.ok() ? DataLoss("the store's proof is of another history than the checkpoint")
                      : proof.status();
  }

  ModelArguments model_;
  std::string key_;
  TimeFlag at_;
  TimeFlag since_;
  std::optional<std::string> checkpoint_path_;
  SigningFlag signing_;
};

}  // namespace

std::unique_ptr<Command> NewProveCommand() { return std::make_unique<ProveCommand>(); }

}  // namespace asof::tools
