"""Serving the web console's files. What they do in a browser is tested in clients/console."""

import http.client
import os
import pathlib
import unittest
import urllib.parse

from served import HOSTS, PROTOS, SECONDS_MAX, Served, connect

# The directory that was embedded in asofd, if there is one.
EMBEDDED = os.environ["CONSOLE_FILES"]
needs_console = unittest.skipUnless(EMBEDDED, "this build has no console")

POLICY = ("default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
          "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
          "require-trusted-types-for 'script'")
TYPES = {".html": "text/html; charset=utf-8", ".js": "text/javascript; charset=utf-8",
         ".css": "text/css; charset=utf-8", ".svg": "image/svg+xml",
         ".txt": "text/plain; charset=utf-8"}
LINK = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate", "Sec-Fetch-Dest": "document"}
PAGE_STATUS = 200 if EMBEDDED else 404

ROUTES_PROTO = """
syntax = "proto3";
package pages;
import "asof/options.proto";
import "google/api/annotations.proto";
message Page { option (asof.model) = true; string name = 1; }
message GetPageRequest { string name = 1; }
message UpdatePageRequest { Page page = 1; bool allow_missing = 3; }
service Pages {
  rpc GetPage(GetPageRequest) returns (Page) { option (google.api.http).get = "/{name=ui/*}"; }
  rpc UpdatePage(UpdatePageRequest) returns (Page) {
    option (google.api.http) = { post: "/ui" body: "*" };
  }
}
"""


def files():
    paths = sorted(pathlib.Path(EMBEDDED).rglob("*.*"))
    return {f"/ui/{path.relative_to(EMBEDDED)}": path for path in paths}


class ConsoleServed(Served):
    schemas = [PROTOS / "plain.proto"]

    def setUp(self):
        super().setUp()
        self.connection = http.client.HTTPConnection(self.http.split("//")[1], timeout=SECONDS_MAX)
        self.addCleanup(self.connection.close)

    def fetch(self, path, headers={}, verb="GET"):
        """All of a test's requests share a connection, so a wrong length breaks the next one."""
        self.connection.request(verb, path, headers=headers)
        response = self.connection.getresponse()
        response.body = response.read()
        return response


class ConsoleTest(ConsoleServed):
    flags = ["--tokens=tokens"]

    def prepare(self):
        self.command("token", "add", "tokens", "ops", "--role", "admin")

    @needs_console
    def test_each_file_needs_no_token_and_has_its_type_and_the_policy(self):
        for url, path in {**files(), "/ui/?from=mail": files()["/ui/index.html"]}.items():
            for verb, body in ("GET", path.read_bytes()), ("HEAD", b""):
                response = self.fetch(url, verb=verb)
                self.assertEqual((response.status, response.body), (200, body), url)
                self.assertFalse(response.will_close)
                self.assertEqual(dict(response.getheaders()), {
                    "Content-Type": TYPES[path.suffix], "Content-Length": str(path.stat().st_size),
                    "X-Content-Type-Options": "nosniff", "Cache-Control": "no-cache",
                    "Content-Security-Policy": POLICY, "Referrer-Policy": "no-referrer",
                    "ETag": response.getheader("ETag")})

    @needs_console
    def test_a_file_that_the_browser_has_is_not_sent_again(self):
        tags = {url: self.fetch(url).getheader("ETag") for url in files()}
        self.assertEqual(len(set(tags.values())), len(tags))
        tag = tags["/ui/index.html"]
        for has, status in (tag, 304), (f'"old", W/{tag}', 304), ("*", 304), ('"old"', 200):
            response = self.fetch("/ui/", {"If-None-Match": has})
            self.assertEqual((response.status, response.getheader("ETag")), (status, tag))
            self.assertEqual(response.getheader("Content-Length") is None, status == 304)

    @needs_console
    def test_requests_in_a_row_and_those_of_http_1_0_get_whole_files(self):
        url, path = max(files().items(), key=lambda each: each[1].stat().st_size)
        with connect(self.http) as link:
            link.sendall((f"GET {url} HTTP/1.1\r\nHost: localhost\r\n\r\n" * 20
                          + f"GET {url} HTTP/1.0\r\n\r\n").encode())
            self.assertEqual(link.makefile("rb").read().count(path.read_bytes()), 21)

    @needs_console
    def test_the_files_take_none_of_the_memory_that_callers_share(self):
        self.restart("--buffered-bytes-max=1")
        for url, path in files().items():
            self.assertEqual(self.curl(url).text, path.read_text())

    @unittest.skipIf(EMBEDDED, "this build has the console")
    def test_a_build_without_it_says_so(self):
        response = self.fetch("/ui/")
        self.assertEqual(response.status, 404)
        self.assertIn(b"built without the web console", response.body)

    def test_the_log_says_where_it_is_and_the_output_has_only_the_addresses(self):
        self.daemon.terminate()
        self.assertEqual(self.daemon.stdout.read(), "")
        self.stop()
        self.log.seek(0)
        self.assertIn(f"console is at {self.http}/ui/\n" if EMBEDDED else "no web console",
                      self.log.read())

    def test_the_root_leads_there_under_any_prefix(self):
        for path in "/", "/ui":
            response = self.fetch(path)
            self.assertEqual(response.status, 302)
            self.assertEqual(
                urllib.parse.urljoin(f"https://proxy/asof{path}", response.getheader("Location")),
                "https://proxy/asof/ui/")

    def test_other_paths_and_verbs_are_refused_as_anywhere_else(self):
        for path in "/ui/none.js", "/ui/../metrics", "/ui//", "/uix":
            self.assertEqual(self.fetch(path).status, 401, path)
        self.token = self.command("token", "add", "tokens", "reader", "--role", "read").strip()
        self.restart()
        self.assertEqual(self.curl("/ui/none.js").status, 404)
        reply = self.curl("/ui/", "-X", "POST")
        self.assertEqual((reply.status, reply.headers["allow"]), (405, "GET"))
        reply = self.curl("/ui/", "-X", "GET", "-d", "a body")
        self.assertEqual((reply.status, reply.headers["cache-control"]), (413, "no-store"))
        self.assertNotIn("etag", reply.headers)


class OtherSitesTest(ConsoleServed):
    def test_a_link_on_another_site_reaches_the_console_and_nothing_else(self):
        for path, status in ("/", 302), ("/ui", 302), ("/ui/", PAGE_STATUS):
            self.assertEqual(self.fetch(path, LINK).status, status, path)
        for path in ("/api/resources/Host/all", "/metrics", "/healthz", "/ui/none.js",
                     "/asof.v1.Store/GetStats?connect=v1&encoding=json&message={}"):
            self.assertEqual(self.fetch(path, LINK).status, 403, path)
        for path in "/" + HOSTS + "GetAll", "/ui/":
            self.assertEqual(self.fetch(path, LINK, "POST").status, 403, path)

    def test_a_page_of_another_site_cannot_load_its_files(self):
        for mode in "cors", "no-cors":
            self.assertEqual(self.fetch("/ui/", {**LINK, "Sec-Fetch-Mode": mode}).status, 403)

    def test_the_host_must_still_be_the_servers(self):
        for headers in {}, LINK:
            response = self.fetch("/ui/", {**headers, "Host": "rebound.example"})
            self.assertEqual(response.status, 403)
            self.assertIn(b"--http-host", response.body)

    def test_the_schemas_own_routes_come_first_and_stay_guarded(self):
        (self.directory / "pages.proto").write_text(ROUTES_PROTO)
        self.asof("schema", "add", "pages.proto", "-I", ".", "-I", PROTOS)
        page = {"name": "ui/index.html"}
        self.assertEqual(self.rest("POST", "/ui", {"page": page, "allowMissing": True}), page)
        self.assertEqual(self.rest("GET", "/ui/index.html"), page)
        self.assertEqual(self.fetch("/ui/index.html", LINK).status, 403)
        self.assertEqual(self.fetch("/ui").status, 302)
        self.assertEqual(self.fetch("/ui", verb="PUT").getheader("Allow"), "GET, POST")
