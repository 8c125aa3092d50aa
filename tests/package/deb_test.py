"""Makes the .deb from a build, unpacks it into a temporary directory, and uses what it holds.

Usage: deb_test.py CPACK BUILD_DIRECTORY
"""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

EXIT_SKIPPED = 77


def run(*command: str | Path, directory: Path | None = None, **variables: str) -> str:
    """Returns what a command prints, on either stream. It raises an error if the command fails."""
    result = subprocess.run(command, cwd=directory, env={**os.environ, **variables}, text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    if result.returncode != 0:
        raise AssertionError(f"{command} failed:\n{result.stdout}")
    return result.stdout


def type_into_shell(shell: list[str], keys: str, directory: Path) -> str:
    """Types at an interactive shell on a terminal of its own, and returns what that shows."""
    keyboard, terminal = os.openpty()
    environment = {"PATH": os.environ["PATH"], "HOME": str(directory), "TERM": "dumb"}
    with subprocess.Popen(["setsid", "--ctty", *shell], cwd=directory, env=environment,
                          stdin=terminal, stdout=terminal, stderr=terminal):
        os.close(terminal)
        os.write(keyboard, f"{keys}\nexit\n".encode())
        shown = b""
        with contextlib.suppress(OSError):  # Linux reports the shell's exit as an error.
            while chunk := os.read(keyboard, 4096):
                shown += chunk
    os.close(keyboard)
    return shown.decode()


class DebTest(unittest.TestCase):
    work: Path
    root: Path
    deb: Path

    # What is typed before Tab is pressed, and the line that results.
    COMPLETIONS = {
        "asof backf": "asof backfill",
        "asof schema inf": "asof schema infer",
        "asof schema add data --singl": "asof schema add data --singleton",
        "asof list schema Device --expl": "asof list schema Device --explain",
        "asof sync data Company compan": "asof sync data Company companies.csv",
        "asof sync data Company --author compan": "asof sync data Company --author compan",
        "asofd --etcd-password-file compan": "asofd --etcd-password-file companies.csv",
        "asofd --tokens=compan": "asofd --tokens=companies.csv",
        "asofd --insec": "asofd --insecure",
    }

    @classmethod
    def setUpClass(cls) -> None:
        cpack, build = sys.argv[1:]
        cls.work = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.root = cls.work / "root"
        os.umask(0o077)  # The package's permissions must not depend on this.
        run(cpack, "--config", f"{build}/CPackConfig.cmake", "-B", cls.work / "made")
        [cls.deb] = (cls.work / "made").glob("*.deb")
        run("dpkg-deb", "--raw-extract", cls.deb, cls.root)
        (cls.work / "companies.csv").write_text("Name,Staff\nAcme,120\nBolt,80\n")

    def asof(self, arguments: str) -> str:
        return run(self.root / "usr/bin/asof", *arguments.split(), directory=self.work)

    def manual(self, name: str) -> str:
        return run("man", "--warnings", "-M", self.root / "usr/share/man", name, LC_ALL="C.UTF-8")

    def test_the_command_writes_a_store_that_the_extension_reads(self) -> None:
        proto = self.asof("schema infer companies.csv --name Company --key Name")
        (self.work / "model.proto").write_text(proto[proto.index("syntax"):])
        self.asof("schema add data model.proto")
        self.asof("sync data Company companies.csv")
        [extension] = self.root.glob("usr/lib/*/asof.so")
        self.assertIn(f"/{extension.parent.relative_to(self.root)} (system search path)",
                      run("ld.so", "--help"))
        rows = run("sqlite3", "-init", os.devnull, ":memory:", ".load asof",
                   "SELECT asof_open('data')", "SELECT sum(staff) FROM Company",
                   directory=self.work, LD_LIBRARY_PATH=str(extension.parent))
        self.assertEqual(rows.splitlines()[-1], "200")

    def test_the_units_command_serves_a_store_with_no_flags_of_the_operator(self) -> None:
        text = (self.root / "usr/lib/systemd/system/asofd.service").read_text()
        unit = dict(re.findall(r"^(\w+)=(.*)", text, re.MULTILINE))
        self.assertEqual(run("sh", "-c", f'. "$0{unit["EnvironmentFile"]}"; echo $ASOFD_FLAGS',
                             self.root), "\n")
        self.assertIn(unit["EnvironmentFile"], (self.root / "DEBIAN/conffiles").read_text().split())
        users = (self.root / "usr/lib/sysusers.d/asof.conf").read_text()
        self.assertIn(f"\nu {unit['User']} ", users)

        words = unit["ExecStart"].replace("$ASOFD_FLAGS", "--listen=127.0.0.1:0").split()
        (self.root / "var/lib" / unit["StateDirectory"]).mkdir(parents=True)
        command = [f"{self.root}{word}" if word.startswith("/") else word for word in words]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                assert server.stdout
                self.asof(f"stats {server.stdout.readline()}")
            finally:
                server.terminate()
        self.assertEqual(server.returncode, 0)

    @unittest.skipUnless(os.environ.get("CONSOLE_FILES"), "this build has no console")
    def test_the_server_has_the_console_and_its_packages_are_credited(self) -> None:
        built = Path(os.environ["CONSOLE_FILES"])
        server = (self.root / "usr/bin/asofd").read_bytes()
        self.assertTrue((built / "console.js").read_bytes() in server)
        notice = (self.root / "usr/share/doc/asof/notices/console").read_text()
        self.assertEqual(notice, (built / "licenses.txt").read_text())
        self.assertIn("preact", notice)

    def test_it_depends_on_the_libraries_and_is_stripped(self) -> None:
        self.assertRegex(run("dpkg-deb", "--field", self.deb, "Depends"), "libgrpc.*liblmdb")
        for program in [*self.root.glob("usr/bin/*"), *self.root.glob("usr/lib/*/asof.so")]:
            self.assertNotIn(".symtab", run("readelf", "--sections", program))

    def test_root_owns_every_file_and_anyone_can_read_it(self) -> None:
        for line in run("dpkg-deb", "--contents", self.deb).splitlines():
            self.assertRegex(line, r"^(drwxr-xr-x|-rwxr-xr-x|-rw-r--r--) root/root ")

    def test_a_manual_page_has_every_word_of_the_help(self) -> None:
        for command in ("asof", "asof schema add", "asof list", "asof token add", "asofd"):
            with self.subTest(command):
                program, *arguments = command.split()
                text = run(self.root / "usr/bin" / program, *arguments, "--help")
                page = self.manual(command.replace(" ", "-"))
                self.assertNotIn("warning", page)
                self.assertEqual(set(text.split()) - set(page.split()), {"Usage:", "Options:"})

    def test_every_page_that_is_referred_to_exists(self) -> None:
        names = re.findall(r"(asof[\w-]*)\((\d)\)", self.manual("asof") + self.manual("asof-tag"))
        self.assertIn(("asof-tag-add", "1"), names)
        for name, section in names:
            page = self.root / f"usr/share/man/man{section}/{name}.{section}.gz"
            self.assertTrue(page.exists(), page)

    def check_completions(self, shell: list[str], setup: str) -> None:
        # The programs are replaced by functions that print the line that they were run with.
        lines = [setup, *(f'{name}() {{ echo "ran:" {name} "$@"; }}' for name in ("asof", "asofd"))]
        lines += [f"{typed}\t" for typed in self.COMPLETIONS]
        shown = type_into_shell(shell, "\n".join(lines), self.work)
        self.assertEqual(re.findall(r"ran: (.*)\r", shown), list(self.COMPLETIONS.values()), shown)

    def test_bash_completes(self) -> None:
        folder = shlex.quote(str(self.root / "usr/share/bash-completion/completions"))
        self.check_completions(["bash", "--norc"], f". {folder}/asof; . {folder}/asofd")

    @unittest.skipUnless(shutil.which("zsh"), "zsh is not installed")
    def test_zsh_completes(self) -> None:
        folder = shlex.quote(str(self.root / "usr/share/zsh/vendor-completions"))
        self.check_completions(["zsh", "--no-rcs"],
                               f"fpath+={folder}; autoload compinit; compinit -u -D")

    @unittest.skipUnless(shutil.which("fish"), "fish is not installed")
    def test_fish_completes(self) -> None:
        scripts = self.root.glob("usr/share/fish/vendor_completions.d/*")
        setup = "".join(f"source {shlex.quote(str(script))};" for script in scripts)
        for typed, completed in self.COMPLETIONS.items():
            offers = run("fish", "--no-config", "-c", f"{setup} complete -C '{typed}'",
                         directory=self.work, HOME=str(self.work))
            self.assertEqual([offer.split("\t")[0] for offer in offers.splitlines()],
                             [] if typed == completed else [completed.split()[-1]])


def uses_debians_libraries(build: str) -> bool:
    paths = re.findall(r"=> (\S+)", run("ldd", f"{build}/bin/asofd"))
    return bool(shutil.which("dpkg")) and all(re.match("(/usr)?/lib", path) for path in paths)


if __name__ == "__main__":
    if not uses_debians_libraries(sys.argv[2]):
        print("A .deb can depend only on Debian's libraries, and this build has others.")
        sys.exit(EXIT_SKIPPED)
    unittest.main(argv=sys.argv[:1])
