// CSV, TSV and YAML, as people and spreadsheets write them.
#include "core/rows/read_resources.h"

#include "absl/strings/str_replace.h"
#include "core/json/print.h"
#include "core/merge/canonical.h"
#include "core/schema/schema_copy.h"
#include "tests/support/test_store.h"

namespace asof::test {
namespace {

using core::FileOptions;
using testing::HasSubstr;

constexpr const char* kRowModel = R"(
  enum State { STATE_UNSPECIFIED = 0; STATE_IN_SERVICE = 1; }
  message Part { int32 speed = 1; string peer = 2; }
  message M {
    string name = 1; int64 count = 2; double unit_price = 3; optional bool up = 4;
    google.protobuf.Timestamp seen = 5; State state = 6; Part part = 7; map<string, Part> ports = 8;
    map<string, string> labels = 9; repeated string dns = 10; google.protobuf.Struct extra = 11;
    string note = 12; int32 id = 13;
  })";

class Reading : public testing::Test {
 protected:
  // The resources as JSON, with single quotes, or else the error.
  std::string Read(const std::string& text, const FileOptions& options = {},
                   const std::string& name = "file") const {
    WriteFile(scratch_ / name, text);
    core::Input input = Must(core::Input::Open(scratch_ / name));
    std::string all;
    const absl::Status status = core::ReadResources(
        *model_, input, options, [&](const std::string& value, const core::Json& /*json*/) {
          core::AppendJson(*model_->plan, Must(core::Canonicalize(*model_->plan, value)), all);
          return absl::OkStatus();
        });
    std::ranges::replace(all, '"', '\'');
    return status.ok() ? all : std::string(status.message());
  }

  // The values that cells of one column read as.
  std::string Cells(const std::string& column, const std::vector<std::string>& cells,
                    char delimiter = ',', const FileOptions& options = {}) const {
    const std::string between(1, delimiter);
    std::string text = Cat("name", between, column, "\n");
    for (const std::string& cell : cells) text += Cat("a", between, "\"", cell, "\"\n");
    return absl::StrReplaceAll(Read(text, options), {{"{'name':'a',", ""}, {"}", " "}});
  }

  const Scratch scratch_;
  const TestStore store_{kRowModel};
  const std::shared_ptr<const core::SchemaCopy> schema_ =
      Must(core::SchemaCopy::Build(Must(store_->GetSchema())));
  const core::Model* model_ = Must(schema_->FindModel("M"));
};

TEST_F(Reading, ATableReadsTheSameHoweverItWasSaved) {
  const std::string clean = "{'name':'a','unitPrice':1.5,'note':'x, y'}{'name':'b'}";
  for (
      const char* text :
      {"name,unit_price,note\na,1.5,\"x, y\"\nb,,\n",
       "\xef\xbb\xbfName;Unit Price;NOTE\r\na;1,5;x, y\r\n;;\r\nb\r\n",
       "Prices, as of May\n\nUnit-Price\tname\tnote\n1.5\ta\tx, y\n\tb\t\t\t",
       "sep=|\nname|unitPrice|note|\na|1.5|x, y|\nname|unitPrice|note|\nb\n",
       "name, unit price, note\na, 1.5, \"x, y\"\n\nb, NULL\n",
       "```csv\n\"name\",\"unit_price\",\"note\"\n\"a\",\"1.50\",\"x, y\"\n\"b\",\"\",\"\"\n```\n",
       "- name: a\n  Unit Price: 1.5\n  note: x, y\n- {name: b, note: ~}\n",
       "# Two documents\n---\nname: a\nunit_price: 1.5\nnote: 'x, y'\n---\nname: b\n---\n",
       R"({"value":{"name":"a","unitPrice":1.5,"note":"x, y"},"time":"","type":"INITIAL"} {"name":"b"})"}) {
    EXPECT_EQ(Read(text), clean) << text;
  }
}

TEST_F(Reading, TextIsKeptAsItIs) {
  EXPECT_EQ(
      Read("name,note\n007, NULL \n'=1+1,3.5\" disk\n'tis,\"two\nlines\"\n"),
      R"({'name':'007','note':' NULL '}{'name':'=1+1','note':'3.5\' disk'}{'name':''tis','note':'two\nlines'})");
  EXPECT_EQ(
      Read("- {name: 1.10, note: no, dns: [010, true], extra: {a: 1.10, b: no, c: '1', d: null}}"),
      "{'name':'1.10','dns':['010','true'],'extra':{'a':1.1,'b':'no','c':'1','d':null},'note':'no'"
      "}");
}

TEST_F(Reading, DotsReachIntoMessagesMapsAndStructs) {
  EXPECT_EQ(
      Read("ports.Eth1.speed,name,Part.Peer,labels.k8s.io/"
           "Role,ports.Eth1.Peer,extra.a.b,extra.c,ports.`a.b`.speed,dns\n"
           "10,a,p,db,q,1,text,2,\"[\"\"x\"\",\"\"y\"\"]\"\n,b,,,,,,,x\n"),
      "{'name':'a','part':{'peer':'p'},'ports':{'Eth1':{'speed':10,'peer':'q'},'a.b':{'speed':2}},"
      "'labels':{'k8s.io/"
      "Role':'db'},'dns':['x','y'],'extra':{'a':{'b':1},'c':'text'}}{'name':'b','dns':['x']}");
  EXPECT_THAT(Read("name,dns\na,\"x, y\"\n"), HasSubstr("line 2: dns: \"x, y\" must be JSON"));
  EXPECT_THAT(Read("name,part,part.peer\n"), HasSubstr("are both for part"));
}

TEST_F(Reading, WhatMatchesNoFieldIsNamedUnlessItIsRenamedOrIgnored) {
  const std::string table = "Title\nHost,Remarks,note\na,r,n,surplus\n";
  EXPECT_THAT(Read(table), HasSubstr("line 2: t.M has no field \"Host\""));
  EXPECT_THAT(Read(table, {.ignore_unknown = true}), HasSubstr("--rename COLUMN=name"));
  EXPECT_THAT(Read(table, {.renames = {{"host", "name"}, {"Remarks", "part.peer"}}}),
              HasSubstr("line 3: cell 4, \"surplus\", has no column"));
  EXPECT_THAT(Read(table, {.renames = {{"Host", "nmae"}}, .ignore_unknown = true}),
              HasSubstr("--rename of \"Host\""));
  const FileOptions options{.renames = {{"Host", "name"}}, .ignore_unknown = true};
  for (const std::string& text :
       {table, Cat("- {Host: a, x: [1], note: n}"), Cat(R"({"Host":"a","x":1,"note":"n"})")})
    EXPECT_EQ(Read(text, options), "{'name':'a','note':'n'}") << text;
}

TEST_F(Reading, AKeyThatIsANumberIsNeverTakenForZero) {
  const TestStore store(kRowModel, {}, {.key = {"id"}});
  const auto schema = Must(core::SchemaCopy::Build(Must(store->GetSchema())));
  model_ = Must(schema->FindModel("M"));
  EXPECT_EQ(Read("id,name\n0,a\n,b\n"), "line 3: the key's column \"id\" is empty");
  EXPECT_THAT(Read("name\na\n"), HasSubstr("no column of the header is for the key's part id"));
}

TEST_F(Reading, NumbersMayBeSpeltInAnyWayThatIsNotAmbiguous) {
  for (const char* cell : {"1234.5", "1,234.50", "1.234,5", "1 234,5", "1'234.5", "$1,234.50",
                           " +1234.5 ", "1.2345E+3"})
    EXPECT_EQ(Cells("unit_price", {cell}), "'unitPrice':1234.5 ") << cell;
  EXPECT_EQ(Cells("count", {"1,234", "(5)", "12.0", "12,34,567"}),
            "'count':'1234' 'count':'-5' 'count':'12' 'count':'1234567' ");
  EXPECT_EQ(Cells("unit_price", {"1.234"}), "'unitPrice':1.234 ");
  EXPECT_EQ(Cells("unit_price", {"1,234", "0.5"}), "'unitPrice':1234 'unitPrice':0.5 ");
  EXPECT_EQ(Cells("unit_price", {"1.234", "0,5"}, ';'), "'unitPrice':1234 'unitPrice':0.5 ");
  EXPECT_EQ(Cells("unit_price", {"1,234"}, ',', {.decimal_mark = ','}), "'unitPrice':1.234 ");
  for (const std::string& ambiguous :
       {Cells("unit_price", {"1,234"}), Cells("count", {"1.000"}, ';'),
        Cells("unit_price", {"1.234", "0,5"})})
    EXPECT_THAT(ambiguous, testing::AllOf(HasSubstr("line 2"), HasSubstr("--decimal-mark")));
  EXPECT_THAT(Cells("count", {"1.23457E+11"}), HasSubstr("has lost digits"));
  EXPECT_THAT(Cells("unit_price", {"12%"}), HasSubstr("percentage"));
  EXPECT_THAT(Cells("count", {"1.5"}), HasSubstr("not a valid int64"));
}

TEST_F(Reading, AnotherColumnSettlesANumberOnlyInTheLikelyWay) {
  EXPECT_EQ(Read("name;count;unit_price\na;1.000;0,5\n"),
            "{'name':'a','count':'1000','unitPrice':0.5}");
  EXPECT_EQ(Read("name;count;unit_price\na;2,0;1,250\n"),
            "{'name':'a','count':'2','unitPrice':1.25}");
  for (const char* text : {"name;count;unit_price\na;2,0;59.913\n",
                           "name;count;unit_price\na;2.0;1,250\n", "name\tcount\na\t1.000\n"})
    EXPECT_THAT(Read(text), HasSubstr("--decimal-mark")) << text;
}

TEST_F(Reading, LinesThatAreNoRowsAreNamed) {
  std::vector<std::string> warnings;
  EXPECT_EQ(Read("x,y\nname,note\na\nName,Note\nMade today\n\x1a",
                 {.on_warning = [&](const auto& text) { warnings.push_back(text); }}),
            "{'name':'a'}{'name':'Made today'}");
  EXPECT_THAT(warnings, testing::ElementsAre(HasSubstr("line 1 is passed over"),
                                             HasSubstr("line 5 has only one cell")));
  EXPECT_THAT(Read("name,note\n<<<<<<< HEAD\n"),
              HasSubstr("line 2: the file has a merge conflict"));
  EXPECT_THAT(Read("PK", {}, "sheet.xlsx"), HasSubstr("save its sheet as CSV"));
}

TEST_F(Reading, QuotesCanBeTakenAsText) {
  const std::string table = "name\tnote\na\t\"Big\" one\n";
  EXPECT_THAT(Read(table), HasSubstr("--no-quotes"));
  EXPECT_EQ(Read(table, {.no_quotes = true}), R"({'name':'a','note':'\'Big\' one'})");
}

TEST_F(Reading, DatesMayBeSpeltInAnyWayThatIsNotAmbiguous) {
  for (const char* cell :
       {"2024-01-31", "2024/1/31", "31.01.2024", "31/01/2024", "1/31/2024", "31-Jan-2024",
        "January 31, 2024", "2024-01-31 01:00:00+01:00", "1/31/2024 12:00 AM"})
    EXPECT_EQ(Cells("seen", {cell}), "'seen':'2024-01-31T00:00:00Z' ") << cell;
  EXPECT_THAT(Cells("seen", {"01/02/2024", "13/02/2024"}), HasSubstr("2024-02-01"));
  EXPECT_THAT(Cells("seen", {"01/02/2024", "02/13/2024"}), HasSubstr("2024-01-02"));
  EXPECT_THAT(Cells("seen", {"01/02/2024"}), HasSubstr("--date-format %d/%m/%Y or"));
  EXPECT_THAT(Cells("seen", {"01/02/2024", "13/02/2024", "02/13/2024"}),
              HasSubstr("--date-format"));
  EXPECT_THAT(Cells("seen", {"1/31/24"}), HasSubstr("--date-format %m/%d/%y"));
  EXPECT_THAT(Cells("seen", {"1/2/24 14:02"}, ',', {.date_format = "%m/%d/%y"}),
              HasSubstr("2024-01-02T14:02:00Z"));
  EXPECT_THAT(Cells("seen", {"2024-01-31 14:02"}, ',', {.time_zone = absl::FixedTimeZone(3600)}),
              HasSubstr("T13:02"));
  EXPECT_THAT(Cells("seen", {"20240131"}, ',', {.date_format = "%Y%m%d"}),
              HasSubstr("2024-01-31T"));
  EXPECT_THAT(Cells("seen", {"1/31/2024 2:05\u202fPM"}), HasSubstr("T14:05"));
  for (const char* cell : {"2024-02-30", "31/02/2024"})
    EXPECT_THAT(Cells("seen", {cell}), HasSubstr("is not a date such as"));
  std::vector<std::string> warnings;
  Cells("seen", {"2024-01-31 14:02", "2024-01-31 14:03"}, ',',
        {.on_warning = [&](const auto& text) { warnings.push_back(text); }});
  EXPECT_THAT(warnings, testing::ElementsAre(HasSubstr("--time-zone")));
}

TEST_F(Reading, BoolsAndEnumsMayBeWords) {
  EXPECT_EQ(Cells("up", {"TRUE", "no", "1", "FALSCH"}),
            "'up':true 'up':false 'up':true 'up':false ");
  EXPECT_THAT(Cells("up", {"maybe"}), HasSubstr("not true or false"));
  EXPECT_EQ(Cells("state", {"In service", "1"}),
            "'state':'STATE_IN_SERVICE' 'state':'STATE_IN_SERVICE' ");
}

TEST_F(Reading, AQuoteThatIsNotClosedIsNamedByItsRow) {
  EXPECT_THAT(Read("name,note\n\na,\"one\ntwo\"\nb,\"open\nc,d\n"),
              HasSubstr("line 5: a quote is not closed"));
  EXPECT_THAT(Read("name,note\nb,\"open\nc,\"d\"\n"), HasSubstr("line 2: a quoted cell goes on"));
}

TEST_F(Reading, AnotherEncodingMustBeNamed) {
  EXPECT_THAT(Read("name\nZ\xfcrich\n"), HasSubstr("line 2: the byte 0xfc"));
  EXPECT_EQ(Read("name\nZ\xfcrich \x80\n", {.encoding = "windows-1252"}), "{'name':'Zürich €'}");
  EXPECT_THAT(Read("name\n", {.encoding = "none"}), HasSubstr("there is no encoding"));
}

TEST_F(Reading, YamlResolvesAliasesAndMergesWithinBounds) {
  EXPECT_EQ(Read("- &base {name: a, note: n, dns: &dns [x]}\n- <<: *base\n  name: b\n- {name: c, "
                 "dns: *dns}\n"),
            "{'name':'a','dns':['x'],'note':'n'}{'name':'b','dns':['x'],'note':'n'}{'name':'c','"
            "dns':['x']}");
  EXPECT_EQ(Read("name: a\nlabels:\n  k: 1\n  k: 2\n", {}, "one.yml"),
            "line 4: the member \"k\" occurs twice");
  EXPECT_THAT(Read("- name: a\n note: [\n"), HasSubstr("line 2: not valid YAML"));
  EXPECT_THAT(Read(Cat("- ", std::string(1000, '['))), HasSubstr("nested deeper"));
  std::string laughs = Cat("- a0: &a0 ", std::string(1 << 20, 'x'), "\n");
  for (int i = 1; i < 30; ++i)
    laughs += Cat("  a", i, ": &a", i, " [*a", i - 1, ", *a", i - 1, "]\n");
  EXPECT_THAT(Read(laughs), HasSubstr("far over"));
}

}  // namespace
}  // namespace asof::test
