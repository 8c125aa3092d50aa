"""TLS, tokens and roles."""

import os
import signal

from same_answers_test import HOST, Ways, outcome
from served import HOSTS, ITEMS, Served, run

NOW = "2200-01-01T00:00:00Z"


class AccessTest(Served):
    flags = ["--tokens=tokens", "--tls-cert=certificate.pem", "--tls-key=key.pem"]

    def prepare(self):
        self.certify()
        self.tokens = {
            name: self.command("token", "add", "tokens", name, *flags).strip()
            for name, *flags in [("reader", "--role=read"), ("writer", "--role=write"),
                                 ("racks", "--role=write", "--model=plain.Rack")]}
        self.token = self.tokens["writer"]

    def certify(self):
        self.certificate = self.directory / "certificate.pem"
        run(os.environ["OPENSSL"], "req", "-x509", "-newkey", "ec", "-pkeyopt",
            "ec_paramgen_curve:P-256", "-nodes", "-subj", "/CN=test", "-addext",
            "subjectAltName=IP:127.0.0.1,DNS:store.example", "-keyout", "key.pem", "-out",
            self.certificate, cwd=self.directory, check=True)

    def test_all_ways_in_refuse_alike(self):
        ways = Ways(self)
        host = {"name": "a"}
        self.asof("set", "Host", host)
        reads = [ways.get("a", NOW), ways.list("x", NOW)]
        writes = [ways.set(host), ways.update(host, "site"), ways.batch_update([host], "site"),
                  ways.delete("a")]
        for self.token, code, calls in [
                (None, "UNAUTHENTICATED", reads + writes),
                ("wrong", "UNAUTHENTICATED", reads + writes),
                (self.tokens["reader"], "PERMISSION_DENIED", writes),
                (self.tokens["racks"], "PERMISSION_DENIED", reads + writes)]:
            for call in calls:
                tcp, grpc, http = (outcome(make) for make in call)
                self.assertEqual((tcp[0], grpc[0], http), (code, code, grpc))
                self.assertIn(grpc[1], tcp[1])
        self.token = self.tokens["reader"]
        self.assertEqual([outcome(make)[0] for make in reads[0]], [host] * 3)
        self.assertEqual(len(self.asof("history", "Host", "a")), 1)

    def test_the_stats_say_what_the_caller_may_do(self):
        for name, access in [("reader", {"role": "READ"}),
                             ("racks", {"role": "WRITE", "models": ["plain.Rack"]})]:
            self.token = self.tokens[name]
            stats = self.rest("POST", "/asof.v1.Store/GetStats", {})
            self.assertEqual(stats["access"], {"name": name, **access})

    def test_the_author_is_the_token(self):
        self.call(HOSTS + "Set", {"value": {"name": "a"}}, asof_author="someone")
        cookie = f"theme=dark; access_token={self.token}"
        self.token = None
        self.rest("POST", HOST, {"name": "a"}, "--cookie", cookie)
        self.token = self.tokens["reader"]
        self.assertEqual([each["author"] for each in self.asof("history", "Host", "a")],
                         ["writer"] * 2)

    def test_a_token_may_act_for_others(self):
        reply = self.curl(HOST, "-d", '{"name": "a"}', "-H", "asof-author: alice")
        self.assertIn("--acts-for-others", reply.headers["asof-warning"])
        self.token = self.command("token", "add", "tokens", "gateway", "--role=write",
                                  "--model=plain.Host", "--acts-for-others").strip()
        self.assertIn('"models":["plain.Host"],"actsForOthers":true',
                      self.command("token", "list", "tokens"))
        self.restart()
        reply = self.curl(HOST, "-d", '{"name": "a"}', "-H", "asof-author: alice")
        self.assertNotIn("asof-warning", reply.headers)
        value = {"value": {"name": "a"}}
        self.call(HOSTS + "Set", value, asof_author_bin="Zoë".encode(),
                  asof_comment_bin="größer\n".encode())
        self.refused("INVALID_ARGUMENT", "UTF-8", self.call, HOSTS + "Set", value,
                     asof_author_bin=b"\xff")
        self.refused("INVALID_ARGUMENT", "twice", self.call, HOSTS + "Set", value,
                     asof_author="a", asof_author_bin=b"b")
        history = self.asof("history", "Host", "a")
        self.assertCountEqual([(each["author"], each.get("comment")) for each in history],
                              [("writer", None), ("alice via gateway", None),
                               ("Zoë via gateway", "größer\n")])

    def test_only_health_needs_no_token(self):
        self.token = None
        self.assertEqual([self.curl(path).status for path in ("/healthz", "/metrics", "/nothing")],
                         [200, 401, 401])
        self.assertEqual(self.channel.unary_unary("/grpc.health.v1.Health/Check")(b""), b"\x08\1")
        reflect = self.channel.stream_stream(
            "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo")
        self.assertEqual(reflect(iter([b":\0"])).code().name, "UNAUTHENTICATED")

    def test_each_token_on_the_methods_that_only_grpc_and_http_have(self):
        request = {"requests": [{"item": {"name": "aisles/1/items/a"}, "allowMissing": True}]}
        operation = "/v1/" + self.call("shop.v1.SlowShop/BatchUpdateItems", request)["name"]
        self.tokens["admin"] = self.command("token", "add", "tokens", "admin",
                                            "--role=admin").strip()
        self.restart("--http-origin=https://app.example")
        preflight = ["-X", "OPTIONS", "-H", "Origin: https://app.example",
                     "-H", "Access-Control-Request-Method: POST"]
        for name, self.token in [*self.tokens.items(), ("nobody", None)]:
            with self.subTest(name):
                self.assertEqual(self.curl(operation).status,
                                 {"racks": 403, "nobody": 401}.get(name, 200))
                self.assertEqual(self.curl("/metrics").status, 200 if self.token else 401)
                self.assertEqual(self.curl("/readyz").status, 200)
                self.assertEqual(self.curl(HOST, *preflight).status, 200)
                token = [("authorization", f"Bearer {self.token}")] if self.token else []
                watch = self.channel.unary_stream("/grpc.health.v1.Health/Watch")(b"", None, token)
                self.assertEqual(next(watch), b"\x08\1")
                watch.cancel()
                reflect = self.channel.stream_stream(
                    "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo")
                answers = reflect(iter([b":\0"]), None, token)
                if self.token:
                    self.assertIn(b"asof.v1.Store", b"".join(answers))
                else:
                    self.assertEqual(answers.code().name, "UNAUTHENTICATED")

    def test_an_operation_needs_its_model(self):
        request = {"requests": [{"item": {"name": "aisles/1/items/a"}, "allowMissing": True}]}
        name = self.call("shop.v1.SlowShop/BatchUpdateItems", request)["name"]
        self.token = self.tokens["racks"]
        self.refused("PERMISSION_DENIED", "Item", self.rest, "GET", "/v1/" + name)
        self.refused("PERMISSION_DENIED", "Item", self.call, ITEMS + "ListItems")

    def test_a_host_must_be_in_the_certificate(self):
        for host, status in ("store.example", 200), ("other.example", 403):
            self.assertEqual(self.curl("/healthz", "-H", "Host: " + host).status, status)
        origin = "Origin: " + self.http.replace("https", "http")
        self.assertEqual(self.curl("/healthz", "-H", origin).status, 403)

    def test_a_reload_ends_the_streams_of_old_tokens_and_takes_a_new_certificate(self):
        self.token = self.tokens["reader"]
        replies, lines = self.stream(HOSTS + "Subscribe"), self.follow(HOST + "/subscribe")
        next(replies), next(lines)
        self.command("token", "remove", "tokens", "reader")
        self.certify()
        self.daemon.send_signal(signal.SIGHUP)
        self.refused("UNAVAILABLE", "token has changed", next, replies)
        self.assertEqual(next(lines)["error"]["code"], 14)
        self.refused("UNAUTHENTICATED", "", self.call, HOSTS + "GetMeta")
        self.token = self.tokens["writer"]
        self.channel = self.connect()
        self.assertEqual(self.call(HOSTS + "GetMeta")["count"], 0)
        self.assertEqual(self.rest("GET", HOST + "/all"), [])
