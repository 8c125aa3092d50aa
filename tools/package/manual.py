"""Makes a command's manual page with help2man."""

import subprocess
import tempfile
from pathlib import Path

from help_text import Command

SERVER_FILES = """[FILES]
.TP
.I /etc/default/asofd
The flags of the systemd unit, asofd.service.
.TP
.I /var/lib/asof
The store that the unit serves.
"""


def page_name(words: list[str]) -> str:
    return "-".join(words)


def section(words: list[str]) -> int:
    """Section 1 is for commands, and section 8 for servers."""
    return 8 if words == ["asofd"] else 1


def escape(text: str) -> str:
    return text.replace("\\", r"\e").replace("-", r"\-")


def further_sections(command: Command) -> str:
    """Returns what help2man cannot take from --help, in the form of its --include file."""
    summary = command.summary.split(". ")[0].rstrip(".")
    related = [command.words[:-1] or (["asofd"] if command.name == "asof" else ["asof"])]
    related += [subcommand.words for subcommand in command.subcommands]
    links = ",\n".join(f".BR {escape(page_name(words))} ({section(words)})" for words in related)
    return (
        f"[NAME]\n{page_name(command.words)} \\- {escape(summary)}\n"
        + (SERVER_FILES if command.name == "asofd" else "")
        + f"[SEE ALSO]\n{links}\n.PP\nThe full manual is in\n.IR /usr/share/doc/asof/manual .\n"
    )


def manual_page(program: Path, command: Command) -> str:
    """Returns the page in roff."""
    version = subprocess.check_output([program, "--version"], text=True).split()[-1]
    with tempfile.NamedTemporaryFile("w") as include:
        include.write(further_sections(command))
        include.flush()
        page = subprocess.check_output(
            ["help2man", "--no-info", f"--include={include.name}",
             f"--section={section(command.words)}", f"--source=asof {version}",
             f"--version-string={version}",
             f"--help-option={' '.join([*command.words[1:], '--help'])}", program],
            text=True)
    # An example must still run when it is copied from the page. So roff may neither curl its quotes
    # nor hyphenate its words.
    page = page.replace("'", r"\(aq").replace("`", r"\(ga")
    return page.replace("\n.SH NAME\n", "\n.nh\n.ad l\n.SH NAME\n", 1)
