// Canonical bytes and JSON, on random schemas and values. A failure repeats under its seed.
#include "core/json/print.h"
#include "core/json/read.h"
#include "core/merge/canonical.h"
#include "core/schema/types.h"
#include "google/protobuf/unknown_field_set.h"
#include "tests/oracle/random_schema.h"
#include "tests/oracle/random_value.h"
#include "tests/oracle/scramble.h"
#include "tests/support/must.h"
#include "tests/support/protos.h"
#include "tests/support/status.h"

namespace asof::test {
namespace {

class Codec : public testing::TestWithParam<int> {
 protected:
  MessagePtr RandomValue() {
    MessagePtr value = protos_.New("M");
    FillRandomly(random_, *value, 2);
    return value;
  }

  std::string Canonical(const std::string& bytes) const {
    return Must(core::Canonicalize(plan_, bytes));
  }

  std::string ThroughJson(const std::string& canonical) const {
    std::string json;
    core::AppendJson(plan_, canonical, json, core::JsonForm::kExact);
    return Canonical(Must(core::JsonToWire(plan_, Must(core::ParseJson(json)))));
  }

  Random random_{2000 + GetParam()};
  const RandomSchema schema_ = MakeRandomSchema(random_);
  const Protos protos_{schema_.body, schema_.syntax};
  const std::unique_ptr<const core::Types> types_ = Must(core::Types::Build(protos_.files()));
  const core::MessagePlan& plan_ = *types_->Find("t.M");
};

TEST_P(Codec, UntidyBytesMeanWhatTidyOnesDo) {
  for (int i = 0; i < 30; ++i) {
    const MessagePtr value = RandomValue();
    const std::string tidy = Canonical(value->SerializePartialAsString());
    ASSERT_EQ(Canonical(Scramble(random_, *value)), tidy) << value->DebugString();
    ASSERT_EQ(Canonical(tidy), tidy);
  }
}

TEST_P(Codec, JsonReadsBackAsTheSameBytes) {
  for (int i = 0; i < 30; ++i) {
    const MessagePtr value = RandomValue();
    const std::string bytes = Canonical(value->SerializePartialAsString());
    ASSERT_EQ(ThroughJson(bytes), bytes) << value->DebugString();
  }
}

TEST_P(Codec, MangledBytesAreRefusedOrCanBeReadBack) {
  int refused = 0;
  for (int i = 0; i < 20; ++i) {
    const std::string sound = Scramble(random_, *RandomValue()) + Scramble(random_, *RandomValue());
    for (int attempt = 0; attempt < 20 && !sound.empty(); ++attempt) {
      std::string bytes = sound;
      bytes[random_.Below(bytes.size())] = static_cast<char>(random_.Below(256));
      if (random_.OneIn(4)) bytes.resize(random_.Below(bytes.size()));
      const absl::StatusOr<std::string> canonical = core::Canonicalize(plan_, bytes);
      if (!canonical.ok()) {
        ASSERT_TRUE(Fails(canonical, kInvalid));
        ++refused;
        continue;
      }
      const MessagePtr parsed = protos_.Parse("M", *canonical);
      ASSERT_TRUE(parsed->GetReflection()->GetUnknownFields(*parsed).empty());
      ASSERT_EQ(ThroughJson(*canonical).size(), canonical->size());  // A NaN's bits may change.
    }
  }
  EXPECT_GT(refused, 0);
}

INSTANTIATE_TEST_SUITE_P(Seed, Codec, testing::Range(0, 24));

}  // namespace
}  // namespace asof::test
