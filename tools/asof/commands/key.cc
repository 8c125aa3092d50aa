// `asof key new` and `public`
#include "log/util/status.h"
#include "tools/asof/command.h"
#include "tools/asof/flags.h"
#include "tools/asof/io/output.h"
#include "tools/asof/open_store.h"
#include "tools/asof/proof/note_files.h"

namespace asof::tools {
namespace {

class KeyNewCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Make a key that signs checkpoints, and print its public key",
                       "Only its owner can read the file, which must not exist. Give auditors the "
                       "public key.\n\nExample: asof key new data.key --store data > data.pub");
    arguments.Add("FILE", file_, "Where to write the private key");
    arguments.Add("--store STORE", store_, "Name the key for this store's origin, as is usual");
    arguments.Add("--name NAME", name_, "Give it another name, such as example.com/audit");
  }

  absl::Status Run() override {
    if (store_.has_value() == name_.has_value()) return Invalid("give either --store or --name");
    if (file_ == "-") return Invalid("a private key is written only to a file");
    std::string name = name_.value_or("");
    if (store_) {
      ASOF_ASSIGN_OR_RETURN(const std::shared_ptr<Store> store, OpenStore(*store_, Access::kRead));
      ASOF_ASSIGN_OR_RETURN(const Checkpointed now, store->GetCheckpoint());
      name = now.checkpoint.origin;
    }
    ASOF_ASSIGN_OR_RETURN(const PrivateKey key, PrivateKey::Generate(name));
    ASOF_RETURN_IF_ERROR(WritePrivateKey(file_, key));
    return PrintLine(key.public_key().Text());
  }

 private:
  std::string file_;
  std::optional<std::string> store_;
  std::optional<std::string> name_;
};

class KeyPublicCommand : public Command {
 public:
  void Declare(Arguments& arguments) override {
    arguments.Describe("Print the public key of a private key",
                       "Example: asof key public data.key > data.pub");
    arguments.Add("FILE", file_, "A file that `asof key new` has written");
  }

  absl::Status Run() override {
    ASOF_ASSIGN_OR_RETURN(const std::optional<PrivateKey> key, ReadPrivateKey(file_));
    return key ? PrintLine(key->public_key().Text()) : absl::OkStatus();
  }

 private:
  std::string file_;
};

}  // namespace

std::unique_ptr<Command> NewKeyNewCommand() { return std::make_unique<KeyNewCommand>(); }
std::unique_ptr<Command> NewKeyPublicCommand() { return std::make_unique<KeyPublicCommand>(); }

}  // namespace asof::tools
