"""Real runs of the binary under test."""

import csv
import json
import os
import subprocess
from pathlib import Path
from typing import Any

DYNLB = os.environ["DYNLB"]

NOISY = """
nodes = 12
seed = 1
tau = 1
algorithm.kind = "deterministic"
loads = { unit = "continuous", kind = "point", total = 12000 }
adversary.kind = "sorted-line"
noise.k = 0.7
"""

# The paper's impossibility: without noise this never converges.
ENDLESS = """
nodes = 6
seed = 1
tau = 1
max_rounds = 1000000000
algorithm.kind = "randomized"
loads = { unit = "integral", kind = "ramp" }
adversary.kind = "pair-swap"
"""


# Rounds wait on the link between nyc and sgp.
SITES = """
nodes = 8
max_rounds = 12
algorithm.kind = "deterministic"
loads = { unit = "continuous", kind = "point", total = 8000 }
adversary = { kind = "static", shape = "ring" }
sites = { ams.nodes = [0, 1], nyc = { nodes = [2, 3, 4, 5], daemons = 2 }, sgp.nodes = [6, 7] }

[network]
coordinator = "ams"
delay_ms = 5
links = [{ between = ["nyc", "sgp"], delay_ms = 60 }]
"""


def dynlb(*arguments: str | Path) -> None:
    subprocess.run([DYNLB, *arguments], timeout=300, check=True)


def command(verb: str, folder: Path, scenario: str, *settings: str) -> list[str]:
    """A command line that plays `scenario` into `folder`/out."""
    path = folder / "scenario.toml"
    path.write_text(scenario)
    overrides = [word for setting in settings for word in ("--set", setting)]
    return [DYNLB, verb, str(path), "--out", str(folder / "out"), *overrides]


class Run:
    def __init__(self, verb: str, folder: Path, scenario: str, *settings: str) -> None:
        line = command(verb, folder, scenario, *settings)
        result = subprocess.run(line, capture_output=True, text=True, timeout=300, check=False)
        assert result.returncode in (0, 3), result.stderr
        self.out = folder / "out"
        self.url = (self.out / "report.html").as_uri()
        self.summary = json.loads((self.out / "summary.json").read_text())

    def rows(self, name: str) -> list[dict[str, str]]:
        with (self.out / name).open() as file:
            return list(csv.DictReader(file))

    def column(self, name: str) -> list[tuple[float, float]]:
        return [(float(row["round"]), float(row[name])) for row in self.rows("rounds.csv")]

    def trace(self) -> list[dict[str, Any]]:
        """Loads are text, to the last digit."""
        with (self.out / "trace.jsonl").open() as file:
            rounds = [json.loads(line, parse_float=str) for line in file]
        return [{**line, "loads": [str(load) for load in line["loads"]]} for line in rounds]
