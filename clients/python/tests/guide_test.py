"""The commands of docs/python.md, as they stand there."""

import os
import pathlib
import re
import subprocess
import sys

from support import PATIENCE, ROOT, Case, reserve_port


class GuideTest(Case):
    def test_the_guide_prints_what_it_says(self):
        guide = (ROOT / "docs/python.md").read_text()
        script = "".join(re.findall(r"```sh\n(.*?)```", guide, re.S))
        script = script.replace("7420", str(reserve_port(self)))
        script = script.replace("asofd ", "asofd --map-bytes-max 1GiB ")
        programs = [sys.executable, os.environ["ASOFD"], os.environ["PROTOC"], "/bin/cat"]
        done = subprocess.run(
            ["bash", "-ec", "trap 'kill $!; wait $!' EXIT\n" + script], cwd=self.folder,
            env={"PATH": ":".join(str(pathlib.Path(each).parent) for each in programs)},
            capture_output=True, text=True, timeout=PATIENCE)
        self.assertEqual(done.returncode, 0, done.stderr)
        # asofd prints its address.
        lines = [line for line in done.stdout.splitlines() if not line.startswith("tcp://")]
        self.assertEqual(lines, re.findall(r"# prints (.*)", guide))
