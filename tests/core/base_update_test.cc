// How a prune merges commits into the base.
#include <gmock/gmock.h>

#include <functional>

#include "core/merge/diff.h"
#include "core/merge/path_labels.h"
#include "core/operate/files.h"
#include "core/store/prune.h"
#include "core/store/served_store.h"
#include "log/journal/journal_rows.h"
#include "tests/oracle/random.h"
#include "tests/support/dumps.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

std::vector<std::string> BlameOf(const TestStore& store, const std::string& key) {
  std::vector<std::string> lines;
  const auto blamed = store->Blame("M", store.Bytes(key));
  if (absl::IsNotFound(blamed.status())) return lines;
  for (const FieldBlame& field : Must(blamed).fields)
    lines.push_back(Cat(field.path, " ", FormatTime(field.time), " ", field.author));
  return lines;
}

// Its maps are large enough to be narrowed.
class LargeMaps : public testing::TestWithParam<int> {
 protected:
  std::string Key() { return Cat("key", random_.Below(random_.OneIn(3) ? 5 : 500)); }
  std::string Number() { return Cat(1 + random_.Below(2)); }

  // An entry of one of the maps, and a path to it or into it.
  std::pair<std::string, std::string> Entry() {
    const std::string key = Key();
    const std::string object =
        Cat("struct_value {fields {key: 'j' value {number_value: ", Number(), "}}}");
    switch (random_.Below(5)) {
      case 4: {
        const std::string outer = random_.Pick({"x", "y"});
        return {Cat("nested {key: '", outer, "' value {plain {key: '", key, "' value: ", Number(),
                    "}}}"),
                Cat("nested.", outer, ".plain.", key)};
      }
      case 0:
        return {Cat("plain {key: '", key, "' value: ", Number(), "}"), Cat("plain.", key)};
      case 1:
        return {Cat("within {plain {key: '", key, "' value: ", Number(), "}}"),
                Cat("within.plain.", key)};
      case 2:
        return {
            Cat("parts {key: '", key, "' value {", random_.Pick({"a: ", "b: "}), Number(), "}}"),
            Cat("parts.", key, random_.Pick({"", ".a", ".b"}))};
      default:
        return {Cat("extra {fields {key: '", key, "' value {",
                    random_.OneIn(2) ? object : "bool_value: true", "}}}"),
                Cat("extra.", key)};
    }
  }

  void Write(bool may_clear) {
    const WriteOptions options{.author = Cat("a", random_.Below(3)), .return_key_only = true};
    const auto [text, path] = Entry();
    if (may_clear && random_.OneIn(150)) {
      Must(store_.Update("name: 'a'",
                         {random_.Pick({"plain", "within.plain", "within", "parts", "nested.x"})},
                         options));
    } else if (random_.OneIn(3)) {
      Must(store_.Update(Cat("name: 'a' ", random_.OneIn(2) ? text : ""), {path}, options));
    } else {
      Must(store_.Set("name: 'a' " + text, options));
    }
  }

  Random random_{GetParam()};
  TestStore store_{R"(
    message M {
      string name = 1;
      map<string, int32> plain = 2;
      Within within = 3;
      map<string, Part> parts = 4;
      google.protobuf.Struct extra = 5;
      map<string, Within> nested = 6;
    }
    message Within { map<string, int32> plain = 1; int32 unused = 2; }
    message Part { int32 a = 1; int32 b = 2; })"};
};

TEST_P(LargeMaps, KeepTheirBlameThroughPrunes) {
  const Time first = Must(store_.Set("name: 'a'"));
  for (int round = 0; round < 4; ++round) {
    for (int i = round == 0 ? 1000 : random_.Below(200); i >= 0; --i) Write(round > 0);
    if (round == 0 && GetParam() == 0)
      Must(store_->Revert("M", store_.Bytes("name: 'a'"),
                          first + (store_.LastCommit() - first) / 2));
    const std::vector<std::string> blame = BlameOf(store_, "name: 'a'");
    const std::string state = Must(store_->GetOne("M", store_.Bytes("name: 'a'"))).value;
    const core::MessagePlan& plan = *Must(store_.engine().schema().FindModel("M"))->plan;
    EXPECT_EQ(core::CountPaths(plan, state), core::Flatten(plan, state).size());
    Must(store_->Prune(Must(store_.Set("name: 'other'"))));
    ASSERT_EQ(BlameOf(store_, "name: 'a'"), blame) << round;
    ASSERT_EQ(Soundness(store_.path()), absl::OkStatus());
  }
}

TEST_P(LargeMaps, AreBlamedUnderAMaskAsTheirHistorySays) {
  Must(store_.Set("name: 'a'"));
  for (int i = 0; i < 1500; ++i) Write(i > 1200);
  const std::string key = store_.Bytes("name: 'a'");
  const core::MessagePlan& plan = *Must(store_.engine().schema().FindModel("M"))->plan;
  for (const char* mask : {"within", "parts,extra,nested",
                           "within.plain.key1,plain.key7,parts.key2.a,nested.x.plain.key3"}) {
    std::map<std::string, Time> last_changes;
    std::string before;
    for (const auto& version : Must(Must(store_->History("M", key, {.mask = mask})).ToVector())) {
      for (const core::FieldDifference& each : core::FindDifferences(plan, before, version.value))
        last_changes[each.path + "."] = version.time;
      before = version.value;
    }
    // A path is changed along with any that lies within it, or that it lies within.
    for (const FieldBlame& field : Must(store_->Blame("M", key, {.mask = mask})).fields) {
      const std::string own = field.path + ".";
      Time last;
      for (const auto& [path, time] : last_changes) {
        if (path.starts_with(own) || own.starts_with(path)) last = std::max(last, time);
      }
      EXPECT_EQ(field.time, last) << mask << " " << field.path;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Seed, LargeMaps, testing::Range(0, 4));

// Its prunes change too much of the base for one step.
class Drafts : public testing::Test {
 protected:
  Drafts() {
    WriteAll(1);
    Must(store_->Prune(Must(store_.Set("name: 'other'"))));
    WriteAll(2);
    for (const int i : {0, 7, 39}) Must(store_.Delete(Cat("name: 'k", 100 + i, "'")));
    Must(store_.Set("name: 'a new one'"));
    before_ = Must(store_.Set("name: 'other'"));
  }

  void WriteAll(int n) {
    for (int i = 0; i < 40; ++i)
      Must(store_.Set(
          Cat("name: 'k", 100 + i, "' n: ", n, n == 1 ? Cat(" text: '", Noise(200'000), "'") : ""),
          {.return_key_only = true}));
  }

  bool HasRow(std::string_view prefix) const {
    log::Transaction transaction = Must(store_.engine().journal().file().BeginRead());
    const std::optional<log::Row> row = Must(transaction.Seek(prefix));
    return row && row->key.starts_with(prefix);
  }
  bool HasDraft() const { return HasRow({&log::kDraftedTag, 1}); }

  void PruneUntil(const std::function<bool()>& stops) {
    auto steps = Must(static_cast<core::ServedStore&>(*store_).StartPrune(before_, {}));
    while (!stops()) ASSERT_TRUE(Must(steps.Next()));
  }

  TestStore store_;
  Time before_;
};

TEST_F(Drafts, OneThatIsAbandonedChangesNothingAndIsRemoved) {
  const std::string dump = DumpOf(store_.path());
  PruneUntil([&] { return HasDraft(); });
  EXPECT_TRUE(DumpOf(store_.path()) == dump);
  EXPECT_EQ(Soundness(store_.path()), absl::OkStatus());
  Must(store_->Prune(Time::min()));
  EXPECT_FALSE(HasDraft());
  EXPECT_TRUE(DumpOf(store_.path()) == dump);
}

TEST_F(Drafts, OneThatHasNoRoomIsNotTriedAgain) {
  const Scratch copy;
  const uint64_t bytes = Must(core::Backup(store_.path(), copy.path())).bytes;
  const auto cramped = Must(Open(copy.path(), {.map_bytes_max = bytes + (7 << 20)}));
  auto steps = Must(static_cast<core::ServedStore&>(*cramped).StartPrune(before_, {}));
  for (int count = 0; Must(steps.Next()); ++count) ASSERT_LT(count, 200);
  Must(store_->Prune(before_));
  EXPECT_TRUE(DumpOf(copy.path()) == DumpOf(store_.path()));
}

TEST_F(Drafts, OneThatIsAdoptedCountsAtOnce) {
  const std::vector<std::string> blame = BlameOf(store_, "name: 'k101'");
  PruneUntil([&] { return HasRow(log::kDraftAdoptedKey); });
  ASSERT_TRUE(HasDraft());
  const std::string dump = DumpOf(store_.path());
  EXPECT_EQ(Soundness(store_.path()), absl::OkStatus());
  EXPECT_EQ(BlameOf(store_, "name: 'k101'"), blame);
  EXPECT_TRUE(Fails(store_->History("M", store_.Bytes("name: 'k107'")), kNotFound));
  store_.Close();
  Must(core::Rebuild(store_.path()));
  store_.Reopen();
  EXPECT_EQ(Must(store_->Count("M")).count, 39U);

  Must(store_->Prune(before_));
  EXPECT_FALSE(HasDraft() || HasRow(log::kDraftAdoptedKey));
  EXPECT_TRUE(DumpOf(store_.path()) == dump);
  EXPECT_EQ(Soundness(store_.path()), absl::OkStatus());
}

}  // namespace
}  // namespace asof::test
