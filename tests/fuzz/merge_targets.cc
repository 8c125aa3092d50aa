// An input's first byte picks a schema.

#include <deque>
#include <memory>

#include "core/merge/abridge.h"
#include "core/merge/canonical.h"
#include "core/merge/mask.h"
#include "core/merge/masked_update.h"
#include "core/merge/merge.h"
#include "core/merge/patch.h"
#include "core/schema/grow.h"
#include "log/util/bytes.h"
#include "tests/fuzz/targets.h"
#include "tests/oracle/masks.h"
#include "tests/oracle/merge.h"
#include "tests/oracle/random_schema.h"
#include "tests/oracle/random_value.h"
#include "tests/oracle/scramble.h"
#include "tests/support/must.h"
#include "tests/support/protos.h"

namespace asof::test {
namespace {

constexpr int kSchemas = 8;
constexpr int kSeedsPerSchema = 8;

struct Subject {
  explicit Subject(int seed)
      : random(seed), sample(Canonical(Value()->SerializePartialAsString())) {}

  MessagePtr Value() {
    MessagePtr value = protos.New("M");
    FillRandomly(random, *value, 3);
    return value;
  }

  std::string Canonical(const std::string& bytes) const {
    return Must(core::CanonicalizeInFull(*model.plan, bytes));
  }

  Random random;
  const RandomSchema text = MakeRandomSchema(random);
  const Protos protos{text.body, text.syntax};
  const std::unique_ptr<const core::FullSchema> schema =
      Must(core::Grow(*Must(core::FullSchema::Build(0, {})), protos.files(), {.models = {"M"}}))
          .schema;
  const core::Model& model = schema->models().front();
  const std::string sample;
};

// `seed(subject)` makes the rest of a seed, and `run(subject, rest)` takes the rest of an input.
template <typename Seed, typename Run>
FuzzTarget OverSchemas(const Seed& seed, const Run& run) {
  const auto subjects = std::make_shared<std::deque<Subject>>();
  FuzzTarget target;
  for (int i = 0; i < kSchemas; ++i) {
    Subject& subject = subjects->emplace_back(i);
    for (int j = 0; j < kSeedsPerSchema; ++j)
      target.seeds.push_back(static_cast<char>(i) + seed(subject));
  }
  target.run = [subjects, run](std::string_view input) {
    return !input.empty() &&
           run((*subjects)[static_cast<uint8_t>(input[0]) % kSchemas], input.substr(1));
  };
  return target;
}

// Each update is its rules (0 for a Set), a sized mask and a sized value.
std::string UpdatesSeed(Subject& subject) {
  std::string seed;
  for (int i = 0; i < 3; ++i) {
    const MessagePtr value = subject.Value();
    const bool masked = subject.random.OneIn(2);
    log::AppendVarint(masked ? 1 + subject.random.Below(4U) : 0, seed);
    log::AppendSized(masked ? MaskText(subject.random, RandomPaths(subject.random, *value)) : "",
                     seed);
    log::AppendSized(i == 0 ? subject.Canonical(value->SerializePartialAsString())
                            : Scramble(subject.random, *value),
                     seed);
  }
  return seed;
}

// The payload of an Update, which is checked against the merge of its whole mask.
std::string AbridgedPayload(const core::Model& model, const core::Mask& mask,
                            core::MergeRules rules, const std::string& value,
                            const std::string& state) {
  const std::string projected = mask.Project(model, value);
  std::string tree;
  Require(!core::Abridge(model, mask, value, rules, tree) || value == projected,
          "a value that is all named is its own projection");
  core::Abridge(model, mask, projected, rules, tree);
  std::string payload = tree;
  core::MaskedUpdate::EndTree(rules, payload);
  // The state may have another key, or none.
  payload.insert(0, model.key.has_one_form() ? model.key.Without(projected) : projected);
  Require(core::WholeMaskOf(model, core::MaskedUpdate::Decode(payload)) == mask,
          "an abridged mask comes back whole");
  const core::Patch whole{value, mask.tree(), rules};
  std::string expected;
  core::MergeMessage(*model.plan, state, {&whole, mask.tree().empty() ? 0U : 1U}, expected);
  const auto check = [&](std::string_view bytes, log::UpdateKind kind) {
    const log::Update update{Time(), bytes, 0, kind};
    std::string merged;
    core::MergeUpdates(model, state, {&update, 1}, merged);
    Require(merged == expected, "an abridged mask does what the whole one does");
  };
  check(payload, log::UpdateKind::kMasked);
  if (tree.empty()) check(model.key.Without(projected), log::UpdateKind::kSet);
  return payload;
}

bool CheckMerging(const Subject& subject, std::string_view input) {
  const core::MessagePlan& plan = *subject.model.plan;
  std::deque<std::string> payloads;
  std::vector<log::Update> updates;
  std::string state;
  for (log::ByteReader reader(input); !reader.done();) {
    const uint64_t rules = reader.Varint();
    const auto mask = core::Mask::Parse(subject.model, std::string(reader.Sized()));
    const std::string_view bytes = reader.Sized();
    const absl::StatusOr<std::string> value = core::CanonicalizeInFull(plan, bytes);
    Require(core::Canonicalize(plan, bytes) == value, "the short cut gives what rewriting does");
    if (!value.ok()) continue;
    const bool masked = rules != 0 && mask.ok() && !mask->is_everything();
    const std::string& payload = payloads.emplace_back(
        masked ? AbridgedPayload(subject.model, *mask,
                                 core::UpdateRules(rules % 2 == 0, rules % 4 < 2), *value, state)
               : *value);
    updates.push_back(
        {Time(), payload, 0, masked ? log::UpdateKind::kMasked : log::UpdateKind::kSet});

    std::string next;
    core::MergeUpdates(subject.model, state, {&updates.back(), 1}, next);
    Require(subject.Canonical(next) == next, "a merged state is canonical");
    Require(next.size() <= state.size() + payload.size(), "a merge is no longer than its parts");
    if (!masked) {
      const MessagePtr expected = subject.protos.Parse("M", state);
      MergeSet(*subject.protos.Parse("M", *value), *expected);
      Require(subject.Canonical(expected->SerializePartialAsString()) == next,
              "a Set merges as the oracle does");
    }
    state = std::move(next);
  }
  if (updates.empty()) return false;
  std::string at_once;
  core::MergeUpdates(subject.model, "", updates, at_once);
  Require(at_once == state, "merging at once is merging one by one");
  return true;
}

bool ParseMask(const Subject& subject, std::string_view text) {
  const absl::StatusOr<core::Mask> mask = core::Mask::Parse(subject.model, std::string(text));
  Require(mask.ok() || absl::IsInvalidArgument(mask.status()), "a bad mask is an invalid argument");
  if (!mask.ok()) return false;
  Require(Must(core::Mask::Parse(subject.model, mask->ToText(subject.model))) == *mask,
          "a mask's text reads back");
  const std::string projected = mask->Project(subject.model, subject.sample);
  Require(subject.Canonical(projected) == projected, "a projection is canonical");
  Require(mask->Project(subject.model, projected) == projected, "projecting again changes nothing");
  return true;
}

}  // namespace

FuzzTarget MergeTarget() { return OverSchemas(UpdatesSeed, CheckMerging); }

FuzzTarget MaskTarget() {
  return OverSchemas(
      [](Subject& subject) {
        return MaskText(subject.random,
                        RandomPaths(subject.random, *subject.protos.Parse("M", subject.sample)));
      },
      ParseMask);
}

}  // namespace asof::test
