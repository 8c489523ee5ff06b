"""The report of a sheet of coupons keeps each film's thickness apart from its steady growth."""

import re
from pathlib import Path

import pytest

from satcurve.app.cli import main

pytestmark = pytest.mark.usefixtures("light_fits")

SHEETS = Path(__file__).parents[3] / "fixtures" / "sheets"


def report_of(name, folder):
    assert main(["report", str(SHEETS / f"{name}.csv"), "--out", str(folder / "report.html")]) == 0
    return " ".join(re.sub("<[^>]*>", " ", (folder / "report.html").read_text(encoding="utf-8")).split())


@pytest.mark.slow
def test_films_are_listed_as_measured_and_as_steady_growth(tmp_path):
    text = report_of("nucleation_delay", tmp_path)
    assert "3 100 2.98 " in text
    assert float(re.search(r" 6 3 100 (\S+)", text)[1]) == pytest.approx(0.05, rel=0.1)


@pytest.mark.slow
def test_thickness_against_cycles_is_reported_with_no_pulse(tmp_path):
    text = report_of("thickness_against_cycles", tmp_path)
    assert re.search(r"steady growth of 0.0(49|5)\d* nm/cycle, after a delay of about 4\d cycles", text)
    assert "ulse" not in text
