"""Which of the files that a wildcard matches is followed."""

import os

import pytest

from satcurve.devices.drivers._tail import Tail


def add(path, line):
    with path.open("a") as file:
        file.write(f"{line}\n")


def new_lines(tail):
    lines = tail.read()
    return lines.new if lines else []


@pytest.fixture
def logs(tmp_path):
    """A dead file that looks the newest, and a live one, in a folder with brackets."""
    folder = tmp_path / "runs [2026]"
    folder.mkdir()
    live, dead = folder / "a.csv", folder / "b.csv"
    add(live, "old")
    add(dead, "dead")
    os.utime(dead, (4e9, 4e9))
    return live, dead, str(folder / "*.csv")


def test_a_dead_file_is_left_for_one_that_is_being_written(logs):
    live, _, pattern = logs
    tail, seen = Tail(pattern, patience=1e6), []
    for line in "123":
        seen += new_lines(tail)
        add(live, line)
    assert seen + new_lines(tail) == ["2", "3"]


@pytest.mark.parametrize(("patience", "expected"), [(1e6, []), (-1, ["2"])])
def test_a_live_file_is_left_only_once_it_has_been_still(logs, patience, expected):
    other, first, pattern = logs
    tail = Tail(pattern, patience=patience)
    tail.read()
    add(first, "alive")
    assert new_lines(tail) == ["alive"]
    for line in "12":
        add(other, line)
        seen = new_lines(tail)
    assert seen == expected


def test_brackets_are_still_a_pattern_if_no_name_has_them(tmp_path):
    add(tmp_path / "run7.csv", "old")
    tail = Tail(str(tmp_path / "run[0-9].csv"))
    tail.read()
    add(tmp_path / "run7.csv", "new")
    assert new_lines(tail) == ["new"]
