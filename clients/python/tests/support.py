"""What the tests share: stores, a server, and Python processes outside the checkout."""

import os
import pathlib
import signal
import socket
import subprocess
import sys
import tempfile
import textwrap
import unittest
import warnings

import asof

HERE = pathlib.Path(__file__).resolve().parent
ROOT = HERE.parents[2]
LAB = HERE / "protos/lab.proto"
# How long a test waits for what should come at once, before it fails.
PATIENCE = 60


def reserve_port(case):
    """Returns a port that stays bound, so that nobody but asofd takes it."""
    reserved = case.enterContext(socket.socket())
    reserved.bind(("127.0.0.1", 0))
    reserved.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    return reserved.getsockname()[1]


class Server:
    def __init__(self, case, data, *flags):
        address = f"127.0.0.1:{reserve_port(case)}"
        self.url = f"tcp://{address}"
        self.command = [os.environ["ASOFD"], "--data", data, "--listen", address,
                        "--map-bytes-max", "1GiB", *flags]
        self.start()
        case.addCleanup(self.stop, signal.SIGKILL)

    def start(self):
        self.process = subprocess.Popen(self.command, stderr=subprocess.DEVNULL)

    def stop(self, how):
        self.process.send_signal(how)
        self.process.wait()


class Case(unittest.TestCase):
    """Has a folder, and in its `data` a closed store with lab.proto. Warnings are errors."""

    def setUp(self):
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("error", asof.StoreWarning)
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.data = self.folder / "data"
        with asof.open(self.data) as store:
            store.add_schema(LAB)

    def open(self, **options):
        return self.enterContext(asof.open(self.data, **options))

    def connect(self, url, **options):
        return self.enterContext(asof.connect(url, unreachable_after=PATIENCE, **options))

    def generate(self, *files):
        subprocess.run([os.environ["PROTOC"], "-I", LAB.parent, "-I", ROOT / "proto",
                        "--python_out", self.folder, *files], check=True)

    def start_python(self, script, *arguments):
        process = self.enterContext(subprocess.Popen(
            [sys.executable, "-u", "-c", textwrap.dedent(script), *arguments], cwd=self.folder,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        self.addCleanup(process.kill)
        return process

    def run_python(self, script, *arguments):
        """Returns the output of a script, which must succeed and report nothing."""
        process = self.start_python(script, *arguments)
        output, errors = process.communicate(timeout=PATIENCE)
        self.assertEqual((process.returncode, errors), (0, ""))
        return output
