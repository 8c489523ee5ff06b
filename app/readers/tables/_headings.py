"""Column headings: their names, words and units."""

import re
import unicodedata
from dataclasses import dataclass

_SECONDS = {
    spelling: seconds
    for seconds, spellings in {
        1e-6: "us µs \u03bcs usec µsec \u03bcsec microsecond microseconds",
        1e-3: "ms msec msecs millisec millisecs millis  millisecond milliseconds",
        1.0: "s sec secs second seconds sek sekunden",
        60.0: "min mins minute minutes minuten",
        3600.0: "h hr hrs hour hours",
    }.items()
    for spelling in spellings.split()
}
_OTHER_UNIT = re.compile(
    r"(a|å|ang|angstroms?|[pnuµ\u03bc]m|[nuµ\u03bc]g[ /_]?cm\^?-?[2²]|[km]?hz|m?torr|[hk]?pa|m?bar|ppm"
    r"|langmuirs?|sccm|%|[°º]c)(([ /_]|[ _]per[ _])(cycle|cyc|cy|s))?|m?torr[*·.]s",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"[(\[{]([^(\[{]*?(?:\(.*?\).*?)?)[)\]}]")
_INNER_TIME = re.compile(r"^s$|(?<![^\s_])(ms|msec|µs|sec|seconds|minutes)(?![^\s_])")
_SUFFIX = re.compile(r"\s+in\s+|_in_|\s*[/,]\s*|[\s_.-]+|(?<=[a-z])(?=Ms$|Sec|Min|Milli)")


@dataclass(frozen=True)
class Column:
    """A column of a table. ``heading`` is as written: the name together with its unit."""

    index: int
    heading: str = ""
    name: str = ""
    unit: str = ""

    @property
    def words(self) -> frozenset[str]:
        """The words of the name, in lower case and without accents."""
        spaced = re.sub(
            r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", self.name.replace("+/-", "±")
        )
        plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
        return frozenset(re.findall(r"[^\W\d_]+|[±#]", plain.lower()))

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({self.heading!r})" if self.heading else "")


def in_seconds(unit: str) -> float | None:
    """How many seconds the unit is, if it is one of time."""
    return _SECONDS.get(unit.lower().rstrip("."))


def is_unit(text: str) -> bool:
    """Whether the text is a known unit, or is set in brackets like one."""
    return bool(in_seconds(text) or _OTHER_UNIT.fullmatch(text) or _BRACKETS.fullmatch(text))


def parse_heading(index: int, heading: str, unit: str = "") -> Column:
    """Split ``pulse (ms)``, ``pulse / ms`` or ``pulse_ms``. ``unit`` is the cell of a units row."""
    heading = " ".join(heading.split())
    name, own_unit = _split_unit(heading)
    if bracketed := _BRACKETS.search(unit):
        unit = bracketed[1]
    return Column(index, heading, name, unit.strip(" -") or own_unit)


def _split_unit(heading: str) -> tuple[str, str]:
    brackets = list(_BRACKETS.finditer(heading))
    known = [match for match in brackets if is_unit(match[1].strip())]
    if not known:
        for gap in _SUFFIX.finditer(heading):
            name, rest = heading[: gap.start()], heading[gap.end() :]
            if name and is_unit(rest) and not _BRACKETS.fullmatch(rest) and not _is_label(gap[0], rest):
                return name, re.sub(r"_(per_)?", "/", rest)
    if not brackets:
        inner = _INNER_TIME.search(heading)
        return heading, inner[0] if inner else ""
    match = (known or brackets)[-1]
    return " ".join((heading[: match.start()] + heading[match.end() :]).split()).strip(" _/,"), match[
        1
    ].strip()


def _is_label(gap: str, rest: str) -> bool:
    """The A of ``Sample A`` is not an ångström."""
    return gap == " " and rest in ("A", "a", "H")
