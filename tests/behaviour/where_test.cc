// Filters, orders and indexes, by example.

#include "absl/strings/str_join.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

constexpr const char* kFireModel = R"(
  enum Cause { UNKNOWN = 0; LIGHTNING = 1; HUMAN = 2; }
  message Crew { string base = 1; int32 size = 2; }
  message Tags { repeated string values = 1; }
  message M {
    string name = 1;
    int64 acres = 2;
    optional uint64 cost = 3;
    repeated string counties = 4;
    map<string, string> labels = 5;
    Crew lead_crew = 6;
    map<string, Crew> crews = 7;
    Cause cause = 8;
    google.protobuf.Timestamp started = 9;
    google.protobuf.Duration burned = 10;
    google.protobuf.StringValue note = 11;
    google.protobuf.Struct extra = 12;
    Tags tags = 13;
    repeated Crew shifts = 14;
    double ratio = 15;
  })";

class Where : public testing::Test {
 protected:
  Where() {
    Must(store_->SetSome(
        "M",
        store_.AllBytes({
            R"(name: 'august' acres: 1032648 cost: 9007199254740993 counties: ['Trinity', 'Glenn']
           labels { key: 'a.b' value: 'x*y' } lead_crew { size: 20 } cause: LIGHTNING ratio: nan
           crews { key: 'north' value { size: 5 } } started { seconds: 1597536000 nanos: 5 }
           extra { fields { key: 'wind' value { number_value: 12 } }
                   fields { key: 'on' value { list_value { values { string_value: 'tv' } } } } })",
            R"(name: 'camp' acres: 999 cost: 9007199254740992 counties: 'Butte' cause: HUMAN ratio: 2
           labels { key: 'retired' value: '' } burned { seconds: 1 nanos: 500000000 } note {}
           tags { values: 'deadly' } shifts { base: 'Chico' }
           extra { fields { key: 'wind' value { string_value: '12' } }
                   fields { key: 'on' value { struct_value { fields { key: 'tv' value { null_value: 0 } } } } } })",
            "name: 'creek' acres: -5 cost: 0 note { value: 'Big Creek' } lead_crew {}",
            "name: 'dixie'"})));
  }

  std::string Names(const GetAllOptions& options) const {
    std::vector<std::string> names;
    for (const std::string& text : store_.Values(store_->GetAll("M", options)))
      names.push_back(text.substr(7, text.find('"', 7) - 7));
    return absl::StrJoin(names, " ");
  }

  void ExpectEachFilter() const {
    for (const auto& [where, names] : std::vector<std::pair<std::string, std::string>>{
             {" ", "august camp creek dixie"},
             {"acres >= 1000", "august"},
             {"acres = 0", "dixie"},
             {"acres<-1", "creek"},
             {"acres = (999 OR -5)", "camp creek"},
             {"acres:*", "august camp creek"},
             {"cost = 9007199254740993", "august"},
             {"cost = 0", "creek"},
             {"cost != 0", "august camp"},
             {"-cost:*", "dixie"},
             {"NOT cost = 0", "august camp dixie"},
             {"acres < 0 AND cost = 0 OR cause = HUMAN", "creek"},
             {"(acres < 0 AND cost = 0) OR cause = human", "camp creek"},
             {"counties:\"Trinity\" -labels:retired", "august"},
             {"counties:(Trinity Glenn)", "august"},
             {"counties:B*", "camp"},
             {"labels:retired", "camp"},
             {"labels.retired:*", "camp"},
             {"labels.retired != x", "camp"},
             {R"(labels."a.b" = 'x\*y')", "august"},
             {R"(labels.`a.b` = "x\*")", ""},
             {"leadCrew.size != 20", "creek"},
             {"lead_crew:*", "august creek"},
             {"crews.north.size = 5", "august"},
             {"shifts.base:Chico", "camp"},
             {"tags:deadly", "camp"},
             {"name = \"c*\"", "camp creek"},
             {"name != \"*e*\"", "august camp"},
             {"name > camp name <= dixie", "creek dixie"},
             {"started > \"2020-08-16T02:00:00+02:00\"", "august"},
             {"started < 2020-08-16T00:00:00.000000005Z", ""},
             {"burned = 1.5s", "camp"},
             {"note = \"\"", "camp"},
             {"ratio > 1", "camp"},
             {"ratio = NaN", "august"},
             {"extra.wind >= 12", "august"},
             {"extra.wind = \"12\"", "camp"},
             {"extra.on:tv", "august camp"},
             {"extra.on.tv = null", "camp"},
             {"extra:wind", "august camp"},
             {"CREEK big", "creek"},
             {"chico OR \"glenn\"", "august camp"},
             {"acres\u00a0=\u00a0999\n", "camp"}}) {
      EXPECT_EQ(Names({.where = where}), names) << where;
    }
  }

  std::vector<std::string> IndexesFor(const GetAllOptions& options) const {
    return Must(store_->Explain("M", options)).indexes;
  }

  TestStore store_{kFireModel};
};

TEST_F(Where, ReadsTheLanguageOfAip160) { ExpectEachFilter(); }

TEST_F(Where, AnswersTheSameThroughIndexes) {
  const std::vector<std::string> paths = {
      "acres",        "cost",        "counties",    "labels.*",    "lead_crew.size",
      "crews.*.size", "cause",       "started",     "burned",      "note",
      "extra.*",      "extra.on.tv", "tags.values", "shifts.base", "ratio"};
  for (const std::string& path : paths) EXPECT_EQ(Must(store_->AddIndex("M", path)).path, path);
  ExpectEachFilter();
  store_.Materialize();
  ExpectEachFilter();

  for (const IndexInfo& index : Must(store_->ListIndexes()))
    EXPECT_TRUE(index.is_ready && index.bytes > 0) << index.path;
  using testing::ElementsAre;
  EXPECT_THAT(IndexesFor({.where = "cost != 0 OR labels.x = y*"}), ElementsAre("cost", "labels.*"));
  EXPECT_THAT(IndexesFor({.where = "crews.north.size > 1 big"}), ElementsAre("crews.*.size"));
  EXPECT_THAT(IndexesFor({.order_by = "note desc"}), ElementsAre("note"));
  EXPECT_THAT(IndexesFor({.filters = {store_.FilterOf("cause: HUMAN")}}), ElementsAre("cause"));
  EXPECT_EQ(Names({.filters = {store_.FilterOf("cause: HUMAN"), store_.FilterOf("cost: 0")}}),
            "camp creek");
  for (const char* where : {"name = camp acres = 999", "acres = 999 OR big", "-acres = 999"})
    EXPECT_THAT(IndexesFor({.where = where}), ElementsAre()) << where;
}

TEST_F(Where, AMistakeHasItsColumnAndTheNearestName) {
  const std::string deep = std::string(33, '(') + "a" + std::string(33, ')');
  for (const auto& [where, message] : std::vector<std::pair<std::string, std::string>>{
           {"name = \"é\" acers > 1",
            "where: column 12: t.M has no field \"acers\"; did you mean \"acres\"?"},
           {"lead_crew.sise = 1",
            "column 11: t.Crew has no field \"sise\"; did you mean \"size\"?"},
           {"acres > 1.5", "column 9: acres: \"1.5\" is not a valid int64"},
           {"cause = LIGHTENING", "did you mean \"LIGHTNING\"?"},
           {"started > 2020-01-01", "column 11: started: \"2020-01-01\" is not a timestamp"},
           {"counties = Butte", "column 10: counties is a list"},
           {"counties.0:Butte", "column 10: counties is a list"},
           {"labels = x", "labels is a map"},
           {"lead_crew = 1", "is a message"},
           {"note = null", "-FIELD:* for absence"},
           {"acres == 1", "column 8: expected a value"},
           {"acres > 1,000", "column 10: expected a comparison"},
           {"acres > 1 && cost > 1", "column 11"},
           {"acres > 1 and cost > 1", "column 11: write AND in upper case"},
           {"NOT acres", "column 5: acres is a field"},
           {"camp*", "a search takes no *"},
           {"nom in (a)", "in is no operator"},
           {"acres > 1 OR", "column 13: expected a test"},
           {"(acres > 1", "column 11: expected a closing"},
           {"name = \"camp", "column 8: this quote is not closed"},
           {"name = “camp”", "column 8: use straight quotes"},
           {"lower(name) = a", "there are no functions"},
           {deep, "column 33: nested deeper than the limit of 32"},
           {absl::StrJoin(std::vector<std::string>(257, "a"), " "), "limit of 256 tests"},
           {std::string(8193, '('), "8 KiB"}}) {
    EXPECT_TRUE(Fails(store_->Count("M", {.where = where}), kInvalid, message)) << where;
  }
  EXPECT_EQ(Must(store_->Count("M", {.where = deep.substr(1, deep.size() - 2)})).count, 2U);
}

TEST_F(Where, EveryCallThatTakesAFilterRefusesABadOne) {
  const std::string bad = "acers = 1";
  EXPECT_TRUE(Fails(store_->GetAll("M", {.where = bad}), kInvalid, "acres"));
  EXPECT_TRUE(Fails(store_->Explain("M", {.where = bad}), kInvalid, "acres"));
  EXPECT_TRUE(Fails(store_->Subscribe("M", {.where = bad}), kInvalid, "acres"));
  EXPECT_TRUE(Fails(store_->DeleteAll("M", {.where = bad}), kInvalid, "acres"));
  EXPECT_TRUE(Fails(store_->DiffAll("M", {.from = Time(), .where = bad}), kInvalid, "acres"));
  EXPECT_TRUE(Fails(store_->Log({.model = "M", .where = bad}), kInvalid, "acres"));
  EXPECT_TRUE(Fails(store_->Log({.where = "acres = 1"}), kInvalid, "needs a model"));
  EXPECT_TRUE(
      Fails(store_->Diff("M", store_.Bytes("name: 'camp'"), {.from = Time(), .where = "acres = 1"}),
            kInvalid));
}

TEST_F(Where, DeleteAllDeletesWhatPassesAndItsRetryMustHaveTheSameFilter) {
  const WriteOptions once{.request_id = "r"};
  EXPECT_EQ(Must(store_->DeleteAll("M", {.where = "acres <= 0"}, once)).times.size(), 2U);
  EXPECT_EQ(Must(store_->DeleteAll("M", {.where = "acres <= 0"}, once)).times.size(), 2U);
  EXPECT_TRUE(Fails(store_->DeleteAll("M", {.where = "acres > 0"}, once), kInvalid));
  EXPECT_EQ(Names({}), "august camp");
  EXPECT_EQ(Must(Must(store_->Log({.model = "M", .limit = 1, .where = "acres < 0"})).ToVector())
                .at(0)
                .deleted,
            1U);
}

TEST_F(Where, WhatIsAbsentIsTheLeastAndTheKeyBreaksTies) {
  EXPECT_EQ(Names({.order_by = "acres desc"}), "august camp dixie creek");
  EXPECT_EQ(Names({.order_by = "cost"}), "dixie creek camp august");
  EXPECT_EQ(Names({.order_by = " note DESC ,leadCrew.size desc"}), "creek camp august dixie");
  EXPECT_EQ(Names({.order_by = "burned desc", .limit = 3}), "camp august creek");
  EXPECT_EQ(Names({.mask = "cause", .order_by = "acres asc", .limit = 1}), "creek");
  EXPECT_EQ(Names({.limit = 0}), "");

  EXPECT_TRUE(
      Fails(store_->GetAll("M", {.order_by = "name, acers"}), kInvalid, "order_by: column 7"));
  EXPECT_TRUE(
      Fails(store_->GetAll("M", {.order_by = "acres down"}), kInvalid, "column 7: expected desc"));
  EXPECT_TRUE(Fails(store_->GetAll("M", {.order_by = "counties"}), kInvalid, "no one value"));
  EXPECT_TRUE(
      Fails(store_->GetAll("M", {.start = Time(), .limit = 1}), kInvalid, "cannot have a start"));
}

TEST_F(Where, PagesAreOfOneInstantAndOfOneQuery) {
  GetAllOptions options{.where = "acres != 1", .order_by = "acres", .limit = 2};
  options.resume = Must(Must(store_->GetAll("M", options)).ToVector()).at(1).position;
  Must(store_.Delete("name: 'dixie'"));
  const Time last = Must(store_.Set("name: 'august' acres: 2"));
  EXPECT_EQ(Names(options), "camp august");

  GetAllOptions other = options;
  other.order_by = "cost";
  EXPECT_TRUE(Fails(store_->GetAll("M", other), kInvalid, "page token"));
  Must(store_->Prune(last));
  EXPECT_TRUE(Fails(store_->GetAll("M", options), kOutOfRange, "pruned"));
}

TEST_F(Where, IndexesAreAddedOnceAndRemovedByAnySpelling) {
  const uint32_t version = Must(store_->GetSchema()).version;
  Must(store_->AddIndex("M", "leadCrew.size"));
  Must(store_->AddIndex("M", "lead_crew.size"));
  EXPECT_EQ(Must(store_->AddIndex("M", "labels")).path, "labels.*");
  EXPECT_EQ(Must(store_->GetSchema()).version, version + 2);
  EXPECT_TRUE(Fails(store_->AddIndex("M", "acers"), kInvalid, "did you mean \"acres\""));
  EXPECT_TRUE(Fails(store_->AddIndex("M", "crews"), kInvalid, "name one of its fields"));
  EXPECT_TRUE(Fails(store_->AddIndex("M", "acres,cost"), kInvalid, "not one path"));
  EXPECT_TRUE(Fails(store_->ListIndexes("N"), kNotFound));

  Must(store_->RemoveIndex("M", "labels"));
  EXPECT_TRUE(Fails(store_->RemoveIndex("M", "labels"), kNotFound));
  store_.Reopen();
  EXPECT_EQ(Must(store_->ListIndexes("M")).size(), 1U);
  for (int i = 1; i < 32; ++i) Must(store_->AddIndex("M", Cat("labels.k", i)));
  EXPECT_TRUE(Fails(store_->AddIndex("M", "acres"), kInvalid, "limit of 32"));
}

TEST(Indexes, AMarkedFieldGetsOneWhereverTheModelHoldsIt) {
  const TestStore store(R"(
    message Port { int32 speed = 1 [(asof.index) = true]; Port next = 2; }
    message M {
      string name = 1;
      repeated string tags = 2 [(asof.index) = true];
      map<string, string> labels = 3 [(asof.index) = true];
      map<string, Port> ports = 4;
      Port uplink = 5;
    })");
  std::vector<std::string> paths;
  for (const IndexInfo& index : Must(store->ListIndexes())) paths.push_back(index.path);
  EXPECT_THAT(paths, testing::ElementsAre("tags", "labels.*", "ports.*.speed", "uplink.speed"));
}

TEST(Indexes, FollowAFieldThatIsRenamedWidenedOrGivenPresence) {
  TestStore store("message M { string name = 1; int32 n = 2; }");
  Must(store->AddIndex("M", "n"));
  Must(store->SetSome("M", store.AllBytes({"name: 'a' n: -7", "name: 'b'"})));
  store.Materialize();
  EXPECT_EQ(store.Changes({.where = "n <= 0"}).size(), 2U);

  Must(store.Register("message M { string name = 1; int64 count = 2; }",
                      {.models = {"M"}, .rename = true}));
  EXPECT_EQ(Must(store->Explain("M", {.where = "count = -7"})).indexes.at(0), "count");
  EXPECT_EQ(store.Changes({.where = "count = -7"}).size(), 1U);

  Must(store.Register("message M { string name = 1; optional int64 count = 2; }"));
  store.Materialize();
  EXPECT_EQ(Must(store->Explain("M", {.order_by = "count"})).indexes.at(0), "count");
  EXPECT_THAT(store.Changes({.order_by = "count", .limit = 1}),
              testing::ElementsAre("INITIAL name: \"b\""));
}

}  // namespace
}  // namespace asof::test
