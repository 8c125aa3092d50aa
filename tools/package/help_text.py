"""Reads a program's subcommands and flags from its --help, as CLI11 prints it."""

import re
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

# An entry is a term and its description, which is on the next line if the term is long:
#
#   --at TIME                   List the state then, if not now
#   --http-origin URL ... Needs: --http
#                               Let the web pages of this origin call over HTTP (CORS)
ENTRY = re.compile(r"^  (\S.*?)(?: {2,}|\n {3,})(\S.*)$", re.MULTILINE)

# A section is a heading, such as "Options:", and the indented lines under it.
SECTION = re.compile(r"^(\S.*):\n((?:  .*\n)+)", re.MULTILINE)


@dataclass(frozen=True)
class Flag:
    names: list[str]  # Such as ["-h", "--help"].
    value: str  # What the help calls its value, such as "TIME". It is empty if there is none.
    summary: str

    @property
    def takes_path(self) -> bool:
        return self.value in ("DIR", "FILE", "KEY_OR_FILE", "REPO")


@dataclass(frozen=True)
class Command:
    words: list[str]  # Such as ["asof", "schema", "add"].
    summary: str
    flags: list[Flag]
    subcommands: list["Command"]

    @property
    def name(self) -> str:
        return " ".join(self.words)

    def walk(self) -> Iterator["Command"]:
        """Yields this command and all the commands under it."""
        yield self
        for subcommand in self.subcommands:
            yield from subcommand.walk()


def read_command(program: Path, *arguments: str) -> Command:
    """Returns the program, or the subcommand that the arguments name."""
    text = subprocess.check_output([program, *arguments, "--help"], text=True)
    flags, subcommands = [], []
    for heading, entries in SECTION.findall(text):
        for term, summary in ENTRY.findall(entries):
            if heading == "Subcommands":
                subcommands.append(read_command(program, *arguments, term))
            elif term.startswith("-"):
                flags.append(parse_flag(term, summary))
    command = Command([program.name, *arguments], text.splitlines()[0], flags, subcommands)
    # Otherwise a release of CLI11 with another layout would silently give empty completions.
    if not any("--help" in flag.names for flag in flags):
        raise ValueError(f"the layout of `{command.name} --help` is not the expected one")
    return command


def parse_flag(term: str, summary: str) -> Flag:
    names, _, rest = term.partition(" ")
    value = re.match(r"[A-Z_]+\b", rest)
    return Flag(names.split(","), value[0] if value else "", summary)
