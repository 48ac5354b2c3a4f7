"""Follows a page in the current folder as its reader would, and checks what the page shows.

Usage: follow.py PAGE

- An `sh` block is run. It must succeed, unless a comment in it says "exits with code N".
- A `text` block is an excerpt of what the last `sh` block printed. "..." stands for some lines.
  Only measured times may differ, from the first line with the word "time" on.
- A `toml` block is an excerpt of a scenario in the folder.
- A file under runs/ that the page names must have been written.
"""

import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# A duration, a share of one, or a fraction such as a ratio of two.
TIME = re.compile(r"[\d.]+ (?:ms|s|min)(?= a round| in all)|\d+(?=% of the time)|\d+\.\d+")
ANY_TIME = r"[\d.,]+(?: (?:µs|ms|s|min))?"
# What a sweep adds if this machine happens to be busy.
CROWDED = re.compile(
    r"^Unfair comparison of times: a crowded host\..*\n| Unfair: a crowded host\.", re.MULTILINE
)


def literal(text: str) -> str:
    """The width of a column depends on the times in it."""
    return " +".join(map(re.escape, re.split(" +", text)))


def pattern(shown: str) -> str:
    """The regular expression for a `text` block."""
    result, is_timed = "^", False
    for line in shown.splitlines():
        is_timed |= bool(re.search(r"\btime\b", line))
        if line.strip() == "...":
            result += r"(?:.*\n)+?"
        else:
            result += ANY_TIME.join(map(literal, TIME.split(line) if is_timed else [line])) + "\n"
    return result


def main(page: Path) -> int:
    text = page.read_text()
    faults, printed = [], ""
    for language, block in BLOCK.findall(text):
        if language == "sh":
            ended = subprocess.run(
                ["bash", "-ec", block], capture_output=True, text=True, check=False
            )
            printed = CROWDED.sub("", ended.stdout) + ended.stderr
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
