"""Follows a page in the current folder as its reader would, and checks what the page shows.

Usage: follow.py PAGE

- An `sh` block is run. It must succeed, unless a comment in it says "exits with code N".
- A `text` block is an excerpt of what the last `sh` block printed. "..." stands for the rest of a
  line, or by itself for whole lines. Only measured times may differ.
- A `toml` block is an excerpt of a scenario in the folder.
- A file under runs/ that the page names must have been written.
"""

import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = r"\d+(?:[.,]\d+)*"


def pattern(shown: str) -> str:
    """The regular expression for a `text` block."""
    parts = []
    for line in shown.splitlines():
        if line.strip() == "...":
            parts.append(r"(?:.*\n)*?")
            continue
        text = re.escape(line.removesuffix(" ...")).replace(r"\.", "[.]")
        parts.append(text + (".*\n" if line.endswith(" ...") else "\n"))
    return "^" + "".join(parts)


def main(page: Path) -> int:
    text = page.read_text()
    faults, printed = [], ""
    for language, block in BLOCK.findall(text):
        if language == "sh":
            ended = subprocess.run(
                ["bash", "-ec", block], capture_output=True, text=True, check=False
            )
            printed = ended.stdout + ended.stderr
            code = re.search(r"# exits with code (\d+)", block)
            if ended.returncode != (int(code[1]) if code else 0):
                faults.append(f"this exits with code {ended.returncode}:\n{block}\n{printed}")
        elif language == "text":
            if not re.search(pattern(block), printed, re.MULTILINE):
                faults.append(f"the page shows:\n{block}\nbut the output is:\n{printed}")
        elif language == "toml":
            if not any(block in file.read_text() for file in Path().glob("*.toml")):
                faults.append(f"no scenario has this:\n{block}")
        else:
            faults.append(f"this block is not marked sh, text or toml:\n{block}")
    for name in re.findall(r"`(runs/[^`]+)`", text):
        if not Path(name).exists():
            faults.append(f"{name} was not written")
    for fault in faults:
        print(f"{page.name}: {fault}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
