"""Counts how the files fared."""

from collections import Counter


def pytest_terminal_summary(terminalreporter):
    reports = terminalreporter.getreports("passed") + terminalreporter.getreports("failed")
    counts = Counter(pair for report in reports for pair in report.user_properties)
    for (reader, outcome), count in sorted(counts.items()):
        terminalreporter.write_line(f"{reader}: {count} {outcome}")
