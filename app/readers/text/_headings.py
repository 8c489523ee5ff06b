"""Column headings: their names, words and units."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

_SECONDS = {
    spelling: seconds
    for seconds, spellings in {
        1e-6: "us µs \u03bcs usec µsec \u03bcsec microsecond microseconds",
        1e-3: "ms msec msecs millisec millisecs millis millisecond milliseconds",
        1.0: "s sec secs second seconds sek sekunden 秒",
        60.0: "min mins minute minutes minuten",
        3600.0: "h hr hrs hour hours",
    }.items()
    for spelling in spellings.split()
}
_OTHER_UNIT = re.compile(
    r"(a|å|ang|angstroms?|[pnuµ\u03bc]m|[nuµ\u03bc]g[ /_]?cm\^?-?[2²]|[km]?hz|m?torr|[hk]?pa|m?bar|ppm"
    r"|mm|cm|l|langmuirs?|sccm|%|[°º]c)(([ /_]|[ _]per[ _])(cycle|cyc|cy|s))?|m?torr[*·.]s",
    re.IGNORECASE,
)
_BRACKETS = re.compile(r"[(\[{]([^(\[{]*?(?:\(.*?\).*?)?)[)\]}]")
_LIGAND = re.compile(r"[A-Za-z]\([^()]*\)\d")  # as in Cu(acac)2
STATED_CONDITION = re.compile(r"\d ?([°º˚]|℃|deg|[CKW]\b)")  # as in "GPC at 150 °C"
_WHERE = re.compile(  # as in "n at 633 nm" or "GPC 10 mm"
    r"(^|^[nk]|^RI|index|at|@)[ _]*\d{3,4}([.,]\d+)?[ _]?(nm)?$|(?<![\w.])[\d.]+ ?[mc]m$"
)
_LOGARITHM = re.compile(
    r"(?:^-|(?<![A-Za-z]))(?:(?i:log_?10|log_?2|log|lg)|ln|Ln)(?![a-z\d]|(?<=[A-Z])[A-Z])"
)
_INNER_TIME = re.compile(r"^s$|(?<![^\s_])(ms|msec|µs|sec|(?i:seconds|minutes|hours))(?![^\s_])")
_SUFFIX = re.compile(r"\s+in\s+|_in_|\s*[/,]\s*|[\s_.-]+|(?<=[a-z])(?=Ms$|Sec|Min|Milli)")


@dataclass(frozen=True)
class Column:
    """A column of a table. ``heading`` is as written: the name together with its unit."""

    index: int
    heading: str = ""
    name: str = ""
    unit: str = ""
    logarithm: str = ""  # such as log10 or -ln; the name and unit are then those of its argument
    derived: int = 0  # where a row keeps its cell, if that is made from the file's own

    @cached_property
    def words(self) -> frozenset[str]:
        """The words of the name, in lower case and without accents or digits."""
        return frozenset(re.findall(r"[^\W\d_]+|[±#]", plain(self.name)))

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({self.heading!r})" if self.heading else "")


def plain(name: str, split: bool = True) -> str:
    """Lower case, with no accents or subscripts. ``split`` parts words that only a capital divides."""
    if split:
        name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)
    letters = unicodedata.normalize("NFKD", name.replace("+/-", "±"))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters)).lower()


def in_seconds(unit: str) -> float | None:
    """How many seconds the unit is, if it is one of time."""
    return _SECONDS.get(unit.lower().rstrip("."))


def is_unit(text: str) -> bool:
    """Whether the text is a known unit, or is set in brackets like one."""
    return bool(in_seconds(text) or _OTHER_UNIT.fullmatch(text) or _BRACKETS.fullmatch(text))


def parse_heading(index: int, heading: str, unit: str = "") -> Column:
    """Split ``pulse (ms)``, ``pulse / ms`` or ``pulse_ms``. ``unit`` is the cell of a units row."""
    heading = " ".join(heading.split())
    logarithm, argument = _split_logarithm(heading)
    name, own_unit = _split_unit(argument)
    if bracketed := _BRACKETS.search(unit):
        unit = bracketed[1]
    return Column(index, heading, name, unit.strip(" -") or own_unit, logarithm)


def _split_logarithm(heading: str) -> tuple[str, str]:
    """Split ``log10(dose/L)`` or ``dose (log L)``."""
    text = heading.replace("₁₀", "10").replace("₂ ", "2 ")
    match = _LOGARITHM.search(text)
    argument = (text[: match.start()] + text[match.end() :]).strip(" _") if match else ""
    if not match or not argument:
        return "", heading
    return match[0].lower().replace("_", ""), re.sub(r"^[(\[](.*)[)\]]$", r"\1", argument)


def _split_unit(heading: str) -> tuple[str, str]:
    ligands = {match.start() + 1 for match in _LIGAND.finditer(heading)}
    brackets = [match for match in _BRACKETS.finditer(heading) if match.start() not in ligands]
    brackets = [m for m in brackets if not (STATED_CONDITION.search(m[1]) or _WHERE.search(m[1]))]
    known = [match for match in brackets if is_unit(match[1].strip())]
    if not known:
        for gap in _SUFFIX.finditer(heading):
            name, rest = heading[: gap.start()], heading[gap.end() :]
            if name and is_unit(rest) and not _BRACKETS.fullmatch(rest) and not _is_label(name, gap[0], rest):
                return name, re.sub(r"_(per_)?", "/", rest)
    if not brackets:
        inner = _INNER_TIME.search(heading)
        return heading, inner[0] if inner else ""
    match = (known or brackets)[-1]
    name = " ".join((heading[: match.start()] + heading[match.end() :]).split())
    return name.strip(" _/,"), match[1].strip()


def _is_label(name: str, gap: str, rest: str) -> bool:
    """The A of ``Sample A`` or ``purge_A`` is not an ångström, and ``at 150 °C`` gives no unit."""
    if STATED_CONDITION.match(name[-1:] + gap + rest) or _WHERE.search(name + gap + rest):
        return True
    if rest == "L" and "/" in gap:  # langmuirs
        return False
    step = re.fullmatch(r"(t_?)?(dose|pulse|purge|precursor|reactant)(.?time)?", name, re.IGNORECASE)
    return rest in ("A", "a", "H", "L") and (gap == " " or bool(step))
