"""The routes, and HTTP itself."""

import json
import re
import socket

from served import PROTOS, Served, connect, nanos, probe

PROBE = "/api/resources/lab/v1/Probe"
HOST = "/api/resources/Host"
KEY = "?key.site=oslo&key.slot=1"


class HttpTest(Served):
    def exchange(self, request, half_close=False):
        with connect(self.http) as connection:
            connection.sendall(request)
            if half_close:
                connection.shutdown(socket.SHUT_WR)
            with connection.makefile("rb") as replies:
                return replies.read()

    def test_the_resource_routes(self):
        first = self.rest("POST", PROBE, probe(1, owner="ops"))["time"]
        self.assertEqual(self.time, nanos(first))
        self.assertEqual(self.rest("PATCH", PROBE, probe(1, armed=True))["value"],
                         probe(1, owner="ops", armed=True))
        self.assertEqual(self.rest("PATCH", PROBE + KEY + "&updateMask=owner")["value"],
                         probe(1, armed=True))
        self.assertEqual(self.rest("PUT", PROBE, probe(1, owner="x"))["value"], probe(1, owner="x"))
        self.assertEqual(self.rest("DELETE", "/api/resources/v1/Probe" + KEY)["key"],
                         probe(1)["key"])
        for time in first, first.replace("Z", "+00:00"):
            self.assertEqual(self.rest("GET", f"{PROBE}{KEY}&time={time}"),
                             {"value": probe(1, owner="ops"), "time": first})
        ranged = self.rest("GET", f"{PROBE}/all?time.start={first}")
        self.assertEqual(" ".join(each["type"] for each in ranged),
                         "INITIAL UPDATED DELETED UPDATED DELETED UPDATED DELETED")
        self.assertEqual(self.rest("POST", PROBE + "/all", {"time": {"start": first}}), ranged)
        self.assertEqual(self.rest("GET", PROBE + "/all"), [])

    def test_the_routes_of_several_resources(self):
        probes = [probe(slot, owner=owner) for slot, owner in enumerate("abb")]
        keys = [each["key"] for each in probes]
        self.assertEqual(self.rest("POST", PROBE + "/some", {"values": probes}), [])
        some = self.rest("POST", PROBE + "/getsome", {"keys": keys[1:]})
        self.assertEqual([each["value"] for each in some], probes[1:])
        of_b = {"partialEqFilter": [{"owner": "b"}]}
        for verb in "GET", "POST":
            self.assertEqual(len(self.rest(verb, PROBE + "/all", of_b)), 2)
            self.assertEqual(self.rest(verb, PROBE + "/metadata", of_b)["count"], 2)
        self.assertEqual(len(self.rest("POST", "/api/v3/services/lab.v1.ProbeService/GetAll")), 3)
        for route in "/watch", "/subscribe":
            self.assertEqual(next(self.follow(PROBE + route))["result"]["value"], probes[0])
        self.assertEqual(next(self.follow(PROBE + "/watchmetadata"))["result"]["count"], 3)
        [failure] = self.rest("POST", PROBE + "/deletesome", {"keys": [keys[1], probe(9)["key"]]})
        self.assertEqual(failure["key"], probe(9)["key"])
        self.assertEqual(self.rest("DELETE", PROBE + "/all", of_b), [])
        self.assertEqual([each["value"] for each in self.rest("GET", PROBE + "/all")], probes[:1])
        self.refused("NOT_FOUND", "singleton", self.rest, "POST", "/api/resources/Banner/some")

    def test_no_error_names_a_type_of_the_servers_own(self):
        self.refused("UNIMPLEMENTED", "use partial_eq_filter", self.rest, "POST", PROBE + "/all",
                     {"filter": "x"})
        message = self.refused("INVALID_ARGUMENT", "HostStreamRequest has no field", self.rest,
                               "POST", HOST + "/all", {"filter": {}})
        self.assertNotIn("asof_rest", message)

    def test_the_routes_of_an_api_have_googles_errors_and_parameters(self):
        path = "/v1/aisles/1/items/a"
        body = json.loads(self.curl(path + "?$prettyPrint=0&fields=name&$alt=json").text)
        self.assertEqual(body["error"], {"code": 404, "message": body["message"],
                                         "status": "NOT_FOUND"})
        self.assertEqual(body["code"], 5)
        self.assertNotIn("error", json.loads(self.curl(PROBE + KEY).text))

    def test_a_request_that_is_too_large_has_one_code(self):
        body = self.directory / "body"
        for size, limit in (5_000_000, "4 MiB"), (17_000_000, "16 MiB"):
            host = {"name": "a", "site": "x" * size}
            body.write_text(json.dumps(host))
            for message in (self.refused("RESOURCE_EXHAUSTED", limit, self.rest, "POST", HOST, None,
                                         "--data-binary", f"@{body}"),
                            self.refused("RESOURCE_EXHAUSTED", limit, self.call,
                                         "plain.HostService/Set", {"value": host})):
                self.assertRegex(message, f"is {size // 100}[0-9]{{2}} bytes")

    def test_a_key_part_that_is_left_out(self):
        partial = {"key": {"site": "oslo"}}
        self.refused("INVALID_ARGUMENT", "--optional-key", self.rest, "POST", PROBE, partial)
        self.asof("schema", "add", *self.schemas, "-I", PROTOS, "--optional-keys")
        self.rest("POST", PROBE, partial)
        self.assertEqual(self.rest("GET", PROBE + "?key.site=oslo")["value"], partial)
        for path in PROBE, HOST:
            self.refused("INVALID_ARGUMENT", "missing", self.rest, "POST", path, {})

    def test_a_model_that_is_its_own_key(self):
        self.rest("POST", HOST, {"name": "a b/é", "site": "oslo"})
        for query in "?name=a+b/%C3%A9", "?key.name=a%20b%2F%C3%A9":
            self.assertEqual(self.rest("GET", HOST + query)["value"]["site"], "oslo")
        self.assertEqual(self.rest("PUT", HOST + "?key.name=b&allowMissing=true")["value"],
                         {"name": "b"})

    def test_a_mask_keeps_the_case_of_map_keys(self):
        self.rest("POST", HOST, {"name": "a", "labels": {"rackId": "1", "roomId": "2", "x": "3"}})
        self.rest("PATCH", HOST + "?updateMask=labels.rackId", {"name": "a"})
        for member in "value", "host":
            batch = {"updateMask": "labels.roomId", "requests": [{member: {"name": "a"}}]}
            self.assertEqual(self.rest("POST", HOST + ":batchUpdate", batch)["values"],
                             [{"name": "a", "labels": {"x": "3"}}])

    def test_declared_rules(self):
        made = self.rest("POST", "/v1/aisles/1/items?itemId=a", {"title": "t", "tags": ["x"]})
        created = self.time
        path = "/v1/aisles/1/items/a"
        changed = self.rest("PATCH", path + "?updateMask=tags,price", {"price": {"cents": 5}})
        self.assertEqual((changed["title"], changed.get("tags")), ("t", None))
        self.assertEqual(self.rest("GET", path + "/price"), {"cents": 5})
        self.assertEqual(self.rest("GET", path, None, "-H", "asof-time: " + created), made)
        self.assertEqual(self.rest("GET", "/v1/aisles/-/items?$alt=json")["items"], [changed])
        batch = {"requests": [{"item": {"name": made["name"], "title": "u"}}]}
        updated = self.rest("POST", "/v1/aisles/-/items:batchUpdate", batch)
        self.assertEqual(self.rest("GET", f"/v1/aisles/1/items:batchGet?names={made['name']}"),
                         updated)
        self.refused("UNIMPLEMENTED", "custom", self.rest, "GET", path + ":restock")
        self.refused("UNIMPLEMENTED", "only GET", self.rest, "DELETE", path + ":restock")
        self.refused("UNIMPLEMENTED", "force", self.rest, "DELETE", path + "?force=true")
        self.assertEqual(self.rest("DELETE", path + "?force=false"), {})

    def test_errors_have_the_usual_statuses(self):
        self.rest("POST", PROBE, probe(2))
        for status, text, path, *options in [
                (404, "there is no", PROBE + KEY),
                (404, "no route", "/nothing"),
                (404, "did you mean", "/api/resources/Prob"),
                (405, "takes only", PROBE + "/all", "-XPUT"),
                (400, "did you mean", PROBE + "?key.sit=x"),
                (400, "twice", PROBE + KEY + "&key.slot=2"),
                (400, "twice", PROBE + KEY + "&updateMask=owner", "-XPUT"),
                (400, "another value", HOST + "?name=b", "-d", '{"name": "a"}'),
                (400, "hex", PROBE + "?key.site=%zz"),
                (400, "UTF-8", PROBE + "?key.site=%ff&key.slot=1"),
                (400, "line 2", PROBE, "-d", '{\n"owner": 5}'),
                (400, "no body", PROBE + KEY, "-XGET", "-d", '{"time": "now"}'),
                (409, "exists", PROBE + "?key.site=oslo&key.slot=2", "-d", "{}",
                 "-H", "asof-must-not-exist: true")]:
            reply = self.curl(path, *options)
            self.assertEqual((reply.status, reply.headers["content-type"]),
                             (status, "application/json"), reply.text)
            self.assertRegex(reply.text, '^{"code":[0-9]+,"message":".*' + text)

    def test_a_body_is_read_as_people_save_it(self):
        body = self.directory / "body"
        body.write_text('{\r\n"name": "é",\r\n"site": "%s"}' % ("x" * 2_000_000), "utf-16")
        self.assertEqual(self.curl(HOST, "--data-binary", f"@{body}").status, 200)
        self.assertEqual(len(self.rest("GET", HOST + "?name=%C3%A9")["value"]["site"]), 2_000_000)

    def test_a_subscription_streams_until_the_server_stops(self):
        lines = self.follow(PROBE + "/subscribe")
        self.assertEqual(next(lines)["result"]["type"], "INITIAL_SYNC_COMPLETE")
        self.rest("POST", PROBE, probe(1))
        self.assertEqual(next(lines)["result"]["value"], probe(1))
        self.stop()
        self.assertEqual([each["error"]["code"] for each in lines], [14])

    def test_requests_may_be_pipelined(self):
        head = b" HTTP/1.1\r\nHost: localhost\r\n"
        replies = self.exchange(
            b"POST /api/resources/Host" + head + b"Transfer-Encoding: chunked\r\n\r\n"
            b'5\r\n{"nam\r\n7\r\ne":"a"}\r\n0\r\n\r\n'
            b"HEAD /api/resources/Host/subscribe" + head + b"\r\n"
            b"GET /nothing" + head + b"\r\n"
            b"GET /api/resources/Host?name=a" + head + b"\r\n", half_close=True)
        self.assertEqual(re.findall(rb"HTTP/1.1 (\d+)", replies), [b"200", b"200", b"404", b"200"])
        self.assertEqual(replies.count(b'{"value":{"name":"a"}'), 2)
        self.assertRegex(self.exchange(b"GET /api/resources/Host/all HTTP/1.0\r\n\r\n"),
                         b'\r\n\r\n{"result":.*}\n$')

    def test_what_is_not_http_is_told_so(self):
        self.assertRegex(self.exchange(b"\0\0\0\1 nonsense\r\n\r\n"), b"^HTTP/1.1 400")
        self.assertRegex(self.exchange(b"GET / HTTP/1.1\r\nA: " + b"a" * 100_000), b"^HTTP/1.1 431")
        self.assertEqual(self.curl("/healthz")[::2], (200, "ok\n"))

    def test_metrics(self):
        self.asof("set", "Probe", probe(1))
        self.call("lab.v1.ProbeService/GetOne", probe(1))
        self.curl(PROBE + "?key.site=oslo&key.slot=2")
        next(self.follow(PROBE + "/subscribe"))
        lines = self.curl("/metrics").text.splitlines()
        figures = {name: float(x) for name, x in (y.split() for y in lines if y[0] != "#")}
        for name in ['asof_calls_total{code="OK",kind="write",protocol="tcp"}',
                     'asof_calls_total{code="NOT_FOUND",kind="lookup",protocol="http"}',
                     'asof_call_seconds_count{kind="lookup",protocol="grpc"}',
                     'asof_subscribers{protocol="http"}']:
            self.assertEqual(figures[name], 1, name)
        self.assertEqual(figures["asof_commits_total"], 2)
        self.assertIn("asof_materializer_lag_seconds", figures)
        self.assertLessEqual(figures["asof_materializer_lag_commits"], 2)
        self.assertEqual(figures['asof_disk_bytes{file="journal"}'],
                         (self.directory / "data/journal.mdb").stat().st_size)

    def test_a_page_of_another_origin_can_neither_read_nor_write(self):
        port = self.http.rsplit(":", 1)[1]
        for headers in (["Origin: http://elsewhere.example"], ["Origin: null"],
                        ["Origin: http://127.0.0.1:1"], ["Sec-Fetch-Site: cross-site"],
                        [f"Host: rebound.example:{port}"], ["Host: localhost.example"],
                        [f"Host: rebound.example:{port}",
                         f"Origin: http://rebound.example:{port}"]):
            options = [f"-H{each}" for each in headers]
            self.refused("PERMISSION_DENIED", "", self.rest, "POST", PROBE, probe(1), *options)
            self.assertEqual(self.curl("/metrics", *options).status, 403)
        self.refused("PERMISSION_DENIED", "web page", self.call, "lab.v1.ProbeService/GetMeta",
                     origin="http://elsewhere.example")
        self.assertEqual(self.asof("list", "Probe"), [])
        self.restart("--http-host", "store.example")
        for header in "Origin: " + self.http, "Host: localhost:1", "Host: Store.example":
            self.assertEqual(self.curl(PROBE + "/all", "-H", header).status, 200)
