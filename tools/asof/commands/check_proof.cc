// `asof check-proof`
#include "core/compat/protobuf.h"
#include "core/proof/check.h"
#include "tools/asof/checkpoint_flags.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/proof/proof_file.h"
#include "tools/asof/proof/proven_resource.h"
#include "tools/asof/view/proofs.h"
#include "tools/common/proof_json.h"

namespace asof::tools {
namespace {

constexpr std::string_view kNotProved =
    "that these are all of the resource's updates, what its state is, or that the authors and "
    "times are true";

absl::Status CheckSameCheckpoint(const Checkpoint& own, const Checkpoint& given) {
  if (own.origin != given.origin) {
    return DataLoss("the proof is of another store: its origin is ", core::Quoted(own.origin),
                    ", and the checkpoint's is ", core::Quoted(given.origin));
  }
  if (own.size != given.size) {
    return FailedPrecondition("the proof is for a checkpoint of ", Counting(own.size, "commit"),
                              ", and this one has ", WithCommas(given.size),
                              ": ask for a proof that is made with `asof prove --checkpoint`");
  }
  if (own.root == given.root) return absl::OkStatus();
  return DataLoss("the proof is of another history than the checkpoint: their roots differ");
}

absl::Status PrintProvenUpdate(const ProvenUpdate& update, const DecodedUpdate& decoded) {
  std::string text = Cat("\n", Paint(Style::kYellow, FormatTime(update.time)), "  ", decoded.type,
                         " in commit ", update.sequence, "\n");
  const auto add = [&](std::string_view label, std::string_view value) {
    if (!value.empty())
      text += Cat("  ", Paint(Style::kCyan, Pad(label, 7)), "  ", core::Printable(value), "\n");
  };
  add("author", update.author);
  add("comment", update.comment);
  add("value", decoded.value_json);
  add("mask", decoded.options.mask.value_or(""));
  add("option", decoded.options.replace_repeated ? "--replace-repeated" : "");
  add("option", decoded.options.replace_messages ? "--replace-messages" : "");
  return PrintText(text);
}

class CheckProofCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe(
        "Check a proof, with no store, and print the updates that it proves",
        "Give a checkpoint or a public key that you trust: anyone can make a proof that fits its "
        "own root.\n\nExample: asof check-proof edge-1.proof --public-key data.pub");
    arguments.Add("FILE", path_, "What `asof prove` has written, or - for standard input");
    trust_.Declare(arguments, "Fail unless the proof is for this checkpoint");
    output_.Declare(arguments);
  }

  absl::Status Run() override {
    // Protobuf would print the names in a malformed schema as they are, control characters and all.
    core::SilenceProtobufLog();
    ASOF_RETURN_IF_ERROR(trust_.Read());
    ASOF_ASSIGN_OR_RETURN(core::Input input, core::Input::Open(path_));
    return Within(input.name(), Check(input));
  }

 private:
  absl::Status Check(core::Input& input) const {
    ASOF_ASSIGN_OR_RETURN(const ProofFile file, ProofFile::Read(input));
    const Proof& proof = file.proof;
    if (trust_.given)
      ASOF_RETURN_IF_ERROR(CheckSameCheckpoint(proof.checkpoint, trust_.given->checkpoint));
    ASOF_RETURN_IF_ERROR(CheckSignatures(file.note));
    ASOF_RETURN_IF_ERROR(core::CheckProof(proof));
    ASOF_ASSIGN_OR_RETURN(const ProvenResource resource, DecodeProof(proof));
    if (!is_anchored()) {
      PrintWarning(
          "the proof was checked only against its own root, which anyone can make up: give "
          "--checkpoint or --public-key");
    }
    return output_.json() ? PrintAsJson(proof, resource) : PrintForPeople(proof, resource);
  }

  bool is_anchored() const { return trust_.given || trust_.key; }

  // The proof's note and the given one stand for the same checkpoint, so either can be the one that
  // is signed.
  absl::Status CheckSignatures(const Note& own) const {
    if (!trust_.key) return absl::OkStatus();
    if (trust_.given && trust_.given->note.Names(*trust_.key)) {
      ASOF_RETURN_IF_ERROR(
          Within("the given checkpoint", trust_.given->note.CheckSignedBy(*trust_.key)));
      if (!own.Names(*trust_.key)) return absl::OkStatus();
    }
    return Within("its checkpoint", own.CheckSignedBy(*trust_.key));
  }

  absl::Status PrintAsJson(const Proof& proof, const ProvenResource& resource) const {
    std::vector<std::string> against;
    if (trust_.given) against.emplace_back("CHECKPOINT");
    if (trust_.key) against.emplace_back("PUBLIC_KEY");
    if (!is_anchored()) against.emplace_back("ITS_OWN_ROOT");
    ASOF_RETURN_IF_ERROR(JsonLine()
                             .Add("model", resource.model)
                             .AddJson("key", resource.key_json)
                             .AddNumber("updates", proof.updates.size())
                             .Add("checkpoint", CheckpointJson(proof.checkpoint))
                             .Add("checkedAgainst", against)
                             .Add("notProved", kNotProved)
                             .To(PrintLine));
    for (size_t i = 0; i < proof.updates.size(); ++i) {
      const ProvenUpdate& update = proof.updates[i];
      ASOF_RETURN_IF_ERROR(JsonLine()
                               .AddNumber("sequence", update.sequence)
                               .Add("time", update.time)
                               .Add("author", update.author)
                               .Add("comment", update.comment)
                               .Add("type", resource.updates[i].type)
                               .AddJson("value", resource.updates[i].value_json)
                               .Add(resource.updates[i].options)
                               .To(PrintLine));
    }
    return absl::OkStatus();
  }

  absl::Status PrintForPeople(const Proof& proof, const ProvenResource& resource) const {
    ASOF_RETURN_IF_ERROR(PrintLine(
        Cat(is_anchored() ? Paint(Style::kGreen, "Proved")
                          : Paint(Style::kYellow, "Checked only against its own root"),
            ": ", Counting(proof.updates.size(), "update"), " of ",
            core::Printable(resource.description), ", in the history of\n  ",
            CheckpointText(proof.checkpoint), "\n",
            trust_.given ? "That is the checkpoint that you gave. " : "", trust_.SignatureText())));
    for (size_t i = 0; i < proof.updates.size(); ++i)
      ASOF_RETURN_IF_ERROR(PrintProvenUpdate(proof.updates[i], resource.updates[i]));
    return PrintLine(Cat("\nIt does not prove ", kNotProved, "."));
  }

  std::string path_;
  TrustFlags trust_;
  OutputFlags output_;
};

}  // namespace

std::unique_ptr<Command> NewCheckProofCommand() { return std::make_unique<CheckProofCommand>(); }

}  // namespace asof::tools
