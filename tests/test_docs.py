"""The manual's examples run, its links lead somewhere, and its reference lists what exists."""

import importlib
import os
import re
import shlex
import shutil
import socketserver
import subprocess
import sys
import threading
import time
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import get_type_hints

import numpy as np
import pytest

from satcurve.agent import STUDIES
from satcurve.agent.vocabulary import FaultKind
from satcurve.core.findings import Code
from satcurve.devices import Recipe, sauerbrey
from satcurve.profiles import Profile

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
SERIAL_EXAMPLE = ROOT / "docs" / "tool" / "own-instrument.md"
BLOCK = re.compile(r"(?:<!-- (?P<mark>[^\n]*) -->\n)?```(?P<kind>\w+)\n(?P<body>.*?)```", re.DOTALL)
REFERENCE = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")


def follow(page, folder, edit=str):
    """Do what the page says, in order. Returns what the commands printed."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "SATCURVE_DATA", "SATCURVE_PROFILE", "QT_QPA_PLATFORM")
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    script, printed = "", []

    def run(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{arguments}\n{done.stderr}"
        printed.append(done.stdout)

    for mark, kind, body in BLOCK.findall(edit(page.read_text(encoding="utf-8"))):
        if mark.startswith("file: "):
            (folder / mark.removeprefix("file: ")).write_text(body, encoding="utf-8")
        elif kind == "python" and mark != "not run":
            script += body
        elif kind == "console" and mark != "not run":
            if script:  # A command may need what the Python before it wrote.
                run("-c", script)
                script = ""
            for command in re.findall(r"^\$ satcurve (.*)", body, re.MULTILINE):
                run("-m", "satcurve.app", *shlex.split(command, comments=True))
    if script:
        run("-c", script)
    return printed


def has_examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return any(not mark and (kind == "python" or "$ satcurve" in body) for mark, kind, body in blocks)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if has_examples(page) and page != SERIAL_EXAMPLE],
    ids=lambda page: page.stem,
)
def test_the_examples_run(page, tmp_path):
    assert follow(page, tmp_path)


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
        checked, ran = follow(SERIAL_EXAMPLE, tmp_path, lambda text: re.sub(":400[12]", port, text))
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
