"""The commands of the manual, as they stand there."""

import os
import pathlib
import re
import socket
import tempfile
import unittest

from served import HERE, run


class GuideTest(unittest.TestCase):
    def test_the_guide_prints_what_it_says(self):
        self.check("guide.md", first_block=1)

    def test_the_manual_of_the_service_prints_what_it_says(self):
        self.check("service.md", first_block=0)

    def test_the_manual_of_history_prints_what_it_says(self):
        self.check("history.md", first_block=0)

    def test_the_manual_of_queries_prints_what_it_says(self):
        self.check("queries.md", first_block=0)

    def test_the_manual_of_sql_prints_what_it_says(self):
        self.check("sql.md", first_block=0)

    def test_the_manual_of_proofs_prints_what_it_says(self):
        self.check("proofs.md", first_block=0)

    def test_the_example_of_the_proof_format_prints_what_it_says(self):
        self.check("proof-format.md", first_block=0)

    def check(self, page, first_block):
        guide = (HERE.parents[1] / "docs" / page).read_text()
        script = "".join(re.findall(r"```sh\n(.*?)```", guide, re.S)[first_block:])
        script = script.replace("asofd ", "asofd --map-bytes-max 1GiB --listen 127.0.0.1:0 ")
        for port in "7421", "7422":
            # It stays bound, so that nobody but asofd takes its port.
            reserved = self.enterContext(socket.socket())
            reserved.bind(("127.0.0.1", 0))
            reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            script = script.replace(port, str(reserved.getsockname()[1]))
        folders = [pathlib.Path(os.environ[name]).parent
                   for name in ("ASOF", "CURL", "PROTOC", "GRPC_PYTHON_PLUGIN")]
        path = ":".join(map(str, [*folders, "/bin"]))
        stop = "trap 'kill $!; wait $!' EXIT\n" if "asofd " in script else ""
        with tempfile.TemporaryDirectory() as directory:
            pathlib.Path(directory, "proto").symlink_to(HERE.parents[1] / "proto")
            done = run("bash", "-ec", stop + script, cwd=directory,
                       env={"PATH": path, "TSAN_OPTIONS": os.environ.get("TSAN_OPTIONS", "")})
        self.assertEqual(done.returncode, 0, done.stderr)
        said = re.findall(r"# prints (.*)", guide)
        self.assertGreater(len(said), 2)
        self.assertRegex(done.stdout, "(?s)" + ".*".join(
            ".*".join(map(re.escape, each.split("…"))) for each in said))
