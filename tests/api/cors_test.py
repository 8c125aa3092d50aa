"""--http-origin, which lets the web pages of named origins call."""

import os

from connect_client import ConnectServed
from served import HOSTS, run

APP = "https://app.example"
ALL = "/api/resources/Host/all"
ALLOWED = "access-control-allow-origin"


class CorsTest(ConnectServed):
    flags = ["--http-origin", APP, "--http-origin=http://localhost:5173"]

    def from_page(self, origin, path, *options):
        return self.curl(path, "-HOrigin: " + origin, "-HSec-Fetch-Site: cross-site", *options)

    def preflight(self, origin, path, verb="POST", headers="content-type"):
        return self.from_page(origin, path, "-XOPTIONS", "-HAccess-Control-Request-Method: " + verb,
                              "-HAccess-Control-Request-Headers: " + headers)

    def test_a_preflight_needs_no_token_and_grants_what_is_asked(self):
        self.command("token", "add", "tokens", "reader", "--role=read")
        self.restart("--tokens=tokens")
        asked = "asof-time,authorization,connect-protocol-version,connect-timeout-ms,content-type"
        for verb, path in ("POST", f"/{HOSTS}Set"), ("PATCH", "/api/resources/Host"):
            status, headers, text = self.preflight(APP, path, verb, asked)
            self.assertEqual((status, text, headers[ALLOWED]), (200, "", APP))
            self.assertEqual(headers["access-control-allow-methods"], verb)
            self.assertEqual(headers["access-control-allow-headers"], asked)
            self.assertEqual(headers["access-control-allow-credentials"], "true")
        status, headers, _ = self.from_page(APP, ALL)
        self.assertEqual((status, headers[ALLOWED]), (401, APP))

    def test_each_named_origin_can_read_the_answer_and_our_headers(self):
        for origin in APP, "http://localhost:5173":
            status, headers, _ = self.from_page(origin, ALL)
            self.assertEqual((status, headers[ALLOWED], headers["vary"]), (200, origin, "Origin"))
            self.assertLess({"asof-time", "asof-warning"},
                            set(headers["access-control-expose-headers"].split(", ")))
        self.assertEqual(list(self.streamed("proto", HOSTS + "GetAll", origin=APP)), [])
        self.assertEqual(self.response.getheader(ALLOWED), APP)

    def test_errors_can_be_read_too(self):
        self.restart("--frame-bytes-max=64KiB")
        for expected, path, *options in [(404, "/nothing"), (405, ALL, "-XOPTIONS"),
                                         (400, ALL, "-d", "{"), (413, ALL, "-d", " " * 70_000),
                                         (403, ALL, "-HHost: rebound.example")]:
            status, headers, _ = self.from_page(APP, path, *options)
            self.assertEqual((status, headers.get(ALLOWED)), (expected, APP))

    def test_other_origins_stay_out(self):
        for origin in ["null", "*", "http://app.example", APP + ":8443", APP + ".other.example",
                       "https://sub.app.example", "http://localhost", "http://127.0.0.1:5173"]:
            for status, headers, _ in [
                    self.preflight(origin, ALL),
                    self.from_page(origin, "/api/resources/Host", "-d", '{"name": "a"}')]:
                self.assertEqual((status, headers["vary"]), (403, "Origin"), origin)
                self.assertNotIn(ALLOWED, headers)
        self.assertEqual(self.curl(ALL, "-HSec-Fetch-Site: cross-site").status, 403)
        self.assertEqual(self.from_page(APP, ALL, "-HOrigin: https://other.example").status, 403)
        self.assertEqual(self.asof("list", "Host"), [])

    def test_by_default_there_is_no_cors(self):
        self.flags = []
        self.restart()
        for expected, (status, headers, _) in [(403, self.preflight(APP, ALL)),
                                               (403, self.from_page(APP, ALL)),
                                               (200, self.curl(ALL))]:
            self.assertEqual(status, expected)
            self.assertNotRegex(" ".join(headers), "access-control|vary")

    def test_an_origin_is_read_as_people_type_it(self):
        sent = {"HTTPS://One.Example/": "https://one.example",
                "https://two.example:443": "https://two.example",
                " http://three.example:80/ ": "http://three.example",
                "http://four.example:443": "http://four.example:443",
                "http://[0:0:0:0:0:0:0:1]:3000": "http://[::1]:3000"}
        self.restart(*(f"--http-origin={typed}" for typed in sent))
        for origin in sent.values():
            self.assertEqual(self.from_page(origin, ALL).headers.get(ALLOWED), origin)

    def test_what_is_no_origin_stops_the_start(self):
        def complaint(*flags):
            done = run(os.environ["ASOFD"], "--data=unused", "--listen=127.0.0.1:0", *flags,
                       cwd=self.directory)
            self.assertEqual(done.returncode, 2, flags)
            return done.stderr

        for typed, text in [
                ("*", "wildcards"), ("https://*.example", "wildcards"), (f"{APP},{APP}", "once"),
                ("", "http://"), ("null", "http://"), ("localhost:5173", "http://"),
                ("file:///index.html", "http://"), ("https://", "a host"),
                (APP + ":", "a host"), (APP + ":0", "a host"), (APP + ":65536", "a host"),
                ("http://127.1", "a host"), (APP + "/console", "give " + APP),
                ("https://é.example", "xn--"), ("https://me:hidden@app.example", "password")]:
            error = complaint("--http=127.0.0.1:0", "--http-origin", typed)
            self.assertIn(text, error)
            self.assertNotIn("hidden", error)
        self.assertIn("requires --http", complaint("--http-origin", APP))
