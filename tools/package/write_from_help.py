"""Writes the manual pages and the shell completion of the programs that are under a prefix.

Usage: write_from_help.py PREFIX
"""

import gzip
import sys
from pathlib import Path

import completion
import manual
from help_text import read_command


def write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def write_files(program: Path, share: Path) -> None:
    root = read_command(program)
    for command in root.walk():
        name, section = manual.page_name(command.words), manual.section(command.words)
        page = manual.manual_page(program, command)
        write(share / f"man/man{section}/{name}.{section}.gz",
              gzip.compress(page.encode(), mtime=0))
    write(share / f"bash-completion/completions/{root.name}", completion.bash(root).encode())
    write(share / f"zsh/vendor-completions/_{root.name}", completion.zsh(root).encode())
    write(share / f"fish/vendor_completions.d/{root.name}.fish", completion.fish(root).encode())


def main() -> None:
    prefix = Path(sys.argv[1])
    for name in ("asof", "asofd"):
        write_files(prefix / "bin" / name, prefix / "share")


if __name__ == "__main__":
    main()
