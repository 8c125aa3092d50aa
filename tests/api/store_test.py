"""asof.v1.Store, through stock clients that know nothing of it beforehand."""

import base64
import datetime
import json
import os
import socket
import time

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory
from served import HERE, SECONDS_MAX, Served, connect, nanos, run

STORE = "asof.v1.Store/"
NOTE = "type.googleapis.com/notes.Note"
SCHEMA = """syntax = "proto3";
package notes;
import "google/protobuf/field_mask.proto";
message Note {
  string name = 1;
  int32 stars = 2;
  string text = 3;
  google.protobuf.FieldMask shown = 4;
}
message Tag { int64 id = 1; string label = 2; }
"""


def note(name, **fields):
    return {"@type": NOTE, "name": name, **fields}


class StoreTest(Served):
    def setUp(self):
        super().setUp()
        self.add(SCHEMA, "Note")
        self.asof("schema", "add", "notes.proto", "--model", "Tag", "--key", "id")

    def add(self, text, model, name="notes.proto"):
        (self.directory / name).parent.mkdir(parents=True, exist_ok=True)
        (self.directory / name).write_text(text)
        self.asof("schema", "add", name, "-I", ".", "--model", model)

    def files(self):
        run(os.environ["PROTOC"], "--include_imports", "-o", "set", "notes.proto",
            cwd=self.directory, check=True)
        return base64.b64encode((self.directory / "set").read_bytes()).decode()

    def reflect(self, *symbols):
        """Learns the symbols' files from the server, and returns those files by name."""
        name = "grpc/reflection/v1/reflection.proto"
        run(os.environ["PROTOC"], "-I", os.environ["GRPC_PROTOS"], "-o", self.directory / "set",
            name, check=True)
        own = descriptor_pb2.FileDescriptorSet.FromString((self.directory / "set").read_bytes())
        classes = message_factory.GetMessages(own.file)
        request, response = (classes[f"grpc.reflection.v1.ServerReflection{each}"]
                             for each in ("Request", "Response"))
        answers = self.channel.stream_stream(
            "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo",
            request.SerializeToString, response.FromString)(
                (request(file_containing_symbol=each) for each in symbols), timeout=SECONDS_MAX)
        files = {}
        for answer in answers:
            for sent in answer.file_descriptor_response.file_descriptor_proto:
                file = descriptor_pb2.FileDescriptorProto.FromString(sent)
                files[file.name] = file
        self.pool = descriptor_pool.DescriptorPool()
        self.factory = message_factory.MessageFactory(self.pool)

        def add(file):
            for each in file.dependency:
                add(files[each])
            self.pool.Add(file)
        for file in files.values():
            add(file)
        return files

    def post(self, method, request, *options):
        return self.rest("POST", "/" + STORE + method, request,
                         "-H", "content-type: application/json", *options)

    def warning_of(self, method, request):
        reply = self.curl("/" + STORE + method, "--data-binary", json.dumps(request))
        self.assertEqual(reply.status, 200, reply.text)
        return reply.headers.get("asof-warning", "")

    def test_grpc_and_http_give_the_same_answers(self):
        files = self.reflect("asof.v1.Store", "notes.Note")
        comments = files["asof/v1/store.proto"].source_code_info.location
        self.assertTrue(any("Streams a resource's versions" in each.leading_comments
                            for each in comments))
        first = self.call(STORE + "Set", {"value": note("a", stars=1), "author": "job"})
        self.assertEqual(nanos(first["time"]), self.time)
        second = self.post("Update", {"model": "Note", "value": {"name": "a", "text": "t"},
                                      "mask": "text", "comment": "why", "ifTime": first["time"]})
        self.assertEqual(second["value"], note("a", stars=1, text="t"))
        key = {"model": "Note", "keyText": "a"}
        answers = {}
        for method, request in {
            "GetOne": {**key, "at": first["time"]},
            "GetSome": {"model": "Note", "keyTexts": ["a", "b"]},
            "GetAll": {"filters": [{"@type": NOTE, "stars": 1}], "start": first["time"]},
            "Count": {"model": "Note"},
            "History": {**key, "newestFirst": True},
            "Diff": {**key, "from": first["time"]},
            "DiffAll": {"model": "Note", "from": first["time"]},
            "Blame": key,
            "ParseKey": {"model": "Note", "text": "a"},
            "GetSchema": {},
        }.items():
            with self.subTest(method):
                answer = answers[method] = self.post(method, request)
                over_http = self.time
                self.assertEqual(list(self.stream(STORE + method, request)),
                                 answer if isinstance(answer, list) else [answer])
                self.assertEqual(self.time, over_http)
        self.assertEqual(answers["GetOne"]["value"], note("a", stars=1))
        self.assertEqual(answers["GetSome"]["results"][1]["status"]["code"], 5)
        self.assertEqual([each["type"] for each in answers["GetAll"]], ["INITIAL", "UPDATED"])
        self.assertEqual(answers["Count"], {"count": "1", "readTime": second["time"]})
        self.assertEqual([each.get("author", each.get("comment")) for each in answers["History"]],
                         ["why", "job"])
        self.assertEqual(answers["Diff"]["paths"], ["text"])
        self.post("Diff", {**key, "from": first["time"]})
        self.assertEqual(self.time, nanos(second["time"]))
        self.assertEqual(answers["DiffAll"], [answers["Diff"]])
        self.assertEqual(answers["Blame"]["fields"][-1],
                         {"path": "text", "time": second["time"], "comment": "why"})
        self.assertEqual(answers["ParseKey"], {"key": note("a")})

    def test_a_snapshot_is_synced_reviewed_and_undone_in_json(self):
        self.post("Sync", {"values": [note("a", stars=1), note("b")], "author": "first"})
        tag = self.post("AddTag", {"name": "good"})
        self.assertEqual(self.post("ListTags", {}), {"tags": [tag]})
        review = self.post("Sync", {"values": [note("a", stars=2)], "dryRun": True})
        applied = self.post("CommitPlan", {"plan": review["plan"], "author": "second"})
        self.assertEqual((applied["updated"], applied["deleted"]), ("1", "1"))
        log = self.post("Log", {"since": "tag:good", "changes": True})
        self.assertEqual([(each["author"], len(each["changes"])) for each in log], [("second", 2)])
        key = {"model": "Note", "keyText": "a"}
        then = note("a", stars=1)
        self.assertEqual(self.post("GetOne", {**key, "at": "tag:good"})["value"], then)
        self.assertEqual(self.post("GetOne", key, "-H", "asof-time: tag:good")["value"], then)
        self.assertEqual(self.rest("GET", "/api/resources/Note?name=a&time=tag:good")["value"],
                         {"name": "a", "stars": 1})
        self.assertEqual(self.post("Undo", {"since": "tag:good"})["created"], "1")
        self.assertEqual(self.post("GetOne", key)["value"], then)

    def test_headers_give_a_write_its_time_or_skip_it(self):
        dated = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%S.%f000Z")
        self.post("Set", {"value": note("a", stars=1)}, "-H", f"asof-commit-time: {dated}")
        self.assertEqual(self.time, dated)
        self.post("Set", {"value": note("a", stars=1)}, "-H", "asof-skip-unchanged: true")
        self.assertEqual(self.time, dated)

    def test_a_subscription_resumes_after_a_restart(self):
        self.reflect("asof.v1.Store", "notes.Note")
        changes = self.stream(STORE + "Subscribe", {"model": "Note", "progressInterval": "0.01s"})
        self.assertEqual(next(changes)["type"], "INITIAL_SYNC_COMPLETE")
        mark = next(changes)
        self.assertEqual((mark["type"], set(mark)), ("PROGRESS", {"type", "time", "position"}))
        self.restart()
        self.post("Set", {"value": note("a")})
        changes = self.stream(STORE + "Subscribe", {"model": "Note", "resume": mark["position"]})
        self.assertEqual(next(changes)["value"], note("a"))

    def test_a_time_in_the_wrong_unit_prunes_nothing(self):
        self.reflect("asof.v1.Store")
        self.post("Set", {"value": note("a")})
        kind = self.factory.GetPrototype(self.pool.FindMessageTypeByName("asof.v1.PruneRequest"))
        prune = self.channel.unary_stream("/" + STORE + "Prune", kind.SerializeToString)
        for before in {"seconds": 1_800_000_000_000}, {"seconds": 1_800_000_000, "nanos": -5}:
            with self.assertRaises(grpc.RpcError) as caught:
                list(prune(kind(before=before), timeout=SECONDS_MAX))
            self.assertIn("before: the timestamp is out of range", caught.exception.details())
        self.assertNotIn("oldest", self.post("GetStats", {}))

    def test_progress_marks_are_a_millisecond_apart_at_least(self):
        self.reflect("asof.v1.Store")
        began = time.monotonic()
        marks = self.stream(STORE + "Subscribe",
                            {"model": "Note", "progressInterval": "0.000000001s"})
        self.assertEqual([next(marks)["type"] for _ in range(301)][1:], ["PROGRESS"] * 300)
        self.assertGreaterEqual(time.monotonic() - began, 0.3)

    def test_a_diff_must_fit_a_frame(self):
        self.restart("--frame-bytes-max=64KiB")
        first = self.post("Set", {"value": note("a", text="x" * 40_000)})["time"]
        self.post("Set", {"value": note("a", stars=1)})
        self.refused("RESOURCE_EXHAUSTED", "65536", self.post, "Diff",
                     {"key": note("a"), "from": first})

    def test_a_schema_that_the_token_may_not_add_is_warned_of(self):
        self.token = self.command("token", "add", "tokens", "job", "--role=write").strip()
        self.restart("--tokens=tokens")
        (self.directory / "notes.proto").write_text(SCHEMA.replace("= 3;", "= 3; bool new = 9;"))
        self.assertIn("left as it is",
                      self.warning_of("AddSchema", {"files": self.files(), "models": ["Note"]}))
        self.refused("INVALID_ARGUMENT", '"new"', self.post, "Set", {"value": note("a", new=True)})

    def test_a_client_of_connect_cancels_by_closing(self):
        lines = (json.dumps({"name": str(i)}) for i in range(20_000))
        (self.directory / "lines").write_text("\n".join(lines))
        self.asof("import", "Note", "lines")
        body = '{"model": "Note"}'
        with connect(self.http) as connection:
            connection.sendall(f"POST /{STORE}DeleteAll HTTP/1.1\r\nHost: localhost\r\n"
                               "Content-Type: application/json\r\nConnect-Protocol-Version: 1\r\n"
                               f"Content-Length: {len(body)}\r\n\r\n{body}".encode(),
                               socket.MSG_MORE)
            connection.shutdown(socket.SHUT_WR)
            self.assertEqual(connection.recv(1), b"")
        self.assertGreater(int(self.post("Count", {"model": "Note"})["count"]), 0)

    def test_json_needs_no_type_where_the_model_is_named(self):
        made = self.post("Commit", {"writes": [
            {"value": {"name": "a", "shown": "stars,someText"}, "model": "Note"},
            {"model": "Tag", "value": {"id": 7}},
            {"value": note("b")}]})
        self.assertEqual(made["values"], [note("a", shown="stars,someText"),
                                          {"@type": "type.googleapis.com/notes.Tag", "id": "7"},
                                          note("b")])
        self.post("Commit", {"writes": [{"kind": "DELETE", "model": "Tag", "keyText": "7"}]})
        self.refused("INVALID_ARGUMENT", '"@type"', self.post, "Commit", {"writes": [
            {"model": "Note", "value": {"name": "a"}}, {"value": {"name": "b"}}]})
        self.refused("INVALID_ARGUMENT", '"stars"', self.post, "Set",
                     {"model": "Note", "value": {"name": "a", "star": 1}})
        self.refused("NOT_FOUND", "Note", self.post, "Set",
                     {"model": "Nota", "value": {"name": "a"}})
        self.refused("INVALID_ARGUMENT", "keyText", self.post, "History", {"keyTest": "a"})

    def test_zeros_that_have_no_effect_are_warned_of(self):
        zero = {"name": "a", "stars": 0}
        for method, request in [
            ("Set", {"value": zero}),
            ("SetSome", {"values": [{"name": "b"}, zero]}),
            ("Update", {"value": zero, "mask": "text"}),
            ("BatchUpdate", {"requests": [{"value": zero}], "update": {"mask": "text"}}),
            ("GetAll", {"filters": [zero]}),
            ("Count", {"filters": [zero]}),
            ("DeleteAll", {"filters": [{"name": "b", "stars": 0}]}),
        ]:
            with self.subTest(method):
                self.assertIn("stars had no effect",
                              self.warning_of(method, {"model": "Note", **request}))
        self.assertIn("stars had no effect", self.warning_of("Commit", {"writes": [
            {"model": "Tag", "value": {"id": 1}}, {"value": note("a", stars=0)}]}))
        for method, request in [("Update", {"value": zero, "mask": "stars"}),
                                ("Update", {"value": zero}),
                                ("GetOne", {"key": zero}),
                                ("Set", {"value": {**zero, "name": "c"}, "mustNotExist": True})]:
            self.assertEqual(self.warning_of(method, {"model": "Note", **request}), "")

    def test_headers_serve_as_fields_and_must_agree_with_them(self):
        key = {"model": "Note", "keyText": "a"}
        first = self.post("Set", {"value": note("a", stars=1)}, "-H", "asof-author: job")["time"]
        self.post("Set", {"value": note("a", stars=2), "author": "x"}, "-H", "asof-author: x")
        self.assertEqual([each["author"] for each in self.post("History", key)], ["job", "x"])
        then = "-H", "asof-time: " + first
        self.assertEqual(self.post("GetOne", key, *then)["value"]["stars"], 1)
        self.assertEqual(self.post("GetAll", {"model": "Note"}, *then)[0]["value"]["stars"], 1)
        self.refused("ABORTED", "", self.post, "Delete", key, "-H", "asof-if-time: " + first)
        self.refused("INVALID_ARGUMENT", "asof-time", self.post, "GetOne",
                     {**key, "at": "2020-01-01T00:00:00Z"}, *then)
        self.assertEqual(len(self.post("History", key, *then)), 1)
        self.refused("INVALID_ARGUMENT", "cannot read the past", self.post, "ListTags", {}, *then)
        self.refused("INVALID_ARGUMENT", "asof-comment", self.post, "Delete",
                     {**key, "comment": "one"}, "-H", "asof-comment: other")

    def test_json_can_ask_for_a_checkpoint_and_a_proof(self):
        first = self.post("Set", {"value": note("a", stars=1), "author": "ana"})["time"]
        old = self.post("GetCheckpoint", {})["checkpoint"]
        self.post("Set", {"value": note("a", stars=2)})
        now = self.post("GetCheckpoint", {"fromSize": old["size"]})
        self.assertEqual((self.time, len(now["consistency"]) > 0), (now["time"], True))
        proof = self.post("Prove", {"model": "Note", "keyText": "a"}, "-H", f"asof-time: {first}")
        self.assertEqual((self.time, proof["checkpoint"]), (first, now["checkpoint"]))
        self.assertEqual([each["author"] for each in proof["updates"]], ["ana"])

    def test_json_can_ask_for_a_page_and_for_activity(self):
        start = self.post("Set", {"value": note("a")})["time"]
        for name in "bcd":
            self.post("Set", {"value": note(name)})
        page = self.post("DiffAll", {"model": "Note", "from": start, "limit": 1,
                                     "after": {"name": "b"}})
        self.assertEqual([each["after"]["name"] for each in page], ["c"])
        periods = {"since": start, "step": "3600s", "periods": 2}
        self.assertEqual(self.post("GetActivity", periods),
                         {"periods": [{"commits": "3", "writes": "3"}, {}]})
        for field in "since", "step":
            self.refused("INVALID_ARGUMENT", f"`{field}` is required", self.post, "GetActivity",
                         {name: value for name, value in periods.items() if name != field})
        self.assertEqual(self.post("GetStats", {})["access"],
                         {"role": "ADMIN", "actsForOthers": True})
        self.assertEqual(self.post("GetStats", {})["schemaVersion"],
                         self.post("GetSchema", {})["version"])

    def test_an_empty_store_serves_it_and_takes_a_schema_through_it(self):
        self.stop()
        (self.directory / "data").rename(self.directory / "full")
        self.start()
        self.reflect("asof.v1.Store")
        self.assertNotIn("models", self.call(STORE + "GetSchema"))
        self.assertEqual(self.post("AddSchema", {"files": self.files(), "models": ["Note"]}),
                         {"models": [{"name": "notes.Note", "key": ["name"]}]})
        self.post("Set", {"model": "Note", "value": {"name": "a"}})
        last = self.post("Set", {"model": "Note", "value": {"name": "b"}})["time"]
        self.assertEqual(self.post("Prune", {"before": last})[-1]["oldest"], last)
        self.assertEqual(self.post("GetStats", {})["oldest"], last)

    def test_it_is_served_beside_a_schema_that_has_its_names(self):
        own = (HERE.parents[1] / "proto/asof/v1/store.proto").read_text()
        for name, text in [("clash.proto", 'syntax = "proto3"; package asof.v1; '
                                           "message Change { string name = 1; }"),
                           ("asof/v1/store.proto", own)]:
            with self.subTest(name):
                self.stop()
                (self.directory / "data").rename(self.directory / name.replace("/", "-")[:5])
                self.start()
                model = "asof.v1.Change" if name == "clash.proto" else "asof.v1.ModelInfo"
                self.add(text, model, name=name)
                self.post("Set", {"model": model, "value": {"name": "a"}})
                [change] = self.post("History", {"model": model, "keyText": "a"})
                self.assertEqual(change["value"],
                                 {"@type": "type.googleapis.com/" + model, "name": "a"})
