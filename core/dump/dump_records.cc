#include "core/dump/dump_records.h"

#include <array>

#include "absl/strings/escaping.h"
#include "core/catalog/records.h"
#include "core/catalog/request_record.h"
#include "core/catalog/tags.h"
#include "core/limits.h"
#include "core/proof/erased_hashes.h"
#include "core/proof/rewrites.h"
#include "core/store/archive.h"
#include "core/write/origin.h"

namespace asof::core::dump {
namespace {

absl::StatusOr<JsonLine> RequestObject(log::KeyView key, std::string_view payload) {
  ASOF_ASSIGN_OR_RETURN(const RequestRecord record, RequestRecord::Decode(key, payload));
  JsonLine request;
  request.Add("id", record.part.id)
      .Add("fingerprint", absl::BytesToHexString(record.part.fingerprint));
  if (record.part.number > 0) request.AddNumber("part", record.part.number);
  JsonArray outcomes;
  for (const absl::StatusOr<Time>& outcome : record.outcomes) {
    outcomes.Add(outcome.ok()
                     ? JsonLine().Add("time", *outcome)
                     : JsonLine()
                           .AddNumber("code", static_cast<uint64_t>(outcome.status().code()))
                           .Add("message", ToStd(outcome.status().message())));
  }
  if (!outcomes.empty()) request.Add("outcomes", outcomes);
  return request;
}

absl::StatusOr<JsonLine> ClientObject(log::KeyView key, std::string_view payload) {
  const Serial serial = Serial::Decode(payload);
  return JsonLine()
      .Add("id", absl::BytesToHexString(ToAbsl(ClientOf(key).value_or(""))))
      .Add("call", Cat(serial.call))
      .AddNumber("item", serial.item);
}

absl::StatusOr<JsonLine> TagObject(log::KeyView key, std::string_view payload) {
  return JsonLine()
      .Add("name", TagNameOf(key).value_or(""))
      .Add("time", payload.empty() ? std::nullopt : std::optional(TimeOfTagRecord(payload)));
}

std::string HashInBase64(const log::Sha256& hash) {
  return absl::Base64Escape(ToAbsl(log::BytesOf(hash)));
}

absl::StatusOr<JsonLine> ErasedObject(log::KeyView /*key*/, std::string_view payload) {
  ASOF_ASSIGN_OR_RETURN(const ErasedHashes erased, ErasedHashes::Decode(payload));
  JsonArray updates;
  for (const auto& [place, leaf, chain] : erased.entries)
    updates.Add(JsonLine()
                    .AddNumber("place", place)
                    .Add("leaf", HashInBase64(leaf))
                    .Add("chain", HashInBase64(chain)));
  return JsonLine()
      .Add("updates", updates)
      .AddUnlessEmpty("signature", erased.signature ? HashInBase64(*erased.signature) : "");
}

absl::StatusOr<JsonLine> RewriteObject(log::KeyView key, std::string_view payload) {
  ASOF_ASSIGN_OR_RETURN(const Rewrite rewrite, DecodeRewrite(payload));
  return JsonLine()
      .AddNumber("id", SequenceOfRewrite(key))
      .Add("kind", NameOf(rewrite.kind))
      .Add("time", rewrite.time)
      .AddUnlessEmpty("author", rewrite.author)
      .AddUnlessEmpty("comment", rewrite.comment)
      .AddUnlessEmpty("model", rewrite.model)
      .AddNumber("count", rewrite.count)
      .AddUnlessEmpty("chain", rewrite.keeps_proofs ? HashInBase64(ChainOfRewrite(payload)) : "")
      .Add("before", JsonLine()
                         .Add("origin", rewrite.before.origin)
                         .AddNumber("size", rewrite.before.size)
                         .Add("root", absl::Base64Escape(rewrite.before.root)));
}

absl::StatusOr<Booked> RequestIn(Members members) {
  const RequestPart part{members.Text("id"), members.Hex("fingerprint", kFingerprintBytes),
                         members.Has("part") ? members.Number("part") : 0};
  std::vector<absl::StatusOr<Time>> outcomes;
  for (const Json& each : members.Array("outcomes")) {
    Members outcome(each);
    if (outcome.Has("time")) {
      outcomes.emplace_back(outcome.TimeOf("time"));
    } else {
      const uint64_t code = outcome.Number("code");
      if (code == 0 || code > static_cast<uint64_t>(absl::StatusCode::kUnauthenticated))
        return Invalid("an outcome needs a time, or the code of an error");
      outcomes.emplace_back(
          absl::Status(static_cast<absl::StatusCode>(code), outcome.Text("message")));
    }
    ASOF_RETURN_IF_ERROR(outcome.Finish());
  }
  ASOF_RETURN_IF_ERROR(members.Finish());
  if (part.id.empty()) return Invalid("the request id is empty");
  return Booked{part.Key(), part.Record(outcomes)};
}

absl::StatusOr<Booked> ClientIn(Members members) {
  Booked record{ClientKey(members.Hex("id", kClientIdBytes)),
                Serial{members.Number("call"), members.Number("item")}.Record()};
  ASOF_RETURN_IF_ERROR(members.Finish());
  return record;
}

absl::StatusOr<Booked> TagRecordIn(Members members) {
  const std::string name = members.Text("name");
  std::string record = members.Has("time") ? TagRecord(members.TimeOf("time")) : "";
  ASOF_RETURN_IF_ERROR(members.Finish());
  ASOF_RETURN_IF_ERROR(CheckTagName(name));
  return Booked{TagKey(name), std::move(record)};
}

absl::StatusOr<log::Sha256> HashIn(Members& members, std::string_view name) {
  const std::optional<log::Sha256> hash = log::ToSha256(members.Base64(name));
  if (hash) return *hash;
  return Invalid("the member \"", name, "\" must be a SHA-256 in base64");
}

absl::StatusOr<Booked> ErasedIn(Members members) {
  ErasedHashes erased;
  for (const Json& each : members.Array("updates")) {
    Members update(each);
    ErasedHashes::Erased& entry =
        erased.entries.emplace_back(ErasedHashes::Erased{update.Number("place")});
    ASOF_ASSIGN_OR_RETURN(entry.leaf, HashIn(update, "leaf"));
    ASOF_ASSIGN_OR_RETURN(entry.chain, HashIn(update, "chain"));
    ASOF_RETURN_IF_ERROR(update.Finish());
  }
  if (members.Has("signature")) {
    ASOF_ASSIGN_OR_RETURN(erased.signature, HashIn(members, "signature"));
  }
  ASOF_RETURN_IF_ERROR(members.Finish());
  Booked record{ErasedHashes::Key(), erased.Encode()};
  ASOF_RETURN_IF_ERROR(ErasedHashes::Decode(record.second).status());
  return record;
}

absl::StatusOr<Booked> RewriteRecordIn(Members members) {
  const uint64_t id = members.Number("id");
  const std::optional<Rewrite::Kind> kind = RewriteKindNamed(members.Text("kind"));
  Rewrite rewrite{kind.value_or(Rewrite::Kind()), members.TimeOf("time"),
                  members.OptionalText("author"), members.OptionalText("comment"),
                  members.OptionalText("model"),  members.Number("count"),
                  members.Has("chain"),           {}};
  ASOF_ASSIGN_OR_RETURN(const log::Sha256 chain,
                        rewrite.keeps_proofs ? HashIn(members, "chain") : log::Sha256());
  const Json* const checkpoint = members.Find("before");
  ASOF_RETURN_IF_ERROR(members.Finish());
  if (!kind || checkpoint == nullptr || id > INT64_MAX)
    return Invalid("a rewrite needs an id, a known kind, and the checkpoint before it");
  ASOF_RETURN_IF_ERROR(CheckRewriteSignature(rewrite.author, rewrite.comment));
  Members before(*checkpoint);
  ASOF_ASSIGN_OR_RETURN(const log::Sha256 root, HashIn(before, "root"));
  rewrite.before = {before.Text("origin"), before.Number("size"), log::ToBytes(root)};
  ASOF_RETURN_IF_ERROR(before.Finish());
  return Booked{RewriteKey(id), EncodeRewrite(rewrite, chain)};
}

struct RecordForm {
  std::string_view member;
  absl::StatusOr<JsonLine> (*print)(log::KeyView key, std::string_view payload);
  absl::StatusOr<Booked> (*read)(Members members);
};

// In the order of RecordKind.
constexpr std::array<RecordForm, 5> kRecordForms = {{{"request", RequestObject, RequestIn},
                                                     {"client", ClientObject, ClientIn},
                                                     {"tag", TagObject, TagRecordIn},
                                                     {"erased", ErasedObject, ErasedIn},
                                                     {"rewrite", RewriteObject, RewriteRecordIn}}};

}  // namespace

absl::Status AddRecord(log::KeyView key, std::string_view payload, JsonLine& object) {
  const RecordForm& form = kRecordForms.at(static_cast<size_t>(KindOfRecord(key)));
  ASOF_ASSIGN_OR_RETURN(const JsonLine record, form.print(key, payload));
  object.Add(form.member, record);
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Booked>> RecordsIn(Members& members) {
  std::vector<Booked> records;
  for (const RecordForm& form : kRecordForms) {
    if (const Json* json = members.Find(form.member)) {
      ASOF_ASSIGN_OR_RETURN(records.emplace_back(), form.read(Members(*json)));
    }
  }
  return records;
}

}  // namespace asof::core::dump
