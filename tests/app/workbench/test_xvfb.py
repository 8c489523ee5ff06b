"""Each study from a blank sheet to its report, on a real X server with real keys and clicks."""

import html
import math
import os
import re
import shlex
import signal
from pathlib import Path

import numpy as np
import pytest

from satcurve.app.cli import main

pytestmark = [pytest.mark.service, pytest.mark.timeout(400)]

OBSERVED = Path(__file__).with_name("observed.py")


class Lab:
    """A person at the workbench, beside a tool whose films follow ``growth``, in nm a cycle at each position."""

    def __init__(self, desk, growth=None, *arguments):
        self.desk, self.growth, self.rng = desk, growth, np.random.default_rng(0)
        self.reads, self.keys = desk.reads, lambda *keys: desk.xdotool("key", *keys)
        desk.start(OBSERVED, "open", *arguments)

    def click(self, *names):
        for name in names:
            self.desk.click(name)

    def enter(self, name, text):
        self.click(name)
        self.keys("ctrl+a")
        self.desk.xdotool("type", text)

    def settled(self, condition=lambda seen: True):
        return self.desk.until(lambda seen: condition(seen) and seen["idle"])

    def awaited(self):
        """The results of the rows that have none, by line."""
        rows = self.settled(lambda seen: any(not cells[-1] for cells in seen["rows"].values()))["rows"]
        films = {
            line: [float(cell) for cell in cells if cell] for line, cells in rows.items() if not cells[-1]
        }
        return {
            line: [
                f"{film[4] * gpc * self.rng.normal(1, 0.008):.2f}"
                for gpc in np.atleast_1d(self.growth(*film))
            ]
            for line, film in films.items()
        }

    def type_results(self, column):
        results = self.awaited()
        self.click(f"{column} {next(iter(results))}")
        self.desk.xdotool("type", "".join(f"{text}\r" for texts in results.values() for text in texts))
        return self.settled(lambda seen: all(cells[-1] for cells in seen["rows"].values()))

    def paste_results(self):
        """Where the cursor stands, which after planning is the first result to come."""
        (self.desk.folder / "copied").write_text(
            "".join("\t".join(row) + "\n" for row in self.awaited().values())
        )
        (self.desk.folder / "copied").replace(self.desk.folder / "clipboard")
        self.desk.xdotool("windowfocus", self.desk.watch(2)["id"])
        self.keys("ctrl+v")
        return self.settled(lambda seen: all(cells[-1] for cells in seen["rows"].values()))

    def plan(self, count):
        self.enter("Films to plan", str(count))
        self.click(f"Plan {count} more")

    def photograph(self, name):
        """For a person to look at, in the folder that SATCURVE_SCREENSHOTS names."""
        if folder := os.environ.get("SATCURVE_SCREENSHOTS"):
            self.desk.watch(3)
            (self.desk.folder / "photograph").write_text(f"{folder}/{name}.png")
            self.desk.watch(2)

    def report_and_leave(self, name):
        """Returns the banner's answer, which the report has too."""
        self.click("Save", "Report")
        seen = self.settled(lambda seen: any(path.endswith("report.html") for path in seen["shown"]))
        self.photograph(name)
        (headline,) = re.findall(
            r"^(?:Saturated|Nearly|ALD window|The ALD window).*", seen["text"], re.MULTILINE
        )
        assert headline in html.unescape(
            (self.desk.folder / "growth-report.html").read_text(encoding="utf-8")
        )
        assert seen["fits"]
        self.keys("ctrl+q")
        assert self.desk.process.wait() == 0
        assert "Traceback" not in self.desk.printed("err")
        return headline, seen


def filled(time, t95):
    return 1 - 20 ** (-time / t95)


def numbers(text):
    return [float(number) for number in re.findall(r"\d+\.?\d*", text)]


def test_a_pulse(desk, capsys, monkeypatch):
    lab = Lab(desk, lambda dose, *_: 0.11 * filled(dose, 0.6))
    lab.reads("What do you want to find?")
    lab.photograph("start")
    lab.click("Start the sheet")
    lab.reads("Grow the 3 films in the table.")
    lab.photograph("blank")
    lab.click("Run sheet")
    lab.settled(lambda seen: seen["shown"])
    assert "goto" in (desk.folder / "growth-run-sheet.html").read_text(encoding="utf-8")
    lab.type_results("Thickness (nm)")
    lab.photograph("survey")
    lab.plan(5)
    lab.type_results("Thickness (nm)")

    lab.click("point 1")  # the shortest pulse
    seen = lab.settled(lambda seen: seen["selected"])
    pulses = {int(line): float(cells[0]) for line, cells in seen["rows"].items() if line != "1"}
    assert seen["selected"] == [min(pulses, key=pulses.get)]
    lab.click("Exclude row")
    lab.reads("7 films measured")
    lab.photograph("excluded")
    lab.keys("ctrl+z")
    lab.reads("8 films measured")
    lab.click("Thickness (nm)")
    lab.photograph("menu")
    lab.click("Growth")
    lab.settled(lambda seen: "Thickness (nm)=growth" in seen["command"])
    lab.click("Undo", "Figure")

    headline, seen = lab.report_and_leave("pulse")
    assert numbers(headline) == [pytest.approx(0.65, abs=0.12)]
    assert (desk.folder / "growth-figure.png").read_bytes().startswith(b"\x89PNG")
    monkeypatch.chdir(desk.folder)
    assert main(shlex.split(seen["command"])[1:]) == 0
    assert capsys.readouterr().out.startswith(headline)


def test_a_recipe(desk):
    def growth(dose, purge, water, last_purge, _):
        excess = 0.6 * math.exp(-purge / 1.5) + 0.6 * math.exp(-last_purge / 2)
        return 0.11 * filled(dose, 0.2) * filled(water, 0.4) * (1 + excess)

    lab = Lab(desk, growth)
    lab.click("A recipe", "Start the sheet")
    lab.paste_results()
    for _ in range(2):
        lab.plan(12)
        lab.paste_results()
    headline, _ = lab.report_and_leave("recipe")
    recipe = numbers(headline)
    assert growth(*recipe, 0) == pytest.approx(0.11, rel=0.06)
    assert sum(recipe) < 25


def test_the_ald_window(desk):
    def growth(dose, _, __, ___, cycles, degrees):
        cold = 1 / (1 + math.exp((125 - degrees) / 12))
        return 0.11 * cold * filled(dose, 0.3) + 0.02 * dose * math.exp((degrees - 290) / 15)

    lab = Lab(desk, growth)
    lab.click("The ALD window", "Start the sheet")
    lab.paste_results()
    for _ in range(3):
        lab.plan(8)
        lab.paste_results()
    headline, _ = lab.report_and_leave("window")
    low, high, *_ = numbers(headline)
    assert 125 < low < 190 < 225 < high < 290


def test_an_even_wafer(desk):
    depths = np.array([10, 100, 190])
    lab = Lab(desk, lambda dose, *_: 0.11 / (1 + np.exp(depths / 40) / np.expm1(dose / 0.08)))
    lab.click("An even wafer")
    lab.enter("Positions", "10 mm, 100 mm, 190 mm")
    lab.click("Start the sheet")
    lab.paste_results()
    lab.plan(3)
    lab.type_results("Thickness 10 mm (nm)")
    lab.click("Limits…")
    lab.enter("Non-uniformity (%) at most", "3")
    lab.photograph("limits")
    lab.keys("Return")
    lab.reads("non-uniformity ≤ 3%")
    headline, _ = lab.report_and_leave("wafer")
    assert headline.startswith("Saturated at every position")
    assert numbers(headline)[0] == pytest.approx(0.68, abs=0.15)


@pytest.mark.parametrize("ending", ["closed", "terminated", "display lost"])
def test_no_ending_loses_a_half_typed_result(desk, ending):
    (sheet := desk.folder / "films.csv").write_text("pulse (s);gpc\n0,5;\n")
    lab = Lab(desk, None, "films.csv", "--window", "0.1", "2")
    lab.reads("Grow the film")
    lab.click("gpc 2")
    desk.xdotool("type", "0.75")
    desk.watch(5)
    if ending == "closed":
        lab.keys("ctrl+q")
        lab.reads("Save your changes to films.csv?")
        lab.photograph("closing")
        lab.click("Save")
    elif ending == "terminated":
        desk.process.send_signal(signal.SIGTERM)
    else:
        desk.server.terminate()
    desk.process.wait()
    if ending != "closed":
        assert sheet.read_text() == "pulse (s);gpc\n0,5;\n"
        assert (sheet := desk.folder / "films-unsaved.csv").name in desk.printed("err")
    assert sheet.read_text() == "pulse (s);gpc\n0,5;0,75\n"
