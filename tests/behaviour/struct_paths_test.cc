// Paths that go into a Struct by its JSON keys.
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "google/protobuf/util/json_util.h"
#include "tests/support/dumps.h"
#include "tests/support/plans.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using testing::ElementsAre;

class StructKeys : public testing::Test {
 protected:
  std::string With(const std::string& members) const {
    const MessagePtr value = store_.protos().New("M");
    const std::string json = Cat(R"({"name": "a", )", members, "}");
    if (!pb::util::JsonStringToMessage(json, value.get()).ok()) throw std::runtime_error(json);
    return value->SerializeAsString();
  }

  void ExpectHolds(const std::string& bytes, const std::string& members) const {
    EXPECT_EQ(store_.Text(bytes), store_.Text(With(members)));
  }

  Versioned<std::string> Update(const std::string& members, const std::string& mask) const {
    return Must(store_->Update("M", With(members), {.mask = mask, .allow_missing = true}));
  }

  std::vector<std::pair<std::string, Time>> Blame() const {
    std::vector<std::pair<std::string, Time>> fields;
    for (const FieldBlame& field : Must(store_->Blame("M", key_, {.mask = "extra"})).fields)
      fields.emplace_back(field.path, field.time);
    return fields;
  }

  const TestStore store_{
      "message M { string name = 1; google.protobuf.Struct extra = 2; google.protobuf.Value any = "
      "3; }"};
  const std::string key_ = store_.Bytes("name: 'a'");
};

TEST_F(StructKeys, AMaskWritesOneKeyAtAnyDepth) {
  Update(R"("extra": {"a": {"b": 1, "c": 1}, "n": 1}, "any": {"k": 1})", "*");
  ExpectHolds(
      Update(R"("extra": {"a": {"b": 2, "c": 2}}, "any": {"j": 2})", "extra.a.b,any.j").value,
      R"("extra": {"a": {"b": 2, "c": 1}, "n": 1}, "any": {"j": 2, "k": 1})");
  ExpectHolds(
      Update(R"("extra": {"a": 5, "n": {"x": 1}}, "any": 5)", "extra.a.c,extra.n.x,extra.z.z,any.k")
          .value,
      R"("extra": {"a": {"b": 2}, "n": {"x": 1}}, "any": {"j": 2})");
  EXPECT_TRUE(
      Fails(store_->Update("M", key_, {.mask = "any.string_value"}), kInvalid, "backticks"));
  const Scratch scratch;
  Must(ReplayText(scratch / "copy", DumpOf(store_.path())));
  EXPECT_EQ(DumpOf(scratch / "copy"), DumpOf(store_.path()));
}

TEST_F(StructKeys, AReadMaskFindsNothingWithinAValueThatIsNoObject) {
  Update(R"("extra": {"a": {"b": 1, "c": 1}, "n": 1}, "any": [1])", "*");
  ExpectHolds(Must(store_->GetOne("M", key_, {.mask = "extra.a.b,extra.n.x,any.x"})).value,
              R"("extra": {"a": {"b": 1}})");
}

TEST_F(StructKeys, ADiffsPathsAreMasksThatMakeItsChange) {
  const std::string before =
      R"("extra": {"fields": 1, "a": {"fields": {"x": 1}, "listValue": 1}, "o": {"k": 1}})";
  const std::string after =
      R"("extra": {"fields": 2, "a": {"fields": {"x": 2}, "listValue": 2}, "o": 2, "p q": {}})";
  const Time first = Update(before, "*").time;
  Update(after, "*");
  const std::vector<std::string> paths = Must(store_->Diff("M", key_, {first})).paths;
  EXPECT_THAT(paths, ElementsAre("extra.a.fields.x", "extra.a.`listValue`", "extra.fields.fields",
                                 "extra.o", "extra.`p q`"));
  ExpectHolds(Update(before, absl::StrJoin(paths, ",")).value, before);
}

TEST_F(StructKeys, BlameAndUndoGoKeyByKeyEvenAfterAPrune) {
  using testing::Pair;
  const Time first = Update(R"("extra": {"a": {"b": 1, "c": 1}, "n": 1})", "*").time;
  const Time second = Update(R"("extra": {"a": {"b": 2, "c": 1}, "n": {"x": 1}})", "*").time;
  const Time third = Update(R"("extra": {"a": {"d": 3}})", "extra.a.d").time;
  const auto expected = ElementsAre(Pair("extra.a.b", second), Pair("extra.a.c", first),
                                    Pair("extra.a.d", third), Pair("extra.n.x", second));
  EXPECT_THAT(Blame(), expected);
  ExpectHolds(Must(store_->Undo({.commit = second, .dry_run = true})).plan.at(0).value,
              R"("extra": {"a": {"b": 1, "c": 1, "d": 3}, "n": 1})");
  Must(store_->Prune(Must(store_.Set("name: 'b'"))));
  EXPECT_THAT(Blame(), expected);
}

TEST_F(StructKeys, ABaseOfFormat1KeepsItsBlameByTopLevelKeys) {
  const Time first = Update(R"("extra": {"a": {"b": 1, "c": 1}})", "*").time;
  const Time second = Update(R"("extra": {"n": 1})", "extra.n").time;
  Must(store_->Prune(Must(store_.Set("name: 'b'"))));
  std::string dump = absl::StrReplaceAll(DumpOf(store_.path()),
                                         {{R"("dump":2)", R"("dump":1)"},
                                          {R"("extra.a.b","extra.a.c")", R"("extra.fields.a")"},
                                          {R"("extra.n")", R"("extra.fields.n")"}});
  const size_t hash = dump.find(R"(,"hash")", dump.find("extra.fields.a"));
  dump.erase(hash, dump.find('"', hash + std::string_view(R"(,"hash":")").size()) + 1 - hash);
  const Scratch scratch;
  Must(ReplayText(scratch / "old", dump));
  EXPECT_THAT(DumpOf(scratch / "old"), testing::HasSubstr("extra.fields.a"));
  std::map<std::string, Time> blamed;
  for (const FieldBlame& field : Must(Must(Open(scratch / "old"))->Blame("M", key_)).fields)
    blamed[field.path] = field.time;
  EXPECT_EQ(std::tuple(blamed.at("extra.a.b"), blamed.at("extra.a.c"), blamed.at("extra.n")),
            std::tuple(first, first, second));
}

}  // namespace
}  // namespace asof::test
