"""Writes in JSON that would vanish: blanks, merge patches, and masks whose keys change case."""

import concurrent.futures
import http.client
import json
import random

from google.protobuf import field_mask_pb2

from served import HOSTS, ITEMS, PROTOS, Served

SCHEMA = """
syntax = "proto3";
package notes;
import "asof/options.proto";
import "google/api/annotations.proto";
import "google/protobuf/any.proto";
import "google/protobuf/struct.proto";
import "google/protobuf/wrappers.proto";

message Note {
  option (asof.model) = true;
  string name = 1;
  int32 n = 2;
  string title = 3;
  optional bool done = 4;
  repeated string tags = 5;
  map<string, string> labels = 6;
  Author author = 7;
  map<string, Author> readers = 8;
  google.protobuf.Struct extra = 9;
  google.protobuf.Value free = 10;
  google.protobuf.Any detail = 11;
  google.protobuf.Int32Value rank = 12;
  oneof owner { string team = 13; Author person = 14; }
  map<int32, string> pages = 15;
  string content = 16;
  string phone_number = 17;
}
message Author { string given_name = 1; string family_name = 2; map<string, string> labels = 3; }
message Settings { option (asof.singleton) = true; int32 n = 1; string title = 2; }

service NoteService {
  rpc Set(SetRequest) returns (SetResponse) {
    option (google.api.http) = { patch: "/v1/note" body: "value" };
  }
  rpc SetSome(SetSomeRequest) returns (stream Failure) {
    option (google.api.http) = { post: "/v1/notes:setSome" body: "values" };
  }
  rpc DeleteAll(DeleteAllRequest) returns (stream Failure) {
    option (google.api.http) = { post: "/v1/notes:deleteAll" body: "*" };
  }
}
message SetRequest { Note value = 1; }
message SetResponse { Note value = 1; }
message SetSomeRequest { repeated Note values = 1; }
message DeleteAllRequest { repeated Note partial_eq_filter = 1; }
message Failure { Note key = 1; string error = 2; }
"""

NOTE = "/api/resources/Note"
HOST = "/api/resources/Host"
ITEM = "/v1/aisles/1/items/a"
MERGE_PATCH = "application/merge-patch+json"
AUTHOR = "type.googleapis.com/notes.Author"


def merged(target, patch):
    """The algorithm of RFC 7396."""
    if not isinstance(patch, dict):
        return patch
    result = dict(target) if isinstance(target, dict) else {}
    for name, value in patch.items():
        if value is None:
            result.pop(name, None)
        else:
            result[name] = merged(result.get(name), value)
    return result


class Notes(Served):
    def prepare(self):
        (self.directory / "notes.proto").write_text(SCHEMA)
        self.asof("schema", "add", "notes.proto", "-I", ".", "-I", PROTOS, store="data")

    def send(self, verb, path, body=None, **headers):
        """Returns the status, the JSON of the first line, and the warnings."""
        connection = http.client.HTTPConnection(self.http.split("//")[1], timeout=60)
        try:
            connection.request(verb, path, None if body is None else json.dumps(body),
                               {name.replace("_", "-"): text for name, text in headers.items()})
            with connection.getresponse() as reply:
                return (reply.status, json.loads(reply.readline() or "null"),
                        reply.headers.get_all("asof-warning", []))
        finally:
            connection.close()

    def warnings(self, verb, path, body=None, **headers):
        status, answer, warnings = self.send(verb, path, body, **headers)
        self.assertEqual(status, 200, answer)
        return warnings

    def put(self, path=NOTE, **fields):
        self.assertEqual(self.warnings("PUT", path + "?allowMissing=true", {"name": "a", **fields}),
                         [])

    def get(self, path=NOTE):
        value = self.send("GET", path + "?name=a")[1]["value"]
        del value["name"]
        return value


class BlanksTest(Notes):
    def unused(self, *arguments, **headers):
        """The fields that the one warning names, or None."""
        warnings = self.warnings(*arguments, **headers)
        self.assertLessEqual(len(warnings), 1)
        return warnings[0].split(" had no effect: ")[0] if warnings else None

    def test_a_set_warns_and_keeps_its_result(self):
        self.put(n=5, title="t", tags=["x"], done=True)
        [warning] = self.warnings(
            "POST", NOTE, {"name": "a", "n": 0, "title": "", "tags": [], "done": None})
        self.assertEqual(warning, "n, title, tags and done had no effect: to write a zero, an "
                         "empty value or null, name the field in an update's mask (PATCH with "
                         "updateMask=n,title,tags,done)")
        self.assertEqual(self.get(), {"n": 5, "title": "t", "tags": ["x"], "done": True})
        self.assertIsNone(self.unused("PATCH", NOTE + "?updateMask=n,title,tags,done",
                                      {"name": "a", "n": 0, "title": "", "tags": [], "done": None}))
        self.assertEqual(self.get(), {})

    def test_every_route_that_writes_warns(self):
        self.put()
        zero = {"name": "a", "n": 0}
        self.assertEqual(self.unused("PATCH", NOTE, zero), "n")
        self.assertEqual(self.unused("PATCH", NOTE + "?updateMask=title", zero), "n")
        self.assertEqual(self.unused("PATCH", "/v1/note", zero), "n")
        self.assertEqual(self.unused("POST", "/v1/notes:setSome",
                                     [zero, zero, {"name": "b", "title": ""}]), "n and title")
        batch = {"requests": [{"value": zero, "updateMask": "n"},
                              {"note": {"name": "b", "tags": []}}]}
        self.assertEqual(self.unused("POST", NOTE + ":batchUpdate", batch), "tags")
        self.assertIsNone(self.unused("POST", "/v1/aisles/1/items?itemId=a", {"title": ""}))
        self.assertEqual(self.unused("PATCH", ITEM, {"price": {"cents": 0, "lowest": 0},
                                                     "etag": "", "sold": 0}), "price.cents")

    def test_a_patch_with_no_mask_replaces_maps_and_skips_empty_messages(self):
        self.put()
        self.assertEqual(self.unused("PATCH", NOTE, {"name": "a", "author": {}, "labels": {}}),
                         "author and labels")
        self.assertIsNone(self.unused("PATCH", NOTE, {
            "name": "a", "readers": {"r": {"givenName": ""}}, "person": {"givenName": ""},
            "extra": {}, "free": None, "rank": 0, "done": False}))

    def test_what_is_harmless_gets_no_warning(self):
        zero = {"name": "a", "n": 0}
        self.assertIsNone(self.unused("POST", NOTE, zero, asof_must_not_exist="true"))
        self.assertIsNone(self.unused("PUT", NOTE, zero))
        self.assertIsNone(self.unused("PATCH", NOTE + "?updateMask=*", zero))
        self.assertIsNone(self.unused("PATCH", NOTE + "?updateMask=author", {
            "name": "a", "author": {"givenName": "", "familyName": "f"}}))
        self.assertIsNone(self.unused("POST", "/api/resources/Rack", {"number": 0, "room": "r"}))

    def test_every_route_that_filters_warns(self):
        self.put(n=5)
        request = {"partialEqFilter": [{"n": 0}, {"name": "x", "author": {"givenName": ""}}]}
        for path in NOTE + "/all", NOTE + "/subscribe", "/v1/notes:deleteAll":
            [warning] = self.warnings("POST", path, request)
            self.assertIn("n and author.givenName had no effect: in a filter", warning)
        self.assertIsNone(self.unused("POST", NOTE + "/all", {"partialEqFilter": [{"rank": 0}]}))

    def test_a_warning_is_short_and_stays_in_its_header(self):
        keys = ["x\r\nSet-Cookie: a=b", "é" * 30, "k" * 5000, *map(str, range(500))]
        for first in range(4):
            readers = {key: {"givenName": ""} for key in keys[first:]}
            [warning] = self.warnings("POST", NOTE, {"name": "a", "readers": readers})
            self.assertRegex(warning, r"^[ -~]{1,800}$")
            self.assertRegex(warning, r"and others had no effect: .*updateMask=.*\)$")


class MergePatchTest(Notes):
    def patch(self, body, path=NOTE + "?name=a", status=200, **headers):
        reply = self.send("PATCH", path, body, content_type=MERGE_PATCH, **headers)
        self.assertEqual((reply[0], reply[2]), (status, []), reply[1])
        return reply[1]

    def check(self, before, patch, after):
        with self.subTest(before=before, patch=patch):
            self.put(**before)
            self.assertEqual(self.patch(patch)["value"], {"name": "a", **after})

    def test_the_rules_hold_for_any_json(self):
        # Each rule of the RFC, in a Value, and in a Struct where both sides are objects.
        for before, patch, after in [
                ({"a": "b"}, {"a": "c"}, {"a": "c"}),
                ({"a": "b"}, {"b": "c"}, {"a": "b", "b": "c"}),
                ({"a": "b"}, {"a": None}, {}),
                ({"a": "b", "b": "c"}, {"a": None}, {"b": "c"}),
                ({"a": ["b"]}, {"a": "c"}, {"a": "c"}),
                ({"a": "c"}, {"a": ["b"]}, {"a": ["b"]}),
                ({"a": {"b": "c", "e": 1}}, {"a": {"b": "d", "c": None}},
                 {"a": {"b": "d", "e": 1}}),
                ({"a": [{"b": "c"}]}, {"a": [1, None, {"n": None}]}, {"a": [1, None, {"n": None}]}),
                (["a", "b"], ["c", "d"], ["c", "d"]),
                ({"a": "b"}, ["c"], ["c"]),
                ({"a": "foo"}, "bar", "bar"),
                ({"e": None}, {"a": 1}, {"e": None, "a": 1}),
                ([1, 2], {"a": "b", "c": None}, {"a": "b"}),
                ({}, {"a": {"bb": {"ccc": None}}}, {"a": {"bb": {}}})]:
            self.check({"free": before}, {"free": patch}, {"free": after})
            if isinstance(before, dict) and isinstance(patch, dict):
                self.check({"extra": before}, {"extra": patch}, {"extra": after})
        self.check({"free": {"a": "foo"}}, {"free": None}, {})

    def test_the_rules_hold_for_fields(self):
        ann = {"givenName": "Ann", "familyName": "Lee"}
        self.check({"title": "a", "author": ann, "tags": ["x", "y"], "content": "c"},
                   {"title": "b", "phoneNumber": "1", "author": {"familyName": None},
                    "tags": ["x"]},
                   {"title": "b", "author": {"givenName": "Ann"}, "tags": ["x"], "content": "c",
                    "phoneNumber": "1"})
        self.check({"n": 5, "title": "t", "done": True, "rank": 3, "tags": ["x"]},
                   {"n": 0, "title": "", "done": False, "rank": 0, "tags": []},
                   {"done": False, "rank": 0})
        self.check({"done": True, "author": ann, "labels": {"a": "1"}},
                   {"done": None, "author": None, "labels": None}, {})
        self.check({"labels": {"a_b": "1", "c.`d": "2", "*": "3", "": "4"}, "pages": {"-1": "x"}},
                   {"labels": {"aB": None, "c.`d": None, "*": "", "": None}, "pages": {"-1": None}},
                   {"labels": {"a_b": "1", "*": ""}})
        self.check({"readers": {"r": ann, "s": ann}},
                   {"readers": {"r": {"givenName": "B"}, "s": {}, "t": {}, "u": {"labels": None}}},
                   {"readers": {"r": {**ann, "givenName": "B"}, "s": ann, "t": {}, "u": {}}})
        held = {"author": ann, "labels": {"a": "1"}, "extra": {"a": 1}}
        self.check(held, {"author": {}, "labels": {}, "extra": {}}, held)
        self.check(held, {}, held)
        self.check({}, {"author": {}, "extra": {}}, {"author": {}, "extra": {}})
        self.check({"team": "t"}, {"person": {}}, {"person": {}})
        self.check({"team": "t"}, {"person": None}, {"team": "t"})
        self.check({"person": ann}, {"team": ""}, {"team": ""})

    def test_an_any_merges_into_its_own_type(self):
        held = {"detail": {"@type": AUTHOR, "givenName": "Ann", "familyName": "Lee"}}
        self.check(held, {"detail": {"@type": AUTHOR, "givenName": None}},
                   {"detail": {"@type": AUTHOR, "familyName": "Lee"}})
        self.check(held, {"detail": {}}, held)
        struct = {"@type": "type.googleapis.com/google.protobuf.Struct", "value": {"a": 1}}
        self.check(held, {"detail": struct}, {"detail": struct})
        self.check({"detail": struct}, {"detail": {**struct, "value": {"b": 2}}},
                   {"detail": {**struct, "value": {"a": 1, "b": 2}}})

    def test_random_patches_agree_with_the_algorithm_and_replay(self):
        chance = random.Random(7396)

        def some(choices):
            return {name: None if chance.random() < 0.25 else make()
                    for name, make in choices.items() if chance.random() < 0.5}

        def free(depth=3):
            if depth == 0 or chance.random() < 0.3:
                return chance.choice([0, "", False, [None], "x"])
            return some(dict.fromkeys("ab", lambda: free(depth - 1)))

        def word():
            return chance.choice("xyz")

        def author():
            return some({"givenName": word, "familyName": word})

        self.put()
        state = {"name": "a"}
        for _ in range(150):
            patch = some({"title": word, "author": author, "free": free,
                          "readers": lambda: some({"r": author, "s": author}),
                          "extra": lambda: some({"a": free, "b": free})})
            state = merged(state, patch)
            if state.get("readers") == {}:
                del state["readers"]
            self.assertEqual(self.patch(patch)["value"], state, patch)
        (self.directory / "dump").write_text(self.command("dump", self.tcp))
        self.command("replay", "copy", "dump")
        self.assertEqual(self.asof("get", "Note", "a", store="copy")[0]["value"], state)

    def test_concurrent_patches_lose_nothing(self):
        self.put()
        with concurrent.futures.ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda i: self.patch({"free": {"all": {str(i): i}}}), range(64)))
        self.assertEqual(self.get(), {"free": {"all": {str(i): i for i in range(64)}}})

    def test_conditions_and_request_ids(self):
        patch = {"free": {"a": 1, "b": None}, "n": 1}
        self.patch(patch, status=404)
        made = self.patch(patch, NOTE + "?name=a&allowMissing=true")
        self.assertEqual(made["value"], {"name": "a", "free": {"a": 1}, "n": 1})
        first = self.patch(patch, asof_request_id="r", asof_if_time=made["time"])
        self.patch({"n": 2}, asof_if_time=made["time"], status=409)
        self.patch({"free": {"b": 2}})
        self.assertEqual(self.patch({"n": 1, "free": {"b": None, "a": 1}}, asof_request_id="r",
                                    asof_if_time=made["time"]), first)
        self.patch({"n": 1, "free": {"a": 1}}, asof_request_id="r", asof_if_time=made["time"],
                   status=400)
        tried = self.patch({"free": {"c": 3}}, NOTE + "?name=a&validateOnly=true")
        self.assertEqual(tried["value"]["free"], {"a": 1, "b": 2, "c": 3})
        self.assertEqual(self.get(), {"free": {"a": 1, "b": 2}, "n": 1})

    def test_a_declared_route_keeps_what_is_output_only(self):
        self.rest("POST", "/api/resources/Item", {
            "name": ITEM[4:], "sold": 2, "price": {"cents": 5, "currency": "NOK", "lowest": 4}})
        etag = self.rest("GET", ITEM)["etag"]
        item = self.patch({"sold": None, "price": {"cents": 0, "lowest": 0}, "etag": etag}, ITEM)
        self.assertEqual((item["sold"], item["price"]), (2, {"currency": "NOK", "lowest": 4}))
        self.patch({"title": "t", "etag": etag}, ITEM, status=409)

    def test_a_singleton_and_a_patch_too_wide_for_a_mask(self):
        path = "/api/resources/Settings"
        self.rest("POST", path, {"n": 1, "title": "t"})
        self.assertEqual(self.patch({}, path)["value"], {"n": 1, "title": "t"})
        self.assertEqual(self.patch({"n": 0}, path)["value"], {"title": "t"})
        labels = {f"{i:0200}": "v" for i in range(1500)}
        self.check({"n": 1, "labels": {"a": "1", "b": "2"}}, {"labels": {**labels, "a": None}},
                   {"n": 1, "labels": {**labels, "b": "2"}})

    def test_the_content_type(self):
        for text, left in [("Application/Merge-Patch+JSON ; charset=utf-8", {}),
                           ("application/json", {"n": 5})]:
            self.put(n=5)
            self.send("PATCH", NOTE + "?name=a", {"n": 0}, content_type=text)
            self.assertEqual(self.get(), left)

    def test_what_is_no_merge_patch_is_refused(self):
        self.put(n=5)
        for body, path, words in [
                (["c"], "?name=a", "expected an object"),
                (None, "?name=a", "needs a JSON object"),
                ({"m": None}, "?name=a", 'no field "m"'),
                ({"phone_number": None, "phoneNumber": "1"}, "?name=a", "occurs twice"),
                ({"pages": {"1": None, "01": "x"}}, "?name=a", "occurs twice"),
                ({"n": 0}, "?name=a&updateMask=title", "cannot have a mask"),
                ({"n": 0}, "?name=a&title=t", "in its body")]:
            self.assertIn(words, self.patch(body, NOTE + path, status=400)["message"])
        self.assertIn("only an Update", self.patch({"name": "a"}, "/v1/note", 400)["message"])
        self.assertEqual(self.get(), {"n": 5})


class KeySpellingTest(Notes):
    def update(self, before, mask, given, after):
        """Returns the warnings."""
        self.put(labels=before)
        warnings = self.warnings("PATCH", f"{NOTE}?updateMask={mask}",
                                 {"name": "a", **({"labels": given} if given else {})})
        self.assertEqual(self.get().get("labels", {}), after)
        return warnings

    def test_a_mask_reaches_the_key_that_there_is(self):
        sent = field_mask_pb2.FieldMask(paths=["labels.cost_center"]).ToJsonString()
        for mask, key in [(sent, "cost_center"), ("labels.cost_center", "costCenter"),
                          ("labels.rack1", "rack_1"),
                          ("labels.`a.io/costCenter`", "a.io/cost_center")]:
            self.assertEqual(self.update({key: "1", "x": "2"}, mask, {key: "3"},
                                         {key: "3", "x": "2"}), [])
            # Only a mask that a JSON printer can have made clears a key of another spelling.
            kept = {key: "1"} if "_" in mask else {}
            warnings = self.update({key: "1", "x": "2"}, mask, {}, {**kept, "x": "2"})
            self.assertEqual(len(warnings), len(kept))
        self.assertEqual(self.update({"env": "1"}, "labels.Env", {}, {"env": "1"}), [])

    def test_the_exact_key_wins_and_the_other_is_warned_of(self):
        both = {"aB": "1", "a_b": "2"}
        for before, given, after, taken in [(both, {}, {"a_b": "2"}, "aB"),
                                            ({}, both, {"aB": "1"}, "aB"),
                                            (both, {"a_b": "3"}, {"aB": "1", "a_b": "3"}, "a_b")]:
            [warning] = self.update(before, "labels.aB", given, after)
            self.assertIn(f'"labels.aB" was taken to mean the key "{taken}", and not', warning)

    def test_backticks_or_naming_both_is_exact(self):
        self.assertEqual(self.update({"a_b": "1"}, "labels.`aB`", {}, {"a_b": "1"}), [])
        self.assertEqual(self.update({"aB": "1"}, "labels.aB,labels.a_b", {"a_b": "1"},
                                     {"a_b": "1"}), [])

    def test_several_other_spellings_are_refused(self):
        labels = {"a_b_c": "1", "a_bC": "2"}
        self.put(labels=labels)
        for given in {}, {"labels": labels}:
            self.refused("INVALID_ARGUMENT", 'could mean the key "a_bC" or "a_b_c"', self.rest,
                         "PATCH", NOTE + "?updateMask=labels.aBC", {"name": "a", **given})
        self.assertEqual(self.get(), {"labels": labels})

    def test_keys_on_the_way_and_in_a_struct(self):
        self.put(readers={"r_a": {"givenName": "g", "labels": {"k_a": "1", "k_b": "2"}}},
                 extra={"e_a": 1, "e_b": 2, "e_c": 3})
        self.rest("PATCH", NOTE + "?updateMask=readers.rA.labels.kA,extra.eA,extra.fields.eB",
                  {"name": "a", "extra": {"e_a": 0}})
        self.assertEqual(self.get(), {
            "readers": {"r_a": {"givenName": "g", "labels": {"k_b": "2"}}},
            "extra": {"e_a": 0, "e_c": 3}})

    def test_each_request_of_a_batch_has_its_own_spelling(self):
        self.rest("POST", HOST, {"name": "c", "labels": {"a_b": "0"}})
        values = [{"name": "a", "labels": {"a_b": "1"}}, {"name": "b", "labels": {"aB": "2"}},
                  {"name": "c"}]
        for name in "ab":
            self.rest("POST", HOST, {"name": name})
        batch = {"updateMask": "labels.aB", "requests": [{"value": each} for each in values]}
        self.assertEqual(self.rest("POST", HOST + ":batchUpdate", batch)["values"], values)

    def test_a_retry_of_a_clearing_is_the_same_request(self):
        self.put(labels={"a_b": "1"})
        clear = ("PATCH", NOTE + "?updateMask=labels.aB&requestId=r", {"name": "a"})
        first = self.rest(*clear)
        self.assertEqual((first["value"], self.rest(*clear)), ({"name": "a"}, first))

    def test_grpc_behind_a_json_parser(self):
        def update(labels):
            call = self.start_call(HOSTS + "UpdateHost", {
                "host": {"name": "a", "labels": labels}, "updateMask": "labels.costCenter"}, {})
            [reply] = call
            return dict(reply.labels), dict(call.initial_metadata()).get("asof-warning", "")

        self.put(HOST)
        self.assertEqual(update({"costCenter": "1"}), ({"costCenter": "1"}, ""))
        # Its mask may well be exact, so it clears no other key.
        labels, warning = update({})
        self.assertEqual(labels, {"costCenter": "1"})
        self.assertIn('and not "costCenter"', warning)
        self.assertEqual(self.rest("PATCH", HOST + "?updateMask=labels.cost_center",
                                   {"name": "a"})["value"]["labels"], {"costCenter": "1"})
        self.rest("PATCH", HOST + "?updateMask=labels.costCenter", {"name": "a"})
        labels, warning = update({"costCenter": "1", "cost_center": "2"})
        self.assertEqual(labels, {"cost_center": "2"})
        self.assertIn('and not "costCenter"', warning)

    def test_a_read_mask_reaches_each_resources_key(self):
        for name, key in ("a", "a_b"), ("b", "aB"):
            self.rest("POST", "/v1/aisles/1/items?itemId=" + name, {"labels": {key: "1", "x": "2"}})
        self.assertEqual(self.rest("GET", ITEM + "?readMask=labels.aB")["labels"], {"a_b": "1"})
        listed = self.call(ITEMS + "ListItems", {"parent": "aisles/1", "readMask": "labels.aB"})
        self.assertEqual([each["labels"] for each in listed["items"]], [{"a_b": "1"}, {"aB": "1"}])
