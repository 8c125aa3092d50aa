#!/usr/bin/python3
"""Checks that each folder includes only from the rows above its own in docs/architecture.md."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# Beyond the order of the folders: which files, what they must not include, and why.
FORBIDDEN = [
    (r"(log|index)/", r"asof/|google/", "the log and the index know no schemas"),
    (r".*/include/", r"log/|index/|core/|server/|lmdb|boost/", "a public header stands alone"),
    (r"server/(auth|host|service|api|tcp|grpc|http)/",
     r"index/|log/(journal/journal|updates/)|core/store/(engine|local_store)\.h",
     "a front end uses the store only through core::ServedStore"),
]


def read_rows() -> dict[str, int]:
    """Returns the number of each folder's row in the table of folders."""
    section = (ROOT / "docs/architecture.md").read_text().split("## Folders")[1].split("\n## ")[0]
    cells = re.findall(r"^\| (`[^|]*)\|", section, re.MULTILINE)
    return {folder: row for row, cell in enumerate(cells) for folder in re.findall("`(.*?)`", cell)}


def row_of(path: str, rows: dict[str, int]) -> int | None:
    """A folder that ends in a slash in the table stands for its subfolders too."""
    folder = str(Path(path).parent)
    trees = (row for name, row in rows.items() if name.endswith("/") and path.startswith(name))
    return rows.get(folder, next(trees, None))


def find_faults(file: Path, rows: dict[str, int]) -> Iterator[str]:
    path = str(file.relative_to(ROOT))
    row = row_of(path, rows)
    if row is None:
        yield f"{path}: its folder is not in the table"
        return
    for included in re.findall(r'^#include ["<](.*)[">]', file.read_text(), re.MULTILINE):
        if (row_of(included, rows) or 0) > row:
            yield f"{path}: {included} is in a later row"
        for files, headers, reason in FORBIDDEN:
            if re.match(files, path) and re.match(headers, included):
                yield f"{path}: it includes {included}, but {reason}"


def main() -> int:
    rows = read_rows()
    tops = sorted({name.split("/")[0] for name in rows})
    files = (file for top in tops for file in sorted((ROOT / top).rglob("*"))
             if file.suffix in (".h", ".cc", ".inc"))
    faults = [fault for file in files for fault in find_faults(file, rows)]
    for fault in faults:
        print(f"{fault} (see docs/architecture.md)", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
