"""How CMake builds and embeds the console, tried with stand-ins for Node and for the console.

Usage: console_build_test.py SOURCE_DIRECTORY
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

# Only the console's part of asof's build, with a program that prints what was embedded.
PROJECT = """
cmake_minimum_required(VERSION 3.24)
project(stand_in CXX)
function(asof_configure target)
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR})
endfunction()
set(asof_PROTO_DIR ${PROJECT_SOURCE_DIR}/proto)
add_executable(protobuf::protoc IMPORTED)
set_target_properties(protobuf::protoc PROPERTIES IMPORTED_LOCATION /stand-in/protoc)
include(tools/cmake/Console.cmake)
add_executable(show show.cc)
target_compile_features(show PRIVATE cxx_std_20)
target_link_libraries(show PRIVATE asof_console)
"""
SHOW = """
#include <cstdio>
#include "server/host/console_file.h"
int main() {
  for (const auto& file : asof::server::EmbeddedConsole()) {
    for (const auto text : {file.name, file.bytes}) {
      for (const unsigned char byte : text) std::printf("%02x", byte);
      std::printf("\\n");
    }
  }
}
"""
BUILD_SH = """#!/bin/sh -e
cd "$(dirname "$0")"
echo "$PROTOC" >> ../../runs
test ! -e ../../offline
mkdir -p ../typescript/src/gen && date > ../typescript/src/gen/store_pb.ts
cp -r src/. "$1"
"""


class ConsoleBuildTest(unittest.TestCase):
    def setUp(self) -> None:
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        source = Path(sys.argv[1])
        shutil.copytree(source / "tools/cmake", self.root / "tools/cmake")
        for name in "tools/has-node.sh", "server/host/console_file.h":
            self.write(name, (source / name).read_bytes())
        for name, text in {
            "CMakeLists.txt": PROJECT, "show.cc": SHOW, "runs": "", "bin/npm": "",
            "proto/asof/v1/store.proto": "", "clients/typescript/src/store.ts": "",
            "clients/console/build.sh": BUILD_SH, "clients/console/src/index.html": "page",
        }.items():
            self.write(name, text.encode())
        self.install_node("v20.19.0")

    def write(self, name: str, content: bytes) -> None:
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        path.chmod(0o755)
        # The kernel's own stamp is coarse, and could equal that of a file that was just built.
        os.utime(path, ns=(time.time_ns(), time.time_ns()))

    def install_node(self, version: str) -> None:
        self.write("bin/node", f"#!/bin/sh\necho {version}\n".encode())

    def run_in_root(self, *command: str, succeeds: bool = True) -> str:
        environment = {**os.environ, "PATH": f"{self.root}/bin:{os.environ['PATH']}"}
        done = subprocess.run(command, cwd=self.root, env=environment, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertEqual(done.returncode == 0, succeeds, done.stdout)
        return done.stdout

    def configure(self, *options: str) -> str:
        return self.run_in_root("cmake", "-GNinja", "-B", "build", "--log-level=NOTICE",
                                "-DASOF_BUILD_CONSOLE=ON", *options)

    def build(self) -> dict[str, bytes]:
        self.run_in_root("cmake", "--build", "build")
        parts = [bytes.fromhex(line) for line in self.run_in_root("build/show").splitlines()]
        return {name.decode(): content for name, content in zip(parts[::2], parts[1::2])}

    def runs(self) -> list[str]:
        return (self.root / "runs").read_text().splitlines()

    def test_it_embeds_every_byte_and_builds_again_only_after_a_change(self) -> None:
        files = {"index.html": b"page", "empty.txt": b"", "deep/all.bin": bytes(range(256)) * 300}
        for name, content in files.items():
            self.write(f"clients/console/src/{name}", content)
        self.configure()
        self.assertEqual(self.build(), files)
        self.assertIn("no work to do", self.run_in_root("cmake", "--build", "build"))
        self.assertEqual(self.runs(), ["/stand-in/protoc"])

        (self.root / "clients/console/src/deep/all.bin").unlink()
        self.assertEqual(self.build().keys(), {"index.html", "empty.txt"})
        for name in ("proto/asof/v1/store.proto", "clients/typescript/src/store.ts",
                     "clients/console/package.json", "clients/console/public/icon.svg"):
            before = len(self.runs())
            self.write(name, b"changed")
            self.build()
            self.assertEqual(len(self.runs()), before + 1, name)

    def test_with_an_old_node_it_says_so_and_a_newer_one_is_found_later(self) -> None:
        self.install_node("v18.20.4")
        self.assertIn("asofd will have no web console", self.configure())
        self.assertEqual((self.build(), self.runs()), ({}, []))
        self.install_node("v22.12.0")
        self.assertNotIn("no web console", self.configure())
        self.assertEqual(self.build(), {"index.html": b"page"})

    def test_a_failure_of_npm_says_how_to_go_without_and_that_works(self) -> None:
        self.write("offline", b"")
        self.configure()
        said = self.run_in_root("cmake", "--build", "build", succeeds=False)
        [advice] = [line for line in said.splitlines() if "ASOF_BUILD_CONSOLE=OFF" in line]
        self.run_in_root(*advice.split())
        self.assertEqual((self.build(), len(self.runs())), ({}, 1))

    def test_files_that_are_built_already_need_no_node(self) -> None:
        self.install_node("v18.20.4")
        self.write("made/index.html", b"made elsewhere")
        self.assertNotIn("no web console", self.configure("-DASOF_CONSOLE_DIR=made"))
        self.assertEqual((self.build(), self.runs()), ({"index.html": b"made elsewhere"}, []))

    def test_only_the_releases_of_node_that_vite_runs_on_will_do(self) -> None:
        for version, fits in {"v20.18.3": False, "v20.19.2": True, "v21.7.3": False,
                              "v22.11.0": False, "v22.12.0": True, "v24.0.1": True}.items():
            self.install_node(version)
            self.run_in_root("tools/has-node.sh", succeeds=fits)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
