"""examples/python/check_proof.py: a verifier that follows docs/proof-format.md alone."""

import json
import os
import pathlib
import sys
import tempfile
import unittest

from served import HERE, nanos, run

EXAMPLE = HERE.parents[1] / "examples/python/check_proof.py"
SCHEMA = 'syntax = "proto3"; message Pet { string name = 1; int32 age = 2; }'
AUTHOR = "Zoë \u202e"


class ExampleTest(unittest.TestCase):
    def setUp(self):
        self.directory = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.directory / "pet.proto").write_text(SCHEMA)
        (self.directory / "pets.csv").write_text("name,age\na,1\nb,2\nc,3\n")
        self.asof("schema", "add", "pets", "pet.proto", "--model", "Pet")
        self.asof("sync", "pets", "Pet", "pets.csv", "--author", AUTHOR, "--comment", "one\ntwo")
        self.asof("update", "pets", "Pet", '{"name": "b"}', "--mask", "age")
        self.deleted = json.loads(self.asof("delete", "pets", "Pet", "b"))["time"]
        self.checkpoint = self.asof("checkpoint", "pets")
        self.proof = self.asof("prove", "pets", "Pet", "b")

    def asof(self, *arguments):
        done = run(os.environ["ASOF"], *arguments, cwd=self.directory)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def check(self, proof, checkpoint):
        (self.directory / "proof").write_bytes(proof.encode())
        (self.directory / "checkpoint").write_bytes(checkpoint.encode())
        return run(sys.executable, "-B", EXAMPLE, "proof", "checkpoint", cwd=self.directory)

    def refused(self, text, proof, checkpoint=None):
        done = self.check(proof, checkpoint or self.checkpoint)
        self.assertEqual((done.returncode, done.stdout), (1, ""))
        self.assertRegex(done.stderr, rf"\Acheck_proof.py: .*{text}.*\n\Z")

    def test_it_prints_the_updates_of_a_real_proof(self):
        done = self.check(self.proof, self.checkpoint)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        self.assertTrue(done.stdout.isascii())
        first, _, last = (json.loads(line) for line in done.stdout.splitlines())
        self.assertEqual((first["author"], first["comment"]), (AUTHOR, "one\ntwo"))
        self.assertEqual((last["time"], last["model"], last["kind"], last["payload"]),
                         (nanos(self.deleted), 1, 3, "0a0162"))
        windows = ("\ufeff" + each.replace("\n", "\r\n") for each in (self.proof, self.checkpoint))
        self.assertEqual(self.check(*windows).stdout, done.stdout)

    def test_it_refuses_an_update_that_was_changed(self):
        for member, value, text in [
                ("author", "nobody", "not in"), ("comment", "why", "not in"),
                ("timeNanos", "1", "not in"), ("kind", 2, "not in"), ("payload", "", "not in"),
                ("sequence", 2, "do not rise"), ("key", "AAE=", "different keys"),
                ("kind", 256, "does not fit"), ("index", 1, "outside"), ("index", False, "type"),
                ("commitPath", [], "length"), ("commitPath", ["AAAA"], "32 bytes"),
                ("schemaVersion", 9, "schema"), ("extra", 1, "expected just")]:
            with self.subTest(member=member, value=value):
                proof = json.loads(self.proof)
                proof["updates"][-1][member] = value
                self.refused(text, json.dumps(proof))

    def test_it_refuses_what_is_not_a_proof(self):
        self.refused("not JSON", self.proof[:100])
        self.refused("twice", self.proof.replace("{", '{"proof": 1,', 1))
        self.refused("1 to 1,000", json.dumps({**json.loads(self.proof), "updates": []}))

    def test_it_refuses_another_checkpoint(self):
        self.asof("delete", "pets", "Pet", "a")
        later = self.asof("checkpoint", "pets")
        self.refused("another checkpoint", self.proof, later)
        self.refused("", json.dumps({**json.loads(self.proof), "checkpoint": later}), later)
        self.refused("does not start with", self.proof, "nonsense")
