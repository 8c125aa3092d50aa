"""Calls to /package.Service/Method over HTTP: as plain JSON, and by the Connect protocol."""

import base64
import json
import urllib.parse

from connect_client import CODECS, ConnectServed, envelope
from served import HOSTS, ITEMS, PROBES, connect, nanos, probe

STREAM = "application/connect+json"


class PlainJsonTest(ConnectServed):
    def test_declared_and_generated_methods_answer_as_the_other_routes_do(self):
        written = self.rest("POST", f"/{PROBES}Set", {"value": probe(1, owner="ops")})
        self.assertEqual(self.time, nanos(written["time"]))
        self.assertEqual(self.rest("POST", f"/{PROBES}GetOne", probe(1)), written)
        self.assertEqual(self.rest("POST", f"/{PROBES}GetAll"), [{**written, "type": "INITIAL"}])
        self.rest("POST", f"/{HOSTS}Set", {"value": {"name": "a"}})
        self.assertEqual(self.rest("POST", f"/{HOSTS}GetMeta")["count"], 1)

    def test_errors_have_numbers(self):
        for status, code, path, *options in [
                (404, 5, PROBES + "GetOne", "-d", json.dumps(probe(1))),
                (400, 3, PROBES + "GetAll", "-d", '{"nothing": 1}'),
                (404, 5, PROBES + "Nothing", "-d", "{}"),
                (501, 12, PROBES + "Calibrate", "-d", "{}"),
                (405, 12, PROBES + "GetAll")]:
            reply = self.curl("/" + path, *options)
            self.assertEqual((reply.status, json.loads(reply.text)["code"]), (status, code), path)

    def test_connects_headers_change_nothing_on_other_routes(self):
        options = ["-HContent-Type: application/proto", "-HConnect-Protocol-Version: 1"]
        self.assertEqual(self.rest("POST", "/api/resources/Host", {"name": "a"}, *options)["value"],
                         {"name": "a"})
        self.refused("NOT_FOUND", "", self.rest, "GET", "/v1/aisles/1/items/a", None, *options)


class ConnectTest(ConnectServed):
    def test_unary_calls_answer_as_grpc_does(self):
        for slot, codec in enumerate(CODECS):
            first = self.unary(codec, PROBES + "Set", {"value": probe(slot, owner="é")})
            self.assertEqual(self.response.getheader("asof-time"), nanos(first["time"]))
            self.unary(codec, PROBES + "Set", {"value": probe(slot, armed=True)})
            self.assertEqual(self.unary(codec, PROBES + "GetOne", probe(slot)),
                             self.call(PROBES + "GetOne", probe(slot)))
            self.assertEqual(
                self.unary(codec, PROBES + "GetOne", probe(slot), asof_time=first["time"]), first)

    def test_messages_may_be_empty(self):
        for codec in CODECS:
            self.call(ITEMS + "CreateItem", {"parent": "aisles/1", "itemId": "a", "item": {}})
            self.assertEqual(self.unary(codec, ITEMS + "DeleteItem", {"name": "aisles/1/items/a"}),
                             {})
            self.assertEqual(self.unary(codec, HOSTS + "GetMeta"), self.call(HOSTS + "GetMeta"))
            self.assertEqual(list(self.streamed(codec, HOSTS + "GetAll")), [])

    def test_a_stream_of_many_parts_answers_as_grpc_does(self):
        values = [{"name": f"{i:03}", "site": "x" * 1000} for i in range(200)]
        self.assertEqual(list(self.streamed("proto", HOSTS + "SetSome", {"values": values})), [])
        expected = list(self.stream(HOSTS + "GetAll"))
        self.assertEqual([each["value"] for each in expected], values)
        for codec in CODECS:
            self.assertEqual(list(self.streamed(codec, HOSTS + "GetAll")), expected)

    def test_a_subscription_ends_with_the_reason(self):
        streams = [self.streamed(codec, PROBES + "Subscribe") for codec in CODECS]
        self.assertEqual([next(each)["type"] for each in streams], ["INITIAL_SYNC_COMPLETE"] * 2)
        self.asof("set", "Probe", probe(1))
        self.assertEqual([next(each)["value"] for each in streams], [probe(1)] * 2)
        self.stop()
        for each in streams:
            self.refused("UNAVAILABLE", "shutting down", next, each)

    def test_errors_have_connects_names_and_statuses(self):
        self.asof("set", "Probe", probe(2))
        for codec in CODECS:
            for code, status, method, request, headers in [
                    ("NOT_FOUND", 404, "GetOne", probe(1), {}),
                    ("INVALID_ARGUMENT", 400, "GetOne", probe(1), {"asof_time": "never"}),
                    ("ALREADY_EXISTS", 409, "Set", {"value": probe(2)},
                     {"asof_must_not_exist": "true"}),
                    ("UNIMPLEMENTED", 501, "Calibrate", {}, {}),
                    ("PERMISSION_DENIED", 403, "GetMeta", {}, {"origin": "http://other.example"})]:
                self.refused(code, "", self.unary, codec, PROBES + method, request, **headers)
                self.assertEqual(self.response.status, status)
            self.refused("UNIMPLEMENTED", "filter", list,
                         self.streamed(codec, PROBES + "GetAll", {"filter": "x"}))
        self.refused("UNIMPLEMENTED", "no method", self.unary, "json", PROBES + "Nothing")
        self.assertEqual(self.response.status, 404)
        self.refused("UNIMPLEMENTED", "no method", list, self.streamed("json", "no.Such/Stream"))

    def test_a_malformed_message_is_refused(self):
        for codec, body in ("json", b"{"), ("json", b'{"kye": {}}'), ("proto", b"\x0a\x7f"):
            self.refused("INVALID_ARGUMENT", "", self.message_in,
                         self.post(PROBES + "GetOne", "application/" + codec, body))

    def test_a_request_is_exactly_one_envelope(self):
        one = envelope(b"{}")
        for body in b"", b"{}", one[:-1], one + one, envelope(b"{}", 1), envelope(b"{}", 2):
            self.refused("INVALID_ARGUMENT", "envelope", list,
                         self.messages_in(self.post(PROBES + "GetAll", STREAM, body)))

    def test_a_content_type_must_fit_the_method(self):
        for method, content_type, wanted in [
                ("GetAll", "application/json", STREAM), ("GetAll", "application/proto", STREAM),
                ("GetAll", "application/connect+xml", STREAM),
                ("GetMeta", STREAM, "application/json"),
                ("GetMeta", "text/plain", "application/json"),
                ("GetMeta", "application/grpc-web+proto", "application/json")]:
            response = self.post(PROBES + method, content_type, b"")
            self.assertEqual(response.status, 415)
            self.assertIn(wanted, response.getheader("accept-post"))
            self.refused("UNIMPLEMENTED", wanted, self.message_in, response)
        self.assertEqual(
            self.post(PROBES + "GetMeta", "Application/JSON; charset=utf-8", b"{}").status, 200)

    def test_compression_is_refused_and_never_used(self):
        self.refused("UNIMPLEMENTED", "identity", self.unary, "proto", PROBES + "GetMeta",
                     content_encoding="gzip")
        self.assertEqual(self.response.getheader("accept-encoding"), "identity")
        self.refused("UNIMPLEMENTED", "identity", list,
                     self.streamed("proto", PROBES + "GetAll", connect_content_encoding="br"))
        self.assertEqual(self.response.getheader("connect-accept-encoding"), "identity")
        self.unary("json", PROBES + "GetMeta", content_encoding="identity", accept_encoding="gzip")
        self.assertIsNone(self.response.getheader("content-encoding"))

    def test_the_version_is_checked_and_is_optional_where_the_type_is_connects(self):
        self.refused("INVALID_ARGUMENT", "Version", self.unary, "json", PROBES + "GetMeta",
                     connect_protocol_version="2")
        self.refused("INVALID_ARGUMENT", "", self.message_in, self.send(
            "POST", PROBES + "GetOne", b"", {"Content-Type": "application/proto"}))
        self.assertEqual(list(self.messages_in(self.send(
            "POST", PROBES + "GetAll", envelope(b"{}"), {"Content-Type": STREAM}))), [])

    def test_a_malformed_timeout_is_refused(self):
        for text in "", "-1", "1.5", "5s", "1" * 11:
            self.refused("INVALID_ARGUMENT", "Timeout", self.unary, "json", PROBES + "GetMeta",
                         connect_timeout_ms=text)
        self.assertIn("count", self.unary("json", PROBES + "GetMeta", connect_timeout_ms="9" * 10))

    def get(self, method, **query):
        return self.message_in(self.send("GET", f"{method}?{urllib.parse.urlencode(query)}"))

    def test_a_read_can_be_a_get(self):
        method, request = HOSTS + "GetOne", {"key": {"name": "a+b ~~~?é"}}
        written = self.call(HOSTS + "Set", {"value": request["key"]})
        self.assertEqual(json.loads(self.get(method, encoding="json", message=json.dumps(request))),
                         written)
        for codec in CODECS:
            padded = base64.urlsafe_b64encode(self.encode(method, codec, request))
            for text in padded, padded.rstrip(b"="):
                reply = self.get(method, connect="v1", encoding=codec, base64=1, message=text, x=1)
                self.assertEqual(self.decode(method, codec, reply), written)

    def test_a_get_that_is_wrong_is_told_why(self):
        good = {"connect": "v1", "encoding": "json", "message": "{}"}
        for status, code, text, method, query in [
                (405, "UNIMPLEMENTED", "only POST", "Set", good),
                (405, "UNIMPLEMENTED", "only POST", "GetAll", good),
                (415, "UNIMPLEMENTED", "xml", "GetMeta", {**good, "encoding": "xml"}),
                (501, "UNIMPLEMENTED", "identity", "GetMeta", {**good, "compression": "gzip"}),
                (400, "INVALID_ARGUMENT", "v1", "GetMeta", {**good, "connect": "v2"}),
                (400, "INVALID_ARGUMENT", "base64", "GetMeta", {**good, "base64": 1}),
                (400, "INVALID_ARGUMENT", "needs", "GetMeta", {"connect": "v1"})]:
            self.refused(code, text, self.get, HOSTS + method, **query)
            self.assertEqual(self.response.status, status)

    def test_an_author_beyond_ascii_comes_in_base64(self):
        request = {"value": {"name": "a"}}
        self.unary("json", HOSTS + "Set", request, asof_comment_bin="w6k",
                   asof_author_bin=base64.b64encode("運用".encode()))
        [change] = self.asof("history", "Host", "a")
        self.assertEqual((change["author"], change["comment"]), ("運用", "é"))
        self.refused("INVALID_ARGUMENT", "base64", self.unary, "json", HOSTS + "Set", request,
                     asof_author_bin="?")

    def test_json_gets_its_warnings(self):
        self.unary("json", HOSTS + "Set", {"value": {"name": "a", "site": ""}})
        self.assertIn("site", self.response.getheader("asof-warning"))

    def test_a_token_is_needed_and_its_role_holds(self):
        reader = self.command("token", "add", "tokens", "reader", "--role=read").strip()
        self.restart("--tokens=tokens")
        self.refused("UNAUTHENTICATED", "", self.unary, "proto", HOSTS + "GetMeta")
        self.assertEqual(self.response.status, 401)
        self.refused("UNAUTHENTICATED", "", list, self.streamed("proto", HOSTS + "GetAll"))
        self.assertEqual(self.post(HOSTS + "GetMeta", "text/plain", b"").status, 401)
        self.token = reader
        self.assertEqual(list(self.streamed("proto", HOSTS + "GetAll")), [])
        self.refused("PERMISSION_DENIED", "", self.unary, "proto", HOSTS + "Set",
                     {"value": {"name": "a"}})

    def test_sizes_and_items_are_bounded(self):
        self.restart("--frame-bytes-max=64KiB", "--items-max=3")
        large = {"name": "a", "site": "x" * 70_000}
        for codec in CODECS:
            self.refused("RESOURCE_EXHAUSTED", "65536", self.unary, codec, HOSTS + "Set",
                         {"value": large})
            self.assertEqual(self.response.status, 429)
            self.refused("RESOURCE_EXHAUSTED", "65536", list,
                         self.streamed(codec, HOSTS + "SetSome", {"values": [large]}))
            self.refused("RESOURCE_EXHAUSTED", "limit of 3", list,
                         self.streamed(codec, HOSTS + "GetAll", {"partialEqFilter": [{}] * 4}))

    def test_buffers_are_bounded(self):
        self.restart("--buffered-bytes-max=1MiB")
        self.refused("RESOURCE_EXHAUSTED", "buffers", self.unary, "proto", HOSTS + "Set",
                     {"value": {"name": "a", "site": "x" * 1_000_000}})
        # The envelope's zero bytes must not hide which commas are within strings.
        many, commas = {"name": "a", "dns": [""] * 10_000}, {"name": "a", "site": "," * 10_000}
        self.refused("RESOURCE_EXHAUSTED", "buffers", list,
                     self.streamed("json", HOSTS + "SetSome", {"values": [many]}))
        for codec in CODECS:
            self.assertEqual(list(self.streamed(codec, HOSTS + "SetSome", {"values": [commas]})),
                             [])

    def test_a_request_that_stalls_is_cut_off(self):
        self.restart("--stall-timeout=300ms")
        with connect(self.http) as connection, connection.makefile("rb") as reply:
            connection.sendall(f"POST /{HOSTS}GetAll HTTP/1.1\r\nHost: localhost\r\n"
                               f"Content-Type: {STREAM}\r\nContent-Length: 7\r\n\r\n\0".encode())
            self.assertIn(b'{"error":{"code":"deadline_exceeded"', reply.read())
