"""The manual's examples print what it shows, its links lead somewhere, and its reference lists what exists."""

import importlib
import re
import runpy
import socketserver
import threading
import time
from dataclasses import fields, is_dataclass
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace
from typing import get_type_hints

import numpy as np
import pytest

from satcurve.agent import STUDIES
from satcurve.agent.vocabulary import FaultKind
from satcurve.core.findings import Code
from satcurve.devices import Recipe, sauerbrey
from satcurve.profiles import Profile

manual = SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("manual.py"))))
ROOT, PAGES = manual.ROOT, manual.PAGES
REFERENCE = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("page", manual.EXAMPLE_PAGES, ids=lambda page: page.stem)
def test_the_examples_print_what_the_page_shows(page, tmp_path):
    for example in manual.Reader(tmp_path).follow(page.read_text(encoding="utf-8")):
        assert example.is_shown_truly(), (
            f"the page shows\n{example.shown}but {example.source} printed\n{example.printed}"
            f"If that is right, run: python tests/manual.py {page.relative_to(ROOT)}"
        )


SHOWN = "Saturated. Use 0.46-3.2 s.\n  Offset  -0.40 nm (95% interval)\nRun 3fa85f64 at 2026-01-02 10:30\n"


@pytest.mark.parametrize(
    ("old", "new", "is_same"),
    [
        ("0.46-3.2", "0.512-3", True),
        ("  -0.40", "    -0.35", True),
        ("3fa85f64 at 2026-01-02 10:30", "01234567 at 2031-11-12 09:00", True),
        ("0.46", "0.6", False),
        ("3.2", "32", False),
        ("-0.40", "0.40", False),
        ("95%", "90%", False),
        ("Saturated", "Not saturated", False),
        (" nm", " Å", False),
        ("  Offset", "Offset", False),
        ("10:30\n", "10:30\nA warning.\n", False),
    ],
)
def test_only_small_changes_of_figures_are_allowed(old, new, is_same):
    example = manual.Example("a command", SHOWN.replace(old, new), SHOWN, 0, manual.FIT)
    assert example.is_shown_truly() == is_same


def test_a_refresh_keeps_the_extent_of_what_is_shown(tmp_path):
    def page(answer, printed):
        return (
            f"```console\n$ satcurve --version\n{answer}```\n"
            "```python\nprint('one 1', 'two', 'three', sep='\\n')\n```\n"
            f"<!-- printed -->\n```text\n{printed}\n…\n```\nThe end.\n"
        )

    path = tmp_path / "page.md"
    path.write_text(page("", "one 9\ntwo"), encoding="utf-8")
    assert len(manual.refresh(path)) == 2
    assert path.read_text(encoding="utf-8") == page(f"satcurve {version('satcurve')}\n", "one 1\ntwo")


class StandIn(socketserver.StreamRequestHandler):
    """Both instruments of the serial example, with a surface that saturates at 0.1 s."""

    def handle(self):
        tool = self.server
        for line in self.rfile:
            command, *values = line.decode().split()
            now = time.time()
            if command == "RUN":
                settle, *steps, cycles = map(float, values)
                times = Recipe(*steps, cycles=int(cycles), settle=settle).cycle_times(now)
                tool.gains += [(start, 1 - 20 ** (-steps[0] / 0.1)) for start in times[:-1]]
                tool.ends = times[-1]
            elif command == "STOP":
                tool.ends = 0
            film = sum(gain for start, gain in tool.gains if start < now) + tool.rng.normal(0, 0.002)
            replies = {"BUSY?": int(now < tool.ends), "PERMIT?": 1, "FREQ?": 6e6 - film / sauerbrey(6e6, 3.0)}
            self.wfile.write(f"{replies.get(command, 'OK')}\n".encode())


@pytest.mark.service
def test_the_serial_example_runs_a_campaign(tmp_path):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), StandIn) as server:
        server.gains, server.ends, server.rng, server.daemon_threads = [], 0, np.random.default_rng(0), True
        threading.Thread(target=server.serve_forever, daemon=True).start()
        port = f":{server.server_address[1]}"
        text = re.sub(":400[12]", port, manual.SERIAL_EXAMPLE.read_text(encoding="utf-8"))
        checked, ran = (example.printed for example in manual.Reader(tmp_path).follow(text))
        server.shutdown()
    assert "No valve was opened" in checked
    assert float(re.search(r"Saturated. Use a pulse of ([\d.]+) s", ran)[1]) == pytest.approx(0.11, abs=0.03)
    assert len(server.gains) == 8 * 4


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_reference_lists_exactly_the_public_names():
    rows = re.findall(r"^\| `(satcurve[.\w]*)` \| (.*) \|$", REFERENCE, re.MULTILINE)
    assert len(rows) >= 10
    for module, names in rows:
        assert sorted(re.findall(r"`(\w+)`", names)) == sorted(importlib.import_module(module).__all__)


def test_the_reference_has_every_profile_key():
    tables = [Profile, *filter(is_dataclass, get_type_hints(Profile).values())]
    tables += [study.settings_type for study in STUDIES.values()]
    keys = {field.name for table in tables for field in fields(table)} - {"source"}
    assert {key for key in keys if f"`{key}`" not in REFERENCE} == set()


def test_the_reference_has_every_warning_code():
    sources = [path for folder in ("agent", "app", "devices") for path in (ROOT / folder).rglob("*.py")]
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    codes = set(re.findall(r'\b(?:warning|Doubt|doubt|doubting)\(\s*"([a-z_]+)",', text))
    codes.update(Code)
    assert len(codes) >= 51
    assert {code for code in {*codes, *FaultKind} if f"`{code}`" not in REFERENCE} == set()
