"""Makes the wheel, when pip or `python3 -m build --wheel` asks for it (PEP 517).

It needs only the standard library, CMake and patchelf, so that a build works with no package
index. The setting `build-dir` names a CMake directory in which asof_python is built already.
"""

import base64
import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
MODULE = "_native" + str(sysconfig.get_config_var("EXT_SUFFIX"))
VERSION = re.findall(r"project\(asof VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[0]
PYTHON = f"cp{sys.version_info.major}{sys.version_info.minor}"
TAG = f"{PYTHON}-{PYTHON}{sys.abiflags}-{re.sub('[-.]', '_', sysconfig.get_platform())}"
# The libraries that are left to the system. OpenSSL is among them so that it gets the system's
# security updates, and finds the system's certificates.
SYSTEM_LIBRARY = re.compile(r"ld-|lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+|z|ssl|crypto)\.so")


class UnsupportedOperation(Exception):
    """The name by which PEP 517 has a backend say that it makes no source archive."""


def build_sdist(sdist_directory: str, config_settings: dict[str, str] | None = None) -> str:
    raise UnsupportedOperation("the source is the whole repository: ask for a wheel, with --wheel")


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: dict[str, str] | None = None) -> str:
    return write_metadata(Path(metadata_directory)).name


def build_wheel(wheel_directory: str, config_settings: dict[str, str] | None = None,
                metadata_directory: str | None = None) -> str:
    for program in "cmake", "patchelf":
        if not shutil.which(program):
            sys.exit(f"building asof needs {program}: see docs/python.md")
    with tempfile.TemporaryDirectory() as scratch:
        given = (config_settings or {}).get("build-dir")
        build = ROOT / given if given else compile_module(Path(scratch, "build"))
        staged = Path(scratch, "wheel")
        stage_package(build / "python/asof", staged / "asof")
        name = f"asof-{VERSION}-{TAG}.whl"
        pack(staged, write_metadata(staged) / "RECORD", Path(wheel_directory, name))
    return name


def compile_module(build: Path) -> Path:
    subprocess.run(["cmake", "-S", ROOT, "-B", build, "-DASOF_BUILD_PYTHON=ON",
                    "-DASOF_BUILD_TOOLS=OFF", "-DASOF_INSTALL=OFF",
                    f"-DPython_EXECUTABLE={sys.executable}"], check=True)
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", str(len(os.sched_getaffinity(0))))
    subprocess.run(["cmake", "--build", build, "--target", "asof_python", "--parallel", jobs],
                   check=True)
    return build


def stage_package(built: Path, package: Path) -> None:
    if not (built / MODULE).exists():
        sys.exit(f"there is no {built / MODULE}: configure with -DASOF_BUILD_PYTHON=ON, and build")
    shutil.copytree(HERE / "asof", package, ignore=shutil.ignore_patterns("__pycache__"))
    for name in MODULE, "options_pb2.py":
        shutil.copy(built / name, package)
    bundle_libraries(package / MODULE, package / "_libraries")


def bundle_libraries(module: Path, folder: Path) -> None:
    """Gives the module private copies of its libraries, under names that nothing else loads.

    The wheel then needs no protobuf on the system. It also has a descriptor pool to itself. In a
    shared one, its messages would clash with those of asof's SQLite extension, and abort.
    """
    linked = re.findall(r"(\S+) => (/.*) \(", subprocess.check_output(["ldd", module], text=True))
    renames: list[str] = []
    folder.mkdir()
    for name, path in linked:
        if not SYSTEM_LIBRARY.match(Path(name).name):
            copy = folder / name.replace(".so", "-asof.so", 1)
            shutil.copyfile(path, copy)
            renames += ["--replace-needed", name, copy.name]
    for file in module, *folder.iterdir():
        patchelf(file, *renames)
        patchelf(file, "--set-rpath", f"$ORIGIN/{os.path.relpath(folder, file.parent)}")
        if file != module:
            patchelf(file, "--set-soname", file.name)


def patchelf(file: Path, *arguments: str) -> None:
    subprocess.run(["patchelf", *arguments, file], check=True)


def write_metadata(folder: Path) -> Path:
    project = tomllib.loads((HERE / "pyproject.toml").read_text())["project"]
    info = folder / f"asof-{VERSION}.dist-info"
    info.mkdir()
    shutil.copy(ROOT / "LICENSE", info)
    (info / "METADATA").write_text(
        f"Metadata-Version: 2.1\nName: {project['name']}\nVersion: {VERSION}\n"
        f"Summary: {project['description']}\nLicense: {project['license']['text']}\n"
        f"Requires-Python: {project['requires-python']}\nDescription-Content-Type: text/markdown\n"
        f"\n{(ROOT / 'docs/python.md').read_text('utf-8')}", "utf-8")
    (info / "WHEEL").write_text(
        f"Wheel-Version: 1.0\nGenerator: asof\nRoot-Is-Purelib: false\nTag: {TAG}\n")
    return info


def pack(staged: Path, record: Path, wheel: Path) -> None:
    """Zips the staged files, and last the list of their hashes that a wheel must have."""
    lines = []
    with zipfile.ZipFile(wheel, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted(each for each in staged.rglob("*") if each.is_file()):
            content, name = file.read_bytes(), file.relative_to(staged)
            digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
            lines.append(f"{name},sha256={digest},{len(content)}\n")
            archive.write(file, name)
        lines.append(f"{record.relative_to(staged)},,\n")
        archive.writestr(str(record.relative_to(staged)), "".join(lines))
