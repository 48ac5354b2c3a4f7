"""Checks the links in every Markdown file, and the pages of docs/ that other files name.

Usage: links.py ROOT
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

CODE_BLOCK = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
# One that follows a commit's folder, as in 8cbb0c5/docs/, belongs to that release.
NAMED_PAGE = re.compile(r"(?<![0-9a-f]{7}/)\bdocs/[\w/-]+\.(?:md|svg)(?:#[\w-]+)?")


def prose(page: Path) -> str:
    return CODE_BLOCK.sub("", page.read_text())


def anchors(page: Path) -> set[str]:
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(root: Path, file: Path) -> Iterator[tuple[Path, str]]:
    """Each with the folder from which it starts."""
    if file.suffix == ".md":
        for link in re.findall(r"\]\(([^)]*)\)", prose(file)):
            if not link.startswith("https://"):
                yield file.parent, file.name + link if link.startswith("#") else link
    else:
        for link in NAMED_PAGE.findall(file.read_text(errors="replace")):
            yield root, link


def main(root: Path) -> int:
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(listing, cwd=root, text=True).split("\0")
    files = [root / name for name in names if (root / name).is_file()]
    faults, reached = [], set()
    for file in files:
        for folder, link in links(root, file):
            path, _, anchor = link.partition("#")
            target = (folder / path).resolve()
            if target != file:
                reached.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                faults.append(f"{file.relative_to(root)}: {link} leads nowhere")
    for file in files:
        if file.is_relative_to(root / "docs") and file not in reached:
            faults.append(f"{file.relative_to(root)}: nothing links to it")
    print(*faults, sep="\n", end="\n" if faults else "")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
