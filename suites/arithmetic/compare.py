"""Has a script and Python work out the same expressions, and lists those on which they differ.

Usage: python3 compare.py DYNLB

A script takes one of three ways through dynlb: the shortcut, Starlark with whole numbers only, and
Starlark with floats. Each is tried here.
"""

import math
import random
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

Number = int | float

EDGES = [0, 2**15, 2**31, 2**32, 2**53, 2**63, 2**64, 10**30, 2**127]
BINARY = ["+", "-", "*", "//", "%", "&", "|", "^", "==", "!=", "<", "<=", ">", ">="]
SIMPLE = [f"a {operator} b" for operator in BINARY] + [
    *("a << b % 70", "a >> b % 140", "-a", "abs(a)", "int(a)", "sum([a, b])", "min(a, b)"),
    *("max([a, b])", "max(a, b, key = lambda x: -x)", "a in [b]", "a not in (b,)"),
    *("(a, 1) < (b, 0)", "a if b else 0"),
]
OTHERS = [
    *("+a", "~a", "bool(a)", "[a] == [b]", "sorted([a, b])", "sorted([a, b], reverse = True)"),
    *("list(range(a, a + 3))", "list(range(a, b, (b - a) // 3))", "len(range(a, b, b - a))"),
    *("a + (b - a) // 2 in range(a, b, (b - a) // 2)", "list(enumerate([0, 0], a))"),
    *("int(str(a)) if a == a | 0 else 0", "'%d %x %o' % (a | 0, a, a)"),
]
WITH_FLOATS = ["a / b", "float(a)"]
ASSIGNMENTS = ["+=", "-=", "*=", "//=", "%=", "&=", "|=", "^=", "<<=", ">>=", "/="]

SCENARIO = """
nodes = 2
max_rounds = 1
algorithm = { kind = "script", path = "compare.star" }
loads = { unit = "integral", kind = "point", total = 100 }
adversary.kind = "sorted-line"
"""


def draw_whole(draws: random.Random) -> int:
    edge = draws.choice(EDGES)
    reach = draws.choice([2, 2, 40, edge // 2])
    return draws.choice([1, -1]) * (edge + draws.randint(-reach, reach))


def draw_pairs(count: int, with_floats: bool) -> Iterator[tuple[Number, Number]]:
    draws = random.Random(count)
    for _ in range(count):
        a = draw_whole(draws)
        b: Number = a + draws.randint(-1, 1) if draws.random() < 0.3 else draw_whole(draws)
        if with_floats and draws.random() < 0.7:
            b = draws.choice([float(b), float(a), float(a), b / 10, draws.randint(1, 30) / 10])
        yield (a, b) if draws.random() < 0.5 else (b, a)


def bodies(way: str) -> list[str]:
    """Of functions of a and b, in the part of Python that Starlark has too."""
    expressions = SIMPLE + OTHERS * (way != "shortcut") + WITH_FLOATS * (way == "floats")
    found = [f"return {expression}" for expression in expressions]
    for operator in ASSIGNMENTS[: {"shortcut": 4, "whole": -1, "floats": None}[way]]:
        by = "b % 70" if operator in ("<<=", ">>=") else "b"
        found.append(f"a {operator} {by}; return a")
        found.append(f"x = [a]; x[len([])] {operator} {by}; return x[0]")
    return found


def in_python(body: str, a: Number, b: Number) -> object:
    """None where Python refuses."""
    scope: dict[str, object] = {}
    exec(f"def f(a, b): {body}", scope)  # noqa: S102
    try:
        return eval("f(a, b)", {**scope, "a": a, "b": b})
    except (TypeError, ValueError, ZeroDivisionError):
        return None


def exactly(value: object) -> str:
    """As the script's `exactly` below. Starlark prints only six digits of a large float."""
    if isinstance(value, float):
        return f"float {int(math.ldexp(value, 400))}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(map(exactly, value)) + "]"
    return str(value)


EXACTLY = """
def exactly(value):
    if type(value) == "float":
        return "float %d" % int(value * (1 << 400))
    if type(value) in ("list", "tuple"):
        return "[" + ",".join([exactly(item) for item in value]) + "]"
    return str(value)
"""


def compare(dynlb: str, way: str, count: int) -> int:
    """Prints the differences, and gives their number."""
    functions = bodies(way)
    cases = [
        (index, a, b, value)
        for a, b in draw_pairs(count, way == "floats")
        for index, body in enumerate(functions)
        if (value := in_python(body, a, b)) is not None
    ]
    script = "".join(f"def f{index}(a, b): {body}\n" for index, body in enumerate(functions))
    if way == "shortcut":
        # It gives up at `print`, and then Starlark answers. So it has to find a difference itself,
        # and can tell of one only by proposing.
        script += "def propose(me, neighbours):\n  if me.id > 0: return None\n"
        for round, (index, a, b, value) in enumerate(cases, 1):
            script += (
                f"  if me.round=={round} and f{index}({a},{b})!={value}: return neighbours[0]\n"
            )
    else:
        script += EXACTLY + "def propose(me, neighbours): pass\n"
        script += "".join(f"print('got', exactly(f{i}({a!r}, {b!r})))\n" for i, a, b, _ in cases)
    Path("compare.star").write_text(script)
    Path("compare.toml").write_text(SCENARIO)
    rounds = len(cases) if way == "shortcut" else 1
    command = [dynlb, "simulate", "compare.toml", "--out", way, "--set", f"max_rounds={rounds}"]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    if way == "shortcut" and ended.returncode == 0:
        last = len(Path(way, "trace.jsonl").read_text().splitlines()) - 1
        wrong = [(cases[last - 1], "something else")]
    else:
        assert ended.returncode == 3, ended.stderr[-1000:]
        printed = re.findall(r"^got (.*)$", ended.stderr, re.MULTILINE)[: len(cases)]
        answers = zip(cases, printed, strict=True) if way != "shortcut" else ()
        wrong = [(case, got) for case, got in answers if got != exactly(case[3])]
    for (index, a, b, value), got in wrong[:20]:
        print(f"a, b = {a!r}, {b!r}; {functions[index]}: {got}, and not {exactly(value)}")
    print(f"{way}: {len(wrong)} of {len(cases)} differ")
    return len(wrong)


if __name__ == "__main__":
    counts = {"shortcut": 30, "whole": 80, "floats": 120}
    sys.exit(min(1, sum(compare(sys.argv[1], way, count) for way, count in counts.items())))
