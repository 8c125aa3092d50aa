"""The installed wheel, from outside the checkout: beside generated code, mypy and SQLite."""

import os
import pathlib
import shutil
import subprocess
import sys

import asof
from support import HERE, LAB, PATIENCE, Case


class PackageTest(Case):
    def test_the_main_job_needs_nothing_but_the_wheel(self):
        shutil.copy(LAB, self.folder)
        script = """if True:
            import sys
            sys.path.append(sys.argv[1])
            import asof
            with asof.open("own") as store:
                store.add_schema("lab.proto")
                samples = store.collection("Sample")
                first = samples.set({"name": "a", "site": "oslo", "count": 1})
                samples.set({"name": "a", "count": 2})
                print([samples.get_one("a", at=at).value["count"] for at in (first.time, None)])
            print({"_libraries" in line for line in open("/proc/self/maps")
                   if "libprotobuf" in line or "libabsl" in line or "liblmdb" in line})
            """
        # With -S it has none of the system's packages, such as protobuf.
        output = subprocess.check_output(
            [sys.executable, "-S", "-c", script, pathlib.Path(asof.__file__).parents[1]],
            cwd=self.folder, env={}, text=True, timeout=PATIENCE)
        self.assertEqual(output, "[1, 2]\n{True}\n")

    def test_generated_code_that_imports_the_options_works(self):
        self.generate("lab.proto")
        self.assertEqual(self.run_python("""
            import lab_pb2 as lab, asof
            from google.protobuf.descriptor_pb2 import FileDescriptorSet
            with asof.open("own") as store:
                readings = store.collection(lab.Reading)
                key = lab.Reading.Key(sensor="s")
                readings.set(lab.Reading(key=key, raw=b"x"))
                readings.set({"key": {"sensor": "s"}, "level": 2})
                print(readings.get_one(key).value == lab.Reading(key=key, raw=b"x", level=2))
                try:
                    readings.set(lab.Sample(name="a"))
                except asof.InvalidArgumentError as error:
                    print(error)
                print(len(store.add_schema(lab)))
                files = FileDescriptorSet.FromString(store.get_schema().files)
            print(len(asof.open("copy").add_schema(files)))
            print(asof.open("own", read_only=True).collection(lab.Reading).count().count)
            """), "True\nexpected a lab.Reading, found a lab.Sample\n3\n3\n1\n")

    def test_it_does_not_hide_a_generated_asof_v1(self):
        self.generate("asof/v1/store.proto")
        self.assertEqual(self.run_python("""
            from asof.v1 import store_pb2
            import asof
            print(store_pb2.SetRequest(author="a").author, asof.open("data").get_schema().version)
            """), "a 1\n")

    def test_it_shares_a_process_with_the_sql_extension(self):
        self.assertEqual(self.run_python("""
            import asof, sqlite3, sys
            database = sqlite3.connect(":memory:")
            database.enable_load_extension(True)
            database.load_extension(sys.argv[1])
            print(asof.open("data").get_schema().version)
            """, os.environ["ASOF_EXTENSION"]), "1\n")

    def test_the_benchmarks_subjects_give_the_same_answers(self):
        output = subprocess.check_output(
            [sys.executable, "-B", HERE.parent / "benchmark/run.py", "--resources", "1500",
             "--patches", "3000", "--rounds", "1"], cwd=self.folder, text=True)
        self.assertIn("past reads", output)

    def test_mypy_sees_its_types(self):
        (self.folder / "app.py").write_text(
            "import asof\n"
            "samples = asof.open('data').collection('Sample')\n"
            "reveal_type(samples.get_one('a').value)\n"
            "samples.get_all(limit='1')\n")
        output = subprocess.run([sys.executable, "-m", "mypy", "--strict", "app.py"],
                                cwd=self.folder, capture_output=True, text=True).stdout
        self.assertRegex(output, r'app.py:3: .*dict\[builtins.str, Any\]"\n'
                                 r'app.py:4: error: .*"limit".*\nFound 1 error')
