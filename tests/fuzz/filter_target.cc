// An input is the text of a filter or of an order, for a model with every kind of field.

#include <algorithm>
#include <memory>

#include "core/filter/key_ranges.h"
#include "core/filter/order.h"
#include "core/merge/canonical.h"
#include "core/schema/grow.h"
#include "core/schema/indexes.h"
#include "tests/fuzz/targets.h"
#include "tests/support/must.h"
#include "tests/support/protos.h"

namespace asof::test {
namespace {

struct FilterSubject {
  const Protos protos{R"(
    enum E { ZERO = 0; ONE = 1; }
    message K { string s = 1; sint64 n = 2; google.protobuf.Timestamp t = 3; }
    message M {
      K key = 1; double f = 2; optional bool b = 3; E e = 4; bytes y = 5; repeated uint64 l = 6;
      map<string, M> m = 7; map<int32, string> i = 8; google.protobuf.Struct j = 9;
      google.protobuf.Duration d = 10; google.protobuf.StringValue w = 11; repeated K r = 12;
    })"};
  const std::unique_ptr<const core::FullSchema> schema =
      Must(core::Grow(*Must(core::FullSchema::Build(0, {})), protos.files(), {.models = {"M"}}))
          .schema;
  const core::Model& model = schema->models().front();
  const std::string sample = Must(core::Canonicalize(*model.plan, protos.Bytes("M", R"(
    key { s: 'ab' n: -2 t { seconds: 1 } } f: 0.5 b: false e: ONE y: 'x' l: [1, 2] w {} r { s: 'z' }
    m { key: 'k' value { f: 1 } } i { key: -1 value: 'v' } d { nanos: 5 }
    j { fields { key: 'a' value { list_value { values { number_value: 1 } } } } })")));
};

bool CompileText(const FilterSubject& subject, std::string_view text) {
  const core::Model& model = subject.model;
  const log::EncodedKey key = Must(model.KeyOf(subject.sample));
  const absl::StatusOr<core::Expression> filter = core::Expression::Parse(*model.plan, text);
  const absl::StatusOr<core::Order> order = core::Order::Parse(*model.plan, text);
  const absl::StatusOr<core::FieldPath> path = core::ParseIndexPath(model, text);
  for (const absl::Status& status : {filter.status(), order.status(), path.status()})
    Require(status.ok() || absl::IsInvalidArgument(status), "a mistake is an invalid argument");

  if (path.ok())
    Require(Must(core::ParseIndexPath(model, path->Text())) == *path, "a path's text reads back");
  if (std::string sort_key; order.ok()) order->MakeSortKey(key, subject.sample, sort_key);
  if (filter.ok()) {
    const auto has_key = [&](const log::KeyRange& range) { return range.Contains(key); };
    Require(std::ranges::any_of(core::KeyRangesOf(model, *filter), has_key) ||
                !filter->Passes(*model.plan, subject.sample),
            "what passes is within the filter's keys");
  }
  return filter.ok() || order.ok();
}

}  // namespace

FuzzTarget FilterTarget() {
  return {[subject = std::make_shared<FilterSubject>()](std::string_view text) {
            return CompileText(*subject, text);
          },
          {R"(key.s = "ab" AND key.n <= -2 key.t > 1970-01-01T00:00:00Z)",
           R"(key.s = 'a*' OR NOT (f > 1e3 -b:*))", R"(e = (ONE OR NOT 0) y != "eA==" l:2 r.s:*z)",
           "m.`k`.f >= 1 i.-1 = v m:k d < 1.5s w = \"\\*\"", "j.a:1 j.fields.b.c = null search",
           "key.n desc, j.a, m.k.w asc", "m.k.j.a"}};
}

}  // namespace asof::test
