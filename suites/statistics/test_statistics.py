"""Sweep folders with made-up times: what dynlb says of them, against what SciPy does."""

import csv
import json
import os
import re
import subprocess

import numpy as np
import pytest
from scipy import stats

SCENARIO = """
nodes = 2
algorithm.kind = "deterministic"
loads = { unit = "continuous", kind = "point", total = 8 }
adversary.kind = "sorted-line"
sweep.figure.measure = "time"
"""
NOISES = [stats.norm(0, 0.05), stats.t(1.5, 0, 0.03), stats.expon(0, 0.1)]
# A shift that crosses one end of an interval, and nothing else.
NUDGE = 1e-10


def dynlb(*arguments):
    line = [os.environ["DYNLB"], *map(str, arguments)]
    return subprocess.run(line, check=True, capture_output=True, text=True, timeout=120).stdout


def sweep_of(folder, times):
    """A row of `times` for each value of a key, and a column for each repeat. Negative: censored."""
    values, repeats = times.shape
    folder.mkdir()
    (folder / "s.toml").write_text(SCENARIO)
    out = folder / "out"
    dynlb("sweep", folder / "s.toml", "--out", out, "--set", f"tau=1..{values}")
    manifest = json.loads((out / "sweep.json").read_text())
    (out / "sweep.json").write_text(json.dumps(manifest | {"repeats": repeats}))
    summary = json.loads((out / "runs/0001/summary.json").read_text())
    for number, time in enumerate(times.T.flat, 1):
        run = out / f"runs/{number:04}"
        run.mkdir(exist_ok=True)
        status = "max-rounds" if time < 0 else "converged"
        made_up = {"wall_seconds": abs(time), "status": status}
        (run / "summary.json").write_text(json.dumps(summary | made_up))
    dynlb("report", out)
    return out


def table(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def draw(seed, values, repeats):
    """Each value is slower or faster by about as much as can be found."""
    random = np.random.default_rng([seed, values, repeats])
    noise = NOISES[seed % len(NOISES)].rvs((values, repeats), random_state=random)
    return np.exp(noise + random.normal(0, 0.2 / np.sqrt(repeats), (values, 1)))


def verdict(is_significant, is_higher):
    return ("higher" if is_higher else "lower") if is_significant else "undecided"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("values", "repeats"), [(2, 5), (2, 6), (2, 8), (3, 6), (4, 11), (9, 25), (2, 119)]
)
def test_paired_ratios_are_wilcoxons(tmp_path, seed, values, repeats):
    times = draw(seed, values, repeats)
    rows, risk = table(sweep_of(tmp_path / "s", times) / "ratios.csv"), 0.05 / (values - 1)
    for row, logs in zip(rows, np.log(times[1:] / times[0]), strict=True):

        def rejects(shift, logs=logs):
            return stats.wilcoxon(logs - shift, method="exact").pvalue <= risk

        estimate = np.median((np.add.outer(logs, logs) / 2)[np.triu_indices(repeats)])
        assert float(row["ratio"]) == pytest.approx(np.exp(estimate), rel=1e-10)
        assert (row["verdict"], int(row["pairs"])) == (verdict(rejects(0), estimate > 0), repeats)
        if not rejects(logs.min() - 1):
            assert row["low"] == row["high"] == ""
            continue
        low, high = np.log([float(row["low"]), float(row["high"])])
        shifts = [low - NUDGE, low + NUDGE, high - NUDGE, high + NUDGE]
        assert [rejects(shift) for shift in shifts] == [True, False, False, True]


@pytest.mark.parametrize("repeats", [120, 300])
def test_with_many_pairs_the_interval_is_close_and_no_narrower(tmp_path, repeats):
    times = draw(0, 2, repeats)
    [row] = table(sweep_of(tmp_path / "s", times) / "ratios.csv")
    for end, outwards in [("low", -NUDGE), ("high", NUDGE)]:
        shifted = np.log(times[1] / times[0] / float(row[end])) - outwards
        assert 0.049 < stats.wilcoxon(shifted, method="exact").pvalue <= 0.05


@pytest.mark.parametrize("repeats", [9, 20, 60, 200])
def test_censored_pairs_get_the_sign_test(tmp_path, repeats):
    truth = draw(0, 5, repeats)
    limit = np.quantile(truth[0], 0.8)
    rows = table(sweep_of(tmp_path / "s", np.where(truth > limit, -limit, truth)) / "ratios.csv")
    for row, ours in zip(rows, truth[1:], strict=True):
        known = np.minimum(ours, truth[0]) <= limit
        test = stats.binomtest(int((ours > truth[0])[known].sum()), int(known.sum()))
        assert row["verdict"] == verdict(test.pvalue <= 0.05 / 4, test.statistic > 0.5)
        assert (row["ratio"], int(row["pairs"])) == ("", known.sum())


@pytest.mark.parametrize("repeats", [6, 9, 40])
def test_a_medians_interval_is_the_quantile_tests(tmp_path, repeats):
    times = draw(1, 2, repeats)
    rows = table(sweep_of(tmp_path / "s", times) / "medians.csv")
    for row, sample in zip(rows, times, strict=True):
        expected = [np.median(sample), *stats.quantile_test(sample).confidence_interval()]
        assert [float(row[name]) for name in ["median", "low", "high"]] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("sizes", [(3, 4), (4, 4), (3, 9), (12, 7), (40, 40), (70, 65)])
def test_two_sweeps_get_mann_and_whitneys_test(tmp_path, seed, sizes):
    # Far apart, so that the few digits of a sentence tell neighbouring ranks apart.
    before, after = (draw(seed + 3 * side, 1, size) ** 5 for side, size in enumerate(sizes))
    after *= 1000.0 ** (seed % 2)
    folders = [sweep_of(tmp_path / "a", before), sweep_of(tmp_path / "b", after)]
    labels = ["--label", "A", "--label", "B"]
    said = dynlb("compare", *folders, *labels, "--out", tmp_path / "c.html").splitlines()[-1]
    ratios = np.sort(np.divide.outer(after[0], before[0]), axis=None)

    def rejects(ratio):
        return stats.mannwhitneyu(after[0] / ratio, before[0], method="exact").pvalue <= 0.05

    assert ("too few" in said) == (not rejects(ratios[0] / 2))
    assert said.startswith("B takes") == rejects(1)
    if "too few" in said:
        return
    said = re.sub(r"(?<=\d),(?=\d)", "", said)
    ends = re.search(r"\(([\d.]+) to ([\d.]+),", said).groups()
    for end, outwards in zip(ends, [-1, 1]):
        step = outwards * last_digit(end)
        assert rejects(float(end) + step) and not rejects(float(end) - step)
    if estimate := re.match(r"B takes ([\d.]+)", said):
        median = np.exp(np.median(np.log(ratios)))
        assert float(estimate[1]) == pytest.approx(median, abs=last_digit(estimate[1]))


def last_digit(shown):
    """A whole number has at most four significant digits."""
    whole, _, decimals = shown.partition(".")
    return 10.0 ** (-len(decimals) or max(0, len(whole) - 4))
