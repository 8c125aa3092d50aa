// An input's first byte picks a schema.

#include <deque>
#include <memory>

#include "core/merge/abridge.h"
#include "core/merge/canonical.h"
#include "core/merge/fold.h"
#include "core/merge/mask.h"
#include "core/merge/masked_update.h"
#include "core/schema/grow.h"
#include "log/bytes.h"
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
    return Must(core::Rewrite(*model.plan, bytes));
  }

  Random random;
  const RandomSchema text = MakeRandomSchema(random);
  const Protos protos{text.body, text.syntax};
  const std::unique_ptr<const core::Schema> schema =
      Must(core::Grow(*Must(core::Schema::Build(0, {})), protos.files(), {.models = {"M"}})).schema;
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

// `whole` has the mask's projection of `value`, and folds `state` into `next`.
void CheckAbridged(const Subject& subject, const core::MaskedUpdate& whole,
                   const std::string& value, const std::string& state, const std::string& next) {
  const core::Mask mask(whole.tree);
  Require(!core::Abridge(subject.model, mask, value, whole.rules).names_all || value == whole.value,
          "a value that is all named is its own projection");
  const std::string tree = core::Abridge(subject.model, mask, whole.value, whole.rules).tree;
  const std::string patch = subject.model.key.Without(whole.value);
  const std::string payload = core::MaskedUpdate{whole.rules, tree, patch, true}.Encode();
  Require(core::WholeMaskOf(subject.model, core::MaskedUpdate::Decode(payload)) == mask,
          "an abridged mask comes back whole");
  const log::Update update = tree.empty()
                                 ? log::Update{Time(), patch, 0, log::UpdateKind::kSet}
                                 : log::Update{Time(), payload, 0, log::UpdateKind::kMasked};
  std::string folded;
  core::Fold(*subject.model.plan, state, {&update, 1}, folded);
  Require(folded == next, "an abridged mask does what the whole one does");
}

bool FoldUpdates(const Subject& subject, std::string_view input) {
  const core::MessagePlan& plan = *subject.model.plan;
  std::deque<std::string> payloads;
  std::vector<log::Update> updates;
  std::string state;
  for (log::ByteReader reader(input); !reader.done();) {
    const uint64_t rules = reader.Varint();
    const auto mask = core::Mask::Parse(subject.model, std::string(reader.Sized()));
    const std::string_view bytes = reader.Sized();
    const absl::StatusOr<std::string> value = core::Rewrite(plan, bytes);
    Require(core::Canonicalize(plan, bytes) == value, "the short cut gives what rewriting does");
    if (!value.ok()) continue;
    const bool masked = rules != 0 && mask.ok() && !mask->is_everything();
    const std::string projected = masked ? mask->Project(subject.model, *value) : "";
    const std::string& payload = payloads.emplace_back(
        masked ? core::MaskedUpdate{core::UpdateRules(rules % 2 == 0, rules % 4 < 2), mask->tree(),
                                    projected}
                     .Encode()
               : *value);
    updates.push_back(
        {Time(), payload, 0, masked ? log::UpdateKind::kMasked : log::UpdateKind::kSet});

    std::string next;
    core::Fold(plan, state, {&updates.back(), 1}, next);
    Require(subject.Canonical(next) == next, "a folded state is canonical");
    Require(next.size() <= state.size() + payload.size(), "a fold is no longer than its parts");
    if (masked) {
      CheckAbridged(subject, core::MaskedUpdate::Decode(payload), *value, state, next);
    } else {
      const MessagePtr expected = subject.protos.Parse("M", state);
      MergeSet(*subject.protos.Parse("M", *value), *expected);
      Require(subject.Canonical(expected->SerializePartialAsString()) == next,
              "a Set merges as the oracle does");
    }
    state = std::move(next);
  }
  if (updates.empty()) return false;
  std::string at_once;
  core::Fold(plan, "", updates, at_once);
  Require(at_once == state, "folding at once is folding one by one");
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

FuzzTarget FoldTarget() { return OverSchemas(UpdatesSeed, FoldUpdates); }

FuzzTarget MaskTarget() {
  return OverSchemas(
      [](Subject& subject) {
        return MaskText(subject.random,
                        RandomPaths(subject.random, *subject.protos.Parse("M", subject.sample)));
      },
      ParseMask);
}

}  // namespace asof::test
