"""Runs the manual's examples, and compares what they print with what the pages show.

``python tests/manual.py [PAGE ...]`` rewrites what the pages show from real output.

A page shows standard output in three ways:

- in a ``console`` block, under each ``$ satcurve`` command;
- in a block marked ``<!-- printed -->``, for the Python since the last such block or command;
- in a block marked ``<!-- part of: satcurve ... -->``, which is some lines of what that command prints.

A last line of ``…`` stands for the rest, and so does a ``…`` that ends a line. A block marked ``<!-- not run -->``
is passed over, and one marked ``<!-- file: NAME -->`` is saved under that name.

Words and line breaks must be the same, apart from dates and uids. Any gap of two or more spaces is as good as
another, since columns follow the widths of their figures. Figures differ a little between processors, so a
percentage may be off by `POINTS`, and any other figure by its last digit plus a share of the larger: `FIT`, or
`CAMPAIGN` once the page has run one, since one pulse chosen differently changes every reading after it.
"""

import difflib
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

POINTS, FIT, CAMPAIGN = 4, 0.2, 0.5

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
SERIAL_EXAMPLE = ROOT / "docs" / "tool" / "own-instrument.md"  # It needs an instrument, and has its own test.

BLOCK = re.compile(r"(?:<!-- (?P<mark>[^\n]*) -->\n)?```(?P<kind>\w*)\n(?P<body>.*?)```", re.DOTALL)
COMMAND = re.compile(r"^\$ satcurve (?P<arguments>.*)\n(?P<shown>(?:(?!\$ ).*\n)*)", re.MULTILINE)
PATTERNS = {
    "date": r"\d{4}-\d\d-\d\d \d\d:\d\d",
    "uid": r"\b[0-9a-f]{8}\b(?<!\.\d{8})(?:-[0-9a-f-]{27})?",
    "figure": r"(?:(?<![\w.])-)?(?<![\w.])\d+(?:\.\d+)?(?:e[-+]?\d+)?",
    "gap": r"  +",
    "cut": r" …$",
}
VARYING = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in PATTERNS.items()))
REST = "…"
WIDTH = 120


class Example(NamedTuple):
    """What a command or a script printed, and the place where its page shows that."""

    source: str
    printed: str
    shown: str
    start: int  # of ``shown`` in the page
    tolerance: float
    is_part: bool = False

    def counterpart(self):
        """The printed lines that the page means to show. If it shows none yet, that is the first."""
        printed, shown = self.printed.splitlines(), self.shown.splitlines() or ["", REST]
        if self.is_part:
            (first,) = difflib.get_close_matches(shown[0], printed, n=1, cutoff=0)
            return printed[printed.index(first) :][: len(shown)]
        if shown[-1] == REST and len(printed) >= len(shown):
            return [*printed[: len(shown) - 1], REST]
        return printed

    def is_shown_truly(self):
        printed, shown = self.counterpart(), self.shown.splitlines()
        return len(printed) == len(shown) and all(map(self._is_same_line, shown, printed))

    def refreshed(self):
        return "".join(f"{_within_width(line)}\n" for line in self.counterpart())

    def _is_same_line(self, shown, printed):
        pattern, figures, end = "", [], 0
        for found in VARYING.finditer(shown):
            pattern += re.escape(shown[end : found.start()])
            pattern += {"figure": f"({PATTERNS['figure']})", "cut": " .*"}.get(
                found.lastgroup, PATTERNS[found.lastgroup]
            )
            end = found.end()
            if found.lastgroup == "figure":
                figures.append((found[0], shown.startswith("%", end)))
        match = re.fullmatch(pattern + re.escape(shown[end:]), printed.rstrip())
        return bool(match) and all(map(self._is_close, figures, match.groups()))

    def _is_close(self, figure, printed):
        shown, is_percentage = figure
        last_digit = 10.0 ** Decimal(shown).as_tuple().exponent if "." in shown else 0
        share = self.tolerance * max(abs(float(shown)), abs(float(printed)))
        return abs(float(shown) - float(printed)) <= (POINTS if is_percentage else last_digit + share)


def _within_width(line):
    return line.rstrip() if len(line) <= WIDTH else f"{line[: line.rindex(' ', 0, WIDTH - 1)]} {REST}"


class Reader:
    """Someone who does what a page says, in order, in a ``folder`` that holds only the examples."""

    def __init__(self, folder):
        shutil.copytree(ROOT / "examples", folder / "examples")
        self.folder, self.script, self.tolerance = folder, "", FIT

    def follow(self, text):
        """Yield an `Example` for each command, and for each stretch of Python."""
        for block in BLOCK.finditer(text):
            mark, kind, body = block.groups("")
            if mark.startswith("file: "):
                (self.folder / mark.removeprefix("file: ")).write_text(body, encoding="utf-8")
            elif mark == "printed":
                yield self._run_script(body, block.start("body"))
            elif mark.startswith("part of: satcurve "):
                arguments = mark.removeprefix("part of: satcurve ")
                yield self._run_command(arguments, body, block.start("body"))._replace(is_part=True)
            elif kind == "python" and mark != "not run":
                self.script += body
            elif kind == "console" and mark != "not run":
                self._finish_script()  # A command may need what the Python before it wrote.
                for command in COMMAND.finditer(body):
                    yield self._run_command(*command.groups(), block.start("body") + command.start("shown"))
        self._finish_script()

    def _finish_script(self):
        if self.script and (example := self._run_script("", 0)).printed:
            raise AssertionError(f"add a block marked <!-- printed --> to show this:\n{example.printed}")

    def _run_script(self, shown, start):
        script, self.script = self.script, ""
        tolerance = CAMPAIGN if re.search(r"RE\(|\.next_", script) else FIT
        return Example("the Python", self._python("-c", script), shown, start, tolerance)

    def _run_command(self, arguments, shown, start):
        if arguments.startswith("run "):
            self.tolerance = CAMPAIGN
        printed = self._python("-m", "satcurve.app", *shlex.split(arguments, comments=True))
        return Example(f"satcurve {arguments}", printed, shown, start, self.tolerance)

    def _python(self, *arguments):
        hidden = ("DISPLAY", "WAYLAND_DISPLAY", "SATCURVE_DATA", "SATCURVE_PROFILE", "QT_QPA_PLATFORM")
        environment = {key: value for key, value in os.environ.items() if key not in hidden}
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=self.folder,
            env=environment | {"PYTHONIOENCODING": "utf-8"},
            capture_output=True,
            encoding="utf-8",
        )
        assert done.returncode == 0, f"{arguments}\n{done.stderr}"
        return done.stdout


def has_examples(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return any(not mark and (kind == "python" or "$ satcurve" in body) for mark, kind, body in blocks)


EXAMPLE_PAGES = [page for page in PAGES if has_examples(page) and page != SERIAL_EXAMPLE]


def refresh(page):
    """Rewrite what the page shows. Returns the examples that it showed wrongly."""
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        examples = list(Reader(Path(folder)).follow(text))
    for example in reversed(examples):
        text = text[: example.start] + example.refreshed() + text[example.start + len(example.shown) :]
    page.write_text(text, encoding="utf-8", newline="\n")
    return [example for example in examples if not example.is_shown_truly()]


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:] or EXAMPLE_PAGES):
        changed = "".join(f"\n  beyond the tolerance: {example.source}" for example in refresh(page))
        print(f"{page.name} is refreshed{changed}", flush=True)
